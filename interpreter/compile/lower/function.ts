/** Where the lowering of a piece starts: at the entry, a label, or an arm of a switch. */
import { jump, lowerFrom, lowerHead, lowerReturn } from "./blocks";
import { FALSE, literal, Op, type Input } from "./instructions";
import type { Lowering } from "./lowering";
import { locateLocal, needMemory, writeMemory } from "./places";
import { structOf } from "./rvalues";
import { allocateLocal } from "./statements";

/** The registers that each argument arrives in: several for a tuple that is passed field by field. */
function placeArguments(l: Lowering): number[][] {
  const { locals, argumentCount, spread } = l.body;
  const placed: number[][] = [];
  for (let local = 1; local <= argumentCount; local++) {
    const { type } = locals[local];
    if (local === spread && type.kind === "struct") placed.push(type.fields.map(() => l.temporary()));
    else placed.push([l.analysis.plan.storage[local] === "variable" ? l.register(local) : l.temporary()]);
  }
  return placed;
}

function startArgument(l: Lowering, local: number, registers: readonly number[]): void {
  const { type } = l.body.locals[local];
  const storage = l.analysis.plan.storage[local];
  const isSpread = local === l.body.spread && type.kind === "struct";
  const value: Input = isSpread ? structOf(l, type, registers) : registers[0];
  if (storage === "variable" && isSpread) l.move(l.register(local), value);
  if (storage !== "memory") return;
  if (!type.sized) return l.move(l.register(local), l.call("unsizedLocal", literal(type), value));
  allocateLocal(l, local);
  writeMemory(l, needMemory(locateLocal(l, local)), value);
}

/** Lowers what gives the locals their first state, and the first piece. Gives the registers of the parameters. */
export function lowerEntry(l: Lowering): number[] {
  const { locals, argumentCount } = l.body;
  const { plan, flow } = l.analysis;
  l.startStatement(0);
  l.emit(Op.Enter);
  const placed = placeArguments(l);
  for (let local = 0; local < locals.length; local++) {
    if (local > 0 && local <= argumentCount) startArgument(l, local, placed[local - 1]);
    else if (!plan.alwaysLive[local] && local !== 0) continue;
    else if (plan.storage[local] === "memory" && locals[local].type.sized) allocateLocal(l, local);
    else if (plan.storage[local] === "variable" && flow.checked[local]) l.move(l.register(local), FALSE);
  }
  lowerHead(l, 0);
  return placed.flat();
}

export function lowerLabel(l: Lowering, label: number): void {
  const { analysis } = l;
  const { labelSites } = analysis;
  const site = label < labelSites.length ? labelSites[label] : label - labelSites.length;
  const block = analysis.blockOfSite[site];
  if (label >= labelSites.length) lowerFrom(l, block, site - analysis.siteOf(block, 0));
  else if (analysis.headLabels.get(block) === label) lowerHead(l, block);
  else lowerFrom(l, lowerReturn(l, block));
}

export function lowerArm(l: Lowering, from: number, target: number): void {
  lowerFrom(l, jump(l, from, target));
}
