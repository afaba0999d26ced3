/** The program's own backtraces. A frame is a pointer to its function, with an offset that stands for the place. */
import type { Site } from "../calls/site";
import { callStack } from "../calls/stack";
import { Fault } from "../common/fault";
import type { Int } from "../common/integers";
import type { Pointer } from "../common/pointer";
import { encodeUtf8 } from "../common/utf8";
import type { StructType, Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import { resolve } from "../memory/access";
import { offsetWrapping } from "../memory/arithmetic";
import { writeBytes } from "../memory/bulk";
import { functionPointer } from "../memory/items";
import { allocateHeap } from "../memory/lifecycle";
import type { Value } from "../values/value";
import { ptr, rustShim, u64, unit, usize, type CType, type Shims } from "./define";

/** The sites that frames were made for. Offsets count these, since site ids depend on what else was compiled. */
class FrameSites {
  readonly sites: Site[] = [];
}

function capture(m: Machine): Pointer[] {
  const { sites } = m.part(FrameSites);
  return callStack(m).map((site) => {
    if (!sites.includes(site)) sites.push(site);
    return offsetWrapping(m, functionPointer(m, site.code.item), sites.indexOf(site) + 1);
  });
}

function storeAll(m: Machine, to: Pointer, frames: readonly Pointer[]): void {
  const codec = m.program.codec(ptr.resolve(m.program));
  frames.forEach((frame, index) => codec.store(m, to, frame, index * codec.type.size));
}

function describe(m: Machine, frame: Pointer): { name: Uint8Array; file: Uint8Array; rest: Value[] } {
  const { allocation, offset } = resolve(m, frame, 0);
  const target = allocation.extra?.target;
  if (target?.kind !== "function" || target.function.kind !== "defined") {
    throw new Fault("precondition", "a pointer that is not to a function is resolved as a frame");
  }
  const item = target.function;
  const site = m.part(FrameSites).sites.at(Number(offset) - 1);
  const span = offset !== 0 && site?.code.item === item ? site.origin.span : item.span;
  // As in debug information, a macro from elsewhere stands at its call, and one written right here at its own text.
  const {
    file,
    shownFile: shown = file,
    line,
    column,
  } = span.callSite?.file === span.file ? span : (span.callSite ?? span);
  return { name: encodeUtf8(item.name), file: encodeUtf8(shown), rest: [line, column, functionPointer(m, item)] };
}

function boxed(m: Machine, contents: Uint8Array): Value {
  const block = allocateHeap(m, "rust", contents.length, 1, false);
  writeBytes(m, block, contents);
  return [block, contents.length];
}

function checkFlags(flags: Int, expected: number): void {
  if (flags !== expected)
    throw new Fault(
      "unsupported",
      `taking a backtrace with the flags ${flags}, as the function is declared, is not supported`,
    );
}

function exactly(type: Type): CType<Value> {
  return { resolve: () => type };
}

const fillBacktrace = rustShim([u64, ptr], unit, (m, flags, buffer) => {
  checkFlags(flags, 1);
  storeAll(m, buffer, capture(m));
  return null;
});

export const backtraces: Shims = {
  miri_backtrace_size: rustShim([u64], usize, (m, flags) => {
    checkFlags(flags, 0);
    return callStack(m).length;
  }),

  // The older form takes only the flags, and gives a boxed slice.
  miri_get_backtrace(call) {
    const { params, result } = call.signature;
    if (params.length !== 1 || result.size !== 2 * call.program.module.target.pointerSize) return fillBacktrace(call);
    return rustShim([u64], exactly(result), (m, flags) => {
      checkFlags(flags, 0);
      const frames = capture(m);
      const block = allocateHeap(m, "rust", frames.length * m.arena.pointerSize, m.arena.pointerSize, false);
      storeAll(m, block, frames);
      return [block, frames.length];
    })(call);
  },

  // With flags 0 the first two fields are boxed names, and with flags 1 their lengths.
  miri_resolve_frame(call) {
    const { result } = call.signature;
    const word = call.program.module.target.pointerSize;
    const sizes = result.kind === "struct" ? result.fields.map((field) => field.type.size) : [];
    const expected = [sizes[0], sizes[0], 4, 4, word];
    if (
      sizes.length < 4 ||
      (sizes[0] !== word && sizes[0] !== 2 * word) ||
      sizes.some((size, index) => size !== expected[index])
    ) {
      throw new Fault(
        "abi",
        `\`miri_resolve_frame\` is declared to return \`${result.name}\`, which is not its frame struct`,
      );
    }
    return rustShim([ptr, u64], exactly(result), (m, frame, flags) => {
      checkFlags(flags, sizes[0] === word ? 1 : 0);
      const { name, file, rest } = describe(m, frame);
      const names = [name, file].map((text) => (flags === 1 ? text.length : boxed(m, text)));
      return [...names, ...rest].slice(0, (result as StructType).fields.length);
    })(call);
  },

  miri_resolve_frame_names: rustShim([ptr, u64, ptr, ptr], unit, (m, frame, flags, nameBuffer, fileBuffer) => {
    checkFlags(flags, 0);
    const { name, file } = describe(m, frame);
    writeBytes(m, nameBuffer, name);
    writeBytes(m, fileBuffer, file);
    return null;
  }),
};
