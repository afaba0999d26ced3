/** Intrinsics about control flow, and hints. */
import { callLater, later, routine } from "../calls/frames";
import { Fault } from "../common/fault";
import type { Pointer } from "../common/pointer";
import { pointerType, structType } from "../ir/types";
import { comparePointers } from "../memory/arithmetic";
import { functionAt } from "../memory/items";
import type { Value } from "../values/value";
import type { Intrinsic, Intrinsics } from "./define";
import { callerLocation } from "./location";

interface Catching {
  readonly data: Pointer;
  readonly handler: Pointer;
}

const caught = routine<null>({ resume: () => 1 });

const catching = routine<Catching>({
  resume: () => 0,
  unwind(m, { data, handler }) {
    const link = m.program.linkAs(functionAt(m, handler), "Rust", ["*mut u8", "*mut u8"], "()");
    callLater(m, link, [data, m.thread.panics.pop() as Value]);
    return later(m, caught, null);
  },
});

function aborting(message: string): Intrinsic {
  return () => () => {
    throw new Fault("abort", message, { label: "the program ends here" });
  };
}

/** Those that give their first argument. */
export const identityIntrinsics = ["black_box", "likely", "unlikely"];

/** Those that do nothing. The assertions would only panic ahead of the invalid value, which is then reported with more to say. */
export const noOpIntrinsics = [
  "cold_path",
  "forget",
  "assert_inhabited",
  "assert_zero_valid",
  "assert_mem_uninitialized_valid",
];

const nothing: Intrinsic = () => () => null;
const identity: Intrinsic = () => (_m, value: Value) => value;

export const control: Intrinsics = {
  abort: aborting("the program aborts"),
  breakpoint: aborting("the program reaches a breakpoint trap"),
  ...Object.fromEntries(identityIntrinsics.map((name) => [name, identity])),
  ...Object.fromEntries(noOpIntrinsics.map((name) => [name, nothing])),
  // Code must be right whichever answer the optimiser gives.
  is_val_statically_known: () => (m) => m.random.other.below(2),

  caller_location:
    ({ result }) =>
    (m) =>
      callerLocation(m, structType(pointerType(result).pointee)),

  type_id_eq: () => (m, a: Pointer[], b: Pointer[]) =>
    a.every((part, index) => comparePointers(m, part, b[index]) === 0) ? 1 : 0,

  catch_unwind: {
    suspends: () => (m, body: Pointer, data: Pointer, handler: Pointer) => {
      callLater(m, m.program.linkAs(functionAt(m, body), "Rust", ["*mut u8"], "()"), [data]);
      return later(m, catching, { data, handler });
    },
  },
};
