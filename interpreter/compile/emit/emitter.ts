import type { Body } from "../../ir/body";
import type { Type } from "../../ir/types";
import type { Width } from "../../values/integers";
import { ReuseAnalysis } from "../analysis/reuse";
import type { Code } from "../code";
import type { Program } from "../program";
import type { Helper } from "../runtime";
import type { Shape } from "../shape";
import type { Recipe } from "../tools";
import { MOST_PARAMETERS, type Variant } from "../variant";

/** A JavaScript expression. */
export type Js = string;

const SIMPLE = /^[\w.]+$/;

/**
 * The source of one function as it is written. Nothing from the IR but numbers enters it: all else is a tool, and is
 * called `k0`, `k1`, …. Its sites count from `S` and its constants from `C`.
 * Locals are `l0`, `l1`, …, and `t0`, `t1`, … last for one statement.
 */
export class Emitter {
  readonly program: Program;
  readonly body: Body;
  readonly reuse: ReuseAnalysis;
  readonly shape: Shape;
  /** By their recipes as JSON. */
  readonly tools = new Map<string, { name: Js; recipe: Recipe }>();
  constantCount = 0;
  readonly helpers = new Set<Helper>();
  /** The variables that stand for the second half of a split pair. */
  readonly halves = new Set<Js>();
  temporaries = 0;
  text = "";
  /** Variables whose references were checked since memory was last freed. */
  fresh = new Set<number>();
  /** Something in the function can fail or be observed. */
  needsFrame = false;
  private nextTemporary = 0;
  private needsSite = false;

  constructor(
    readonly code: Code,
    readonly variant: Variant,
  ) {
    this.program = code.program;
    this.body = code.item.body;
    this.shape = code.shape;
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
      const label = this.shape.labelOfHook(site);
      this.text = `${before}case ${label}: if (m.stops(S + ${site})) { pc = ${~label}; break run; }\n${this.text}`;
    } else this.text = before + (this.needsSite ? `m.at = S + ${site}; ` : "") + this.text;
    return result;
  }

  tool(...recipe: Recipe): Js {
    const { tools } = this;
    const key = this.program.recipes.write(recipe);
    let tool = tools.get(key);
    if (tool === undefined)
      tools.set(key, (tool = { name: tools.size < MOST_PARAMETERS ? `k${tools.size}` : `K[${tools.size}]`, recipe }));
    return tool.name;
  }

  constant(value: unknown): Js {
    return this.tool("itself", value);
  }

  width({ bits, signed }: Width): Js {
    return this.tool("width", bits / 8, signed);
  }

  /** A call of a helper that cannot fail. */
  pure(helper: Helper, ...args: (Js | number)[]): Js {
    this.helpers.add(helper);
    return `${helper}(${args.join(", ")})`;
  }

  /** Marks code that can fail or be observed. */
  located(js: Js): Js {
    this.needsSite = this.needsFrame = true;
    return js;
  }

  call(helper: Helper, ...args: (Js | number)[]): Js {
    return this.located(this.pure(helper, ...args));
  }

  /** A call of a method that takes the machine first. */
  method(tool: Js, name: string, ...args: (Js | number)[]): Js {
    return this.located(`${tool}.${name}(${["m", ...args].join(", ")})`);
  }

  codec(type: Type): Js {
    return this.tool("codec", type);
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
    return this.method(this.codec(type), "force", js);
  }

  /** Validates a value that was not read from memory. */
  check(type: Type, js: Js): Js {
    return this.program.codec(type).constrained ? this.method(this.codec(type), "check", js) : js;
  }
}
