import type { Width } from "../../common/integers";
import type { Type } from "../../ir/types";
import type { Descriptor } from "../descriptor";
import type { LoweredProgram } from "../lower/context";
import type { Helper } from "../runtime";

/** A JavaScript expression. */
export type Js = string;

const SIMPLE = /^[\w.]+$/;
/** Captured constants are parameters, which V8 knows to be constant. Their number is limited, so any more are looked up. */
export const MOST_PARAMETERS = 4096;

/**
 * Generated source as it is written. Nothing from the IR but numbers enters it: all else is a captured constant.
 * docs/generated-code.md has an example.
 */
export class Source<Name extends string = Helper> {
  /** By the keys of their descriptors. */
  readonly captures = new Map<string, { name: Js; descriptor: Descriptor }>();
  readonly helpers = new Set<string>();
  constantCount = 0;
  temporaries = 0;
  text = "";
  protected nextTemporary = 0;

  constructor(readonly program: LoweredProgram) {}

  line(text: string): void {
    this.text += `${text}\n`;
  }

  capture(...descriptor: Descriptor): Js {
    const { captures } = this;
    const key = this.program.descriptors.keyOf(descriptor);
    let captured = captures.get(key);
    if (captured === undefined)
      captures.set(
        key,
        (captured = {
          name: captures.size < MOST_PARAMETERS ? `k${captures.size}` : `K[${captures.size}]`,
          descriptor,
        }),
      );
    return captured.name;
  }

  constant(value: unknown): Js {
    return this.capture("itself", value);
  }

  width({ bits, signed }: Width): Js {
    return this.capture("width", bits / 8, signed);
  }

  /** A call of a helper that cannot fail. */
  pure(helper: Name | Helper, ...args: (Js | number)[]): Js {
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
  method(captured: Js, name: string, ...args: (Js | number)[]): Js {
    return this.located(`${captured}.${name}(${["m", ...args].join(", ")})`);
  }

  codec(type: Type): Js {
    return this.capture("codec", type);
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
}
