import type { Machine } from "../machine/machine";
import { execute } from "./execute";

/** Fused code takes fewer steps than this at once. */
export const LONGEST_TRACE = 100_000;

/**
 * Runs a new machine to its end, which is null if it gets to the step `until`. Where fused code meets a fault, it starts
 * over and leaves that to plain code. Gives null if `make` does.
 */
export function runAgain(make: () => Machine | null, until: number): { m: Machine; end: unknown } | null {
  for (let plainFrom = Infinity; ;) {
    const m = make();
    if (m === null) return null;
    m.plainFrom = Math.min(m.plainFrom, plainFrom);
    try {
      execute(m, until);
      return { m, end: null };
    } catch (end) {
      if (!m.spoiled) return { m, end };
      ({ plainFrom } = m);
    }
  }
}

/** What ends a run if plain code gets past a fault that fused code has met. */
export function fusionFailure(fault: unknown): Error {
  return new Error(`fused code met a fault that plain code does not: ${String(fault)}`);
}
