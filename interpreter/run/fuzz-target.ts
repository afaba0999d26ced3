/**
 * What libFuzzer's `main` does for one input: it calls `LLVMFuzzerInitialize` if there is one, and then
 * `LLVMFuzzerTestOneInput`. https://llvm.org/docs/LibFuzzer.html#fuzz-target
 */
import { callLater, later, routine, type Result, type Routine } from "../calls/frames";
import { Fault } from "../common/fault";
import type { Pointer } from "../common/pointer";
import type { FunctionItem } from "../ir/items";
import { present } from "../ir/present";
import type { Machine } from "../machine/machine";
import { writeBytes } from "../memory/bulk";
import { allocate } from "../memory/lifecycle";
import { Arguments } from "../shims/arguments";
import type { Value } from "../values/value";

/** `execute` throws this for `FuzzInput.pauses`. The machine can go on once its `thrown` is cleared. */
export const BEFORE_INPUT = Symbol("before the input");

export class FuzzInput {
  /** Whether to stop once, after all that is the same for every input. */
  pauses = false;
}

function entryPoint(m: Machine, symbol: string): FunctionItem | undefined {
  const item = m.program.module.definitionsOf(symbol).at(0);
  if (item === undefined) return undefined;
  if (item.kind === "defined" && item.signature.params.length === 2) return item;
  throw new Fault("bad-input", `\`${symbol}\` must be a function with two parameters`);
}

/** A variable of libFuzzer's `main`. */
function variable(m: Machine, type: string, value: Value): Pointer {
  const codec = m.program.codec(m.program.module.primitive(type));
  const pointer = allocate(m, "machine", codec.type.size, codec.type.size);
  codec.store(m, pointer, value, 0);
  return pointer;
}

const testInput = routine<Routine<null>>({
  resume(m: Machine, end): Result {
    const state = m.part(FuzzInput);
    if (state.pauses) {
      state.pauses = false;
      throw BEFORE_INPUT;
    }
    const bytes = present(m.options.fuzzInput);
    // As under libFuzzer, the block is no larger than the input, and must not be changed.
    const data = allocate(m, "machine", bytes.length, 1);
    writeBytes(m, data, bytes);
    data.allocation.writable = false;
    callLater(m, m.program.linkExactly(present(entryPoint(m, "LLVMFuzzerTestOneInput"))), [data, bytes.length]);
    return later(m, end, null);
  },
  unwind(): never {
    throw new Fault("abi", "a panic unwinds out of `LLVMFuzzerInitialize`");
  },
});

/** Goes on with `end` once the target has returned. */
export function callFuzzTarget(m: Machine, end: Routine<null>): Result {
  if (entryPoint(m, "LLVMFuzzerTestOneInput") === undefined) {
    throw new Fault("bad-input", "this is not a fuzz target for libFuzzer: it has no `fuzz_target!`");
  }
  const initialize = entryPoint(m, "LLVMFuzzerInitialize");
  if (initialize !== undefined) {
    const { count, vector } = m.part(Arguments);
    callLater(m, m.program.linkExactly(initialize), [variable(m, "isize", count), variable(m, "*mut u8", vector)]);
  }
  return later(m, testInput, end);
}
