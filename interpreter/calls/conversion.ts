import { isThinPointer } from "../common/layout";
import { SHARED } from "../ir/shared";
import type { Type } from "../ir/types";
import type { Codec } from "../values/codec";
import type { ValueProgram } from "../values/context";
import type { Value } from "../values/value";
import type { CallContext } from "./context";
import { later, routine, type Result } from "./frames";

/** Turns values of one type into values of another of the same size. */
export class Conversion {
  readonly [SHARED] = true;
  private readonly from: Codec;
  private readonly to: Codec;
  private readonly sameShape: boolean;

  constructor(program: ValueProgram, from: Type, to: Type) {
    this.from = program.codec(from);
    this.to = program.codec(to);
    this.sameShape = from === to || (isThinPointer(from) && isThinPointer(to));
  }

  apply(m: CallContext, value: Value): Value {
    return this.sameShape ? this.to.check(m, value) : this.to.reinterpret(m, this.from, value);
  }

  /** The same for the result of a call, which may have been suspended. */
  applyToResult(m: CallContext, result: Result): Result {
    return result === undefined ? later(m, convertResult, this) : this.apply(m, result);
  }
}

const convertResult = routine<Conversion>({ resume: (m, conversion, result) => conversion.apply(m, result) });
