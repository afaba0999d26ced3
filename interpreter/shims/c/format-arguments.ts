/** Where the `printf` family takes its arguments from: the call itself, or a `va_list`. */
import { Fault } from "../../common/fault";
import { isThinPointer } from "../../common/layout";
import type { Pointer } from "../../common/pointer";
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import { resolve } from "../../memory/access";
import { offsetWrapping } from "../../memory/arithmetic";
import { ptr, type CType, type Rest } from "../define";
import { load, unsupported } from "../target";

/** Gives the next argument, which `directive` (such as `%5d`) wants to be of a type. */
export type NextArgument = <T>(wanted: CType<T>, directive: string) => T;

function misused(symbol: string, directive: string, problem: string): Fault {
  return new Fault("abi", `\`${directive}\` in the format of \`${symbol}\` ${problem}`, { label: "called here" });
}

function missing(symbol: string, directive: string, index: number): Fault {
  return misused(symbol, directive, `needs variadic argument ${index + 1}, which is not passed`);
}

function classOf(type: Type): string {
  return isThinPointer(type) ? "a pointer" : type.kind === "float" ? "a float" : "an integer";
}

function describe(type: Type): string {
  return isThinPointer(type) ? "a pointer" : `${classOf(type)} of ${type.size} bytes`;
}

/** `types` are those of the arguments in `rest`. */
export function passedArguments(m: Machine, symbol: string, rest: Rest, types: readonly Type[]): NextArgument {
  let index = 0;
  return (wanted, directive) => {
    if (index >= rest.length) throw missing(symbol, directive, index);
    const [given, type] = [types[index], wanted.resolve(m.program)];
    if (given.size === type.size && classOf(given) === classOf(type)) return rest.at(index++, wanted);
    throw misused(
      symbol,
      directive,
      `takes ${describe(type)}, but variadic argument ${index + 1} is \`${given.name}\``,
    );
  };
}

/** C's `va_start` puts every argument in memory and marks the registers as used up, so one pointer leads to them all. */
function firstSlot(m: Machine, list: Pointer): Pointer {
  const { arch, family, os } = m.program.module.target;
  // System V's `overflow_arg_area`.
  if (arch === "x86_64" && family === "unix") return load(m, ptr, offsetWrapping(m, list, 8));
  return arch === "aarch64" && os === "linux" ? load(m, ptr, list) : list;
}

/** The slots carry no types, so only a missing argument and one that is too narrow can be told. */
export function listedArguments(m: Machine, symbol: string, list: Pointer): NextArgument {
  let slot: Pointer | undefined;
  let index = 0;
  return <T>(wanted: CType<T>, directive: string): T => {
    slot ??= firstSlot(m, list);
    const type = wanted.resolve(m.program);
    const { allocation, offset } = resolve(m, slot, 0);
    // Rust's `VaList` holds a key without bytes, as `intrinsics/variadic.ts` describes.
    if (allocation.kind === "machine" && allocation.size === 0)
      throw unsupported(`passing a \`VaList\` of a Rust function to \`${symbol}\` is not supported`);
    if (offset === allocation.limit) throw missing(symbol, directive, index);
    try {
      const value = m.program.codec(type).load(m, slot, 0, 1) as T;
      slot = offsetWrapping(m, slot, Math.max(type.size, m.arena.pointerSize));
      index++;
      return value;
    } catch (error) {
      if (!(error instanceof Fault) || error.kind !== "uninit") throw error;
      const problem = `variadic argument ${index + 1} is narrower or uninitialised`;
      throw misused(symbol, directive, `takes ${describe(type)}, but ${problem}`);
    }
  };
}
