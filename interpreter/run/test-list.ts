/**
 * A harness's `main` passes the list of all tests, which would make every machine set up the description of every test.
 * A machine that runs one test sees only that one (`compile/link.ts`), so it is given a list without the others.
 */
import type { Global, Module } from "../ir/items";
import type { Machine } from "../machine/machine";
import { createWithOnePointer } from "../memory/globals";

/** rustc writes `main` as one call with a reference to a constant array. */
function testListOf({ entry, tests }: Module): Global | undefined {
  if (entry.kind !== "main" || entry.main.kind !== "defined") return undefined;
  for (const node of entry.main.body.blocks[0].statements) {
    const from = node.kind === "assign" && node.value.kind === "use" ? node.value.operand : undefined;
    if (from?.kind !== "constant" || from.form !== "pointer" || from.target.kind !== "global") continue;
    const { global } = from.target;
    if (global.kind === "constant" && global.relocations.length === tests.length) return global;
  }
  return undefined;
}

export function leaveOutOtherTests(m: Machine): void {
  const { onlyTest, validation } = m.options;
  // Recursive validation would look at them all.
  if (onlyTest === null || validation === "recursive") return;
  const list = testListOf(m.program.module);
  const chosen = list?.relocations.at(onlyTest);
  if (list && chosen && !m.globals.has(list)) createWithOnePointer(m, list, chosen);
}
