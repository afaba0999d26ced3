import type { Result } from "../calls/frames";
import type { Program } from "../machine/program";
import type { ConstArgument } from "../ir/items";
import type { Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import type { Value } from "../values/value";

/** What is known of a call to an intrinsic when it is compiled. */
export interface IntrinsicCall {
  readonly program: Program;
  readonly name: string;
  readonly types: readonly Type[];
  readonly consts: readonly ConstArgument[];
  readonly params: readonly Type[];
  readonly result: Type;
}

/** Declare each argument as the kind of value that its Rust type has (`values/value.ts`). */
export type Handler<Returns> = (m: Machine, ...args: never[]) => Returns;

/**
 * Does once what depends on the types, and gives what runs at each call. It must keep nothing of any run. One that may
 * return `undefined` to suspend is wrapped as `{ suspends }`.
 */
export type Intrinsic =
  ((call: IntrinsicCall) => Handler<Value>) | { suspends: (call: IntrinsicCall) => Handler<Result> };

export type Intrinsics = Readonly<Record<string, Intrinsic>>;

/** For an intrinsic that gives `()`. */
export function effect<Args extends unknown[]>(
  run: (m: Machine, ...args: Args) => void,
): (m: Machine, ...args: Args) => null {
  return (m, ...args) => {
    run(m, ...args);
    return null;
  };
}
