/** Calling the functions of `-Zmiri-native-lib`. */
import { isZeroSized } from "../../common/layout";
import { DATA } from "../../common/store";
import { History } from "../../findings/history";
import type { NativeFunction, NativeType } from "../../host/native";
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import type { Runner } from "../../machine/program";
import { Scratch } from "../../memory/bytes";
import type { Value } from "../../values/value";
import type { ShimCall } from "../define";
import { lastError, setError } from "../errors";
import { unsupported } from "../target";
import { nativeTypeOf } from "./native-types";
import { PinnedMemory, spellPointers } from "./pinned";

/** Must come before any allocation has an address. */
export function loadNativeLibraries(m: Machine): void {
  const { nativeLibraries } = m.options;
  if (nativeLibraries.length === 0) return;
  const libraries = m.host.loadNative?.(nativeLibraries, m.program.module.target) ?? "this run cannot call native code";
  if (typeof libraries === "string") throw unsupported(`\`-Zmiri-native-lib\` cannot be used: ${libraries}`, []);
  m.addresses.source = new PinnedMemory(libraries);
  // What C did cannot be done again, so history is kept from the start.
  m.answers.fullAt = 0;
  m.observer ??= new History(null);
}

function shapeFor(symbol: string, type: Type): NativeType {
  const nativeType = nativeTypeOf(type);
  if (nativeType !== null) return nativeType;
  throw unsupported(`mirscope cannot pass a \`${type.name}\` to or from the native function \`${symbol}\``, [
    "integers, `f32`, `f64`, thin pointers, C enums, and `#[repr(C)]` structs of these can be passed",
  ]);
}

function toBytes(m: Machine, type: Type, value: Value): Uint8Array {
  const scratch = new Scratch(m, type.size);
  const { store, at } = scratch;
  m.program.codec(type).write(m, store, at, value);
  if (spellPointers(m, store, at, type.size).length > 0) {
    m.warnOnce("native", "the program's memory is shared with native code, whose accesses are not checked", [
      "from here on, every native call counts as having initialised all exposed memory, so some bugs can be missed",
    ]);
  }
  return scratch.finish(store.bytes.slice(at, at + type.size));
}

function fromBytes(m: Machine, memory: PinnedMemory, type: Type, bytes: Uint8Array): Value {
  const scratch = new Scratch(m, type.size);
  const { store, at } = scratch;
  store.bytes.set(bytes, at);
  store.setStates(at, type.size, DATA);
  memory.findPointers(store, at, type.size, 0, type.size);
  return scratch.finish(m.program.codec(type).read(m, store, at));
}

/** Undefined if no library of this run exports the symbol. */
export function nativeRunner(first: Machine, { symbol, signature }: ShimCall): Runner | undefined {
  const memory = first.addresses.source;
  if (!(memory instanceof PinnedMemory) || !memory.libraries.has(symbol)) return undefined;
  const { params, result, fixed } = signature;
  const call: NativeFunction = memory.libraries.bind(symbol, {
    params: params.map((type) => shapeFor(symbol, type)),
    result: isZeroSized(result) ? null : shapeFor(symbol, result),
    fixed,
  });
  const sharesErrno = first.program.module.target.family === "unix";
  return (m, ...args) => {
    const given = args.map((value, index) => toBytes(m, params[index], value));
    const shared = memory.share(m);
    const answer = call(given, sharesErrno ? lastError(m) : 0);
    if (answer.trapped) {
      throw unsupported(
        `\`${symbol}\` calls back into the program through a function pointer, which mirscope cannot follow`,
      );
    }
    for (const allocation of shared) memory.takeBack(allocation);
    if (sharesErrno) setError(m, answer.errno);
    return fromBytes(m, memory, result, answer.result);
  };
}
