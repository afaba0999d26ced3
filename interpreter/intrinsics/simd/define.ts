import { Fault } from "../../common/fault";
import { hex, widthOf, wrap, type Int } from "../../common/integers";
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import { Lanes } from "../../values/lanes";
import type { Value } from "../../values/value";
import type { Intrinsic, IntrinsicCall } from "../define";

export function lanesOf({ program }: IntrinsicCall, type: Type): Lanes {
  return new Lanes(type, !program.module.target.bigEndian);
}

/** What happens in one lane. Declare each argument as the kind of value that its element type has. */
export type LaneOperation = (m: Machine, a: never, b: never, c: never) => Value;

/** Chooses an operation by the element types of the first argument and of the result. */
export type LaneRule = (from: Type, to: Type) => LaneOperation;

/** An intrinsic whose arguments and result are all vectors of one length. */
export function lanewise(rule: LaneRule): Intrinsic {
  return (call) => {
    const params = call.params.map((type) => lanesOf(call, type));
    const result = lanesOf(call, call.result);
    const operation = rule(params[0].element, result.element);
    return (m, ...vectors: Value[]) => {
      const [a, b = a, c = a] = vectors.map((vector, index) => params[index].split<never>(vector));
      const lanes: Value[] = [];
      try {
        for (let lane = 0; lane < a.length; lane++) lanes.push(operation(m, a[lane], b[lane], c[lane]));
      } catch (error) {
        if (error instanceof Fault && error.kind === "precondition") error.message += `, in lane ${lanes.length}`;
        throw error;
      }
      return result.join(lanes);
    };
  };
}

/** Gives what reads a mask of this type. */
export function maskReader(call: IntrinsicCall, type: Type): (mask: Value) => boolean[] {
  const lanes = lanesOf(call, type);
  const set = wrap(-1, widthOf(lanes.element));
  return (mask) =>
    lanes.split<Int>(mask).map((lane, index) => {
      if (lane === 0 || lane === set) return lane !== 0;
      const message = `lane ${index} of a SIMD mask is ${hex(lane)}, but must have all of its bits set or none`;
      throw new Fault("precondition", message, { label: "the mask is used here" });
    });
}
