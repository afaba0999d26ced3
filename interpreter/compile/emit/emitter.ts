import type { Body } from "../../ir/body";
import type { Type } from "../../ir/types";
import { ReuseAnalysis } from "../analysis/reuse";
import type { Code, Variant } from "../code";
import type { Program } from "../program";
import type { Helper } from "../runtime";

/** A JavaScript expression. */
export type Js = string;

const SIMPLE = /^[\w.]+$/;

/**
 * The source of one function as it is written. Nothing from the IR but numbers enters it: all else goes into a table
 * and is called `k0`, `k1`, …. Locals are `l0`, `l1`, …, and `t0`, `t1`, … last for one statement.
 */
export class Emitter {
  readonly program: Program;
  readonly body: Body;
  readonly reuse: ReuseAnalysis;
  readonly constants = new Map<unknown, Js>();
  readonly helpers = new Set<Helper>();
  /** The variables that stand for the second half of a split pair. */
  readonly halves = new Set<Js>();
  temporaries = 0;
  text = "";
  /** Variables whose references were checked since memory was last freed. */
  fresh = new Set<number>();
  private nextTemporary = 0;
  private needsSite = false;

  constructor(
    readonly code: Code,
    readonly variant: Variant,
  ) {
    this.program = code.program;
    this.body = code.item.body;
    this.reuse = new ReuseAnalysis(code);
  }

  line(text: string): void {
    this.text += `${text}\n`;
  }

  /** Emits one statement's code, after noting its site if anything in it can fail or be observed. */
  statement<T>(site: number, emit: () => T): T {
    const before = this.text;
    this.text = "";
    this.nextTemporary = 0;
    this.needsSite = false;
    const result = emit();
    if (this.variant === "full") {
      const label = this.code.labelOfHook(site);
      this.text = `${before}case ${label}: if (m.stops(${site})) { pc = ${~label}; break run; }\n${this.text}`;
    } else this.text = before + (this.needsSite ? `m.at = ${site}; ` : "") + this.text;
    return result;
  }

  constant(value: unknown): Js {
    let name = this.constants.get(value);
    if (name === undefined) this.constants.set(value, (name = `k${this.constants.size}`));
    return name;
  }

  /** A call of a helper that cannot fail. */
  pure(helper: Helper, ...args: (Js | number)[]): Js {
    this.helpers.add(helper);
    return `${helper}(${args.join(", ")})`;
  }

  /** Marks code that can fail or be observed. */
  located(js: Js): Js {
    this.needsSite = true;
    return js;
  }

  call(helper: Helper, ...args: (Js | number)[]): Js {
    return this.located(this.pure(helper, ...args));
  }

  /** A call of a method that takes the machine first. */
  method(object: unknown, name: string, ...args: (Js | number)[]): Js {
    return this.located(`${this.constant(object)}.${name}(${["m", ...args].join(", ")})`);
  }

  codec(type: Type): Js {
    return this.constant(this.program.codec(type));
  }

  temporary(): Js {
    this.temporaries = Math.max(this.temporaries, this.nextTemporary + 1);
    return `t${this.nextTemporary++}`;
  }

  /** Evaluates an expression now, and gives one that can be used any number of times. */
  bind(js: Js): Js {
    if (SIMPLE.test(js)) return js;
    const name = this.temporary();
    this.line(`${name} = ${js};`);
    return name;
  }

  /** Makes sure that a value about to be computed with is no garbage, which it can be only without validation. */
  force(type: Type, js: Js): Js {
    if (this.program.options.validation !== "off" || type.size === 0) return js;
    return this.method(this.program.codec(type), "force", js);
  }

  /** Validates a value that was not read from memory. */
  check(type: Type, js: Js): Js {
    const codec = this.program.codec(type);
    return codec.constrained ? this.method(codec, "check", js) : js;
  }
}
