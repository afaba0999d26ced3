/** Finding the shim of a foreign function on the program's target. */
import type { Program } from "../machine/program";
import { findAssembly } from "./asm";
import { backtraces } from "./backtraces";
import type { Shim, Shims } from "./define";
import { findLlvmIntrinsic } from "./llvm";
import { math } from "./math";
import { miri } from "./miri";
import { rustAllocator } from "./rust-allocator";
import { optionalShims, systemShims } from "./systems";
import { threadShims } from "./threads";

function tablesFor(program: Program): Shims[] {
  const { crates } = program.module;
  // It is std that brings the default allocator. Hand-written IR has no other crate, and may use it too.
  const hasAllocator = crates.length === 1 || crates.some(({ name }) => name === "std");
  return [
    ...(hasAllocator ? [rustAllocator] : []),
    ...systemShims(program.module.target),
    ...threadShims(program.module.target),
    miri,
    math,
    backtraces,
  ];
}

export function findShim(program: Program, symbol: string): Shim | undefined {
  if (symbol.startsWith("llvm.")) return findAssembly(symbol) ?? findLlvmIntrinsic(program.module.target, symbol);
  return tablesFor(program).find((table) => Object.hasOwn(table, symbol))?.[symbol];
}

export function isMath(symbol: string): boolean {
  return Object.hasOwn(math, symbol);
}

/** Whether the program's own definition of this symbol takes the place of the shim. */
export function isReplaceable(symbol: string): boolean {
  return [rustAllocator, math, ...optionalShims].some((table) => Object.hasOwn(table, symbol));
}
