import { defaultOptions, Run, type MachineOptions, type Module } from "../../../../interpreter";
import { DATA } from "../../../../interpreter/common/store";
import type { DefinedFunction } from "../../../../interpreter/ir/items";
import type { Machine } from "../../../../interpreter/machine/machine";
import { piecesIn } from "../../../../interpreter/memory/contents";
import { reach } from "../../../../interpreter/memory/reach";
import { programFor } from "../../../../interpreter/run/create";
import { quietHost } from "../support";

/** Each live allocation's bytes, and what each pointer in memory may do at each byte of a small allocation. */
function memoryOf(m: Machine): string[] {
  const allocations = [...reach([m]).allocations].sort((a, b) => a.id - b.id);
  return allocations.map(({ id, address, store, base, size }) => {
    const bytes = Array.from({ length: Math.min(size, 256) }, (_, at) => {
      return store.states[base + at] === DATA ? store.bytes[base + at] : `s${store.states[base + at]}`;
    });
    const pointers = (piecesIn(store, base, size) ?? []).map(({ offset, pointer }) => {
      const { allocation, tag } = pointer;
      const length = allocation.store === null || tag.allocation !== allocation ? 0 : Math.min(allocation.size, 32);
      const rights = Array.from({ length }, (_, at) => m.borrows.permissionAt(allocation, at, tag));
      return `${offset}: ${allocation.id}+${pointer.offset} <${tag.id}> ${rights.map(({ read, write }) => +read + 2 * +write).join("")}`;
    });
    return `${id} at ${address}: ${bytes.join()} ${pointers.join("; ")}`;
  });
}

/** Whether fused code has stood in for a function, in the runs with these options. */
export function wasFused(module: Module, name: string, options: Partial<MachineOptions>): boolean {
  const program = programFor(module, { ...defaultOptions, ...options }, quietHost());
  const item = [...module.functions()].find((one) => one.name === name) as DefinedFunction;
  return program.code(item).fusion(null).hits > 0;
}

/** How many calls a run makes in plain code, and what it counts. */
export async function plainCalls(module: Module, argument: string, options: Partial<MachineOptions> = {}) {
  const run = new Run(module, { ...defaultOptions, args: ["main", argument], ...options }, quietHost());
  const { machine } = run;
  let calls = 0;
  const { enter } = machine;
  machine.enter = () => (calls++, enter.call(machine));
  while (run.advance(1_000_000) === undefined) await new Promise(setImmediate);
  return { calls, counts: [machine.steps, machine.nextTagId, machine.nextAllocationId] };
}

/** All that can be told of a run once it has ended. */
export async function endOf(module: Module, argument: string, options: Partial<MachineOptions>) {
  // The test runner gives up on a worker that never lets it in.
  await new Promise(setImmediate);
  const output: string[] = [];
  const run = new Run(module, { ...defaultOptions, args: ["main", argument], ...options }, quietHost(output));
  let outcome;
  while ((outcome = run.advance(Infinity)) === undefined);
  const m = run.machine;
  const findings = outcome.kind === "finding" ? outcome.findings : [];
  return {
    ending: findings[0]?.kind ?? outcome.kind,
    // The borrow state that a finding shows may list dead tags.
    told: findings.map(({ message, location, related, backtrace }) => ({ message, location, related, backtrace })),
    internal: outcome.kind === "internal" ? outcome.remark : undefined,
    output: output.join(""),
    counts: [m.steps, m.nextTagId, m.nextAllocationId],
    memory: memoryOf(m),
  };
}
