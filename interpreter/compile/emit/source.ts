import type { Type } from "../../ir/types";
import type { Width } from "../../values/integers";
import type { Program } from "../program";
import type { Helper } from "../runtime";
import type { Recipe } from "../tools";

/** A JavaScript expression. */
export type Js = string;

const SIMPLE = /^[\w.]+$/;
/** Tools are parameters, which V8 knows to be constant. Their number is limited, so any more are looked up. */
export const MOST_PARAMETERS = 4096;

/**
 * Generated source as it is written. Nothing from the IR but numbers enters it: all else is a tool, and is called
 * `k0`, `k1`, …. Its constants count from `C`, and its temporaries are `t0`, `t1`, ….
 */
export class Source {
  /** By the keys of their recipes. */
  readonly tools = new Map<string, { name: Js; recipe: Recipe }>();
  readonly helpers = new Set<Helper>();
  constantCount = 0;
  temporaries = 0;
  text = "";
  protected nextTemporary = 0;

  constructor(readonly program: Program) {}

  line(text: string): void {
    this.text += `${text}\n`;
  }

  tool(...recipe: Recipe): Js {
    const { tools } = this;
    const key = this.program.recipes.keyOf(recipe);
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

  /** Validates a value that was not read from memory. */
  check(type: Type, js: Js): Js {
    return this.program.codec(type).constrained ? this.method(this.codec(type), "check", js) : js;
  }
}
