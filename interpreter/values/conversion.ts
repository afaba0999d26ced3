import type { Program } from "../compile/program";
import type { Type } from "../ir/types";
import { later, routine, type Result } from "../machine/frames";
import type { Machine } from "../machine/machine";
import type { Codec } from "./codecs/codec";
import { unwrap, type Value } from "./value";

export function isThinPointer(type: Type): boolean {
  const inner = unwrap(type);
  return inner.kind === "fnptr" || ("metadata" in inner && inner.metadata === "none");
}

/** Turns values of one type into values of another of the same size. */
export class Conversion {
  readonly shared = true;
  private readonly from: Codec;
  private readonly to: Codec;
  private readonly sameShape: boolean;

  constructor(program: Program, from: Type, to: Type) {
    this.from = program.codec(from);
    this.to = program.codec(to);
    this.sameShape = from === to || (isThinPointer(from) && isThinPointer(to));
  }

  apply(m: Machine, value: Value): Value {
    return this.sameShape ? this.to.check(m, value) : this.to.reinterpret(m, this.from, value);
  }

  /** The same for the result of a call, which may have been suspended. */
  applyToResult(m: Machine, result: Result): Result {
    return result === undefined ? later(m, convertResult, this) : this.apply(m, result);
  }
}

const convertResult = routine<Conversion>({ resume: (m, conversion, result) => conversion.apply(m, result) });
