/**
 * Which locals have been moved from, dropped or never set. The machine mostly leaves such a local's old bits in place,
 * so this is read off the function's code: backwards from the statement, and from a drop flag where the paths differ.
 */
import { cleanupOf, successors } from "../analysis/uses";
import type { Site } from "../calls/site";
import type { Body, Operand, Place, Statement, Terminator } from "../ir/body";
import type { Absence } from "./datum";

type Fate = "set" | "moved" | "dropped" | "uninit" | "dead";

/** The fields that lead from a local to the place, unless a pointer or an index does. */
function pathOf({ projections }: Place): number[] | null {
  if (projections.some(({ kind }) => kind !== "field" && kind !== "downcast")) return null;
  return projections.flatMap((projection) => (projection.kind === "field" ? [projection.index] : []));
}

function operandsOf(node: Statement | Terminator): readonly Operand[] {
  if (node.kind === "call" || node.kind === "tail-call") return node.args;
  if (node.kind !== "assign") return [];
  const { value } = node;
  return value.kind === "aggregate" ? value.operands : "operand" in value ? [value.operand] : [];
}

function movedBy(node: Statement | Terminator): Place[] {
  return operandsOf(node).flatMap((operand) => (operand.kind === "move" ? [operand.place] : []));
}

const ways = new WeakMap<Body, { from: number; unwinds: boolean }[][]>();

function waysInto(body: Body): { from: number; unwinds: boolean }[][] {
  let into = ways.get(body);
  if (into === undefined) {
    const found = (into = body.blocks.map((): { from: number; unwinds: boolean }[] => []));
    body.blocks.forEach(({ terminator }, from) => {
      for (const target of successors(terminator)) found[target].push({ from, unwinds: false });
      const cleanup = cleanupOf(terminator);
      if (cleanup !== null) found[cleanup].push({ from, unwinds: true });
    });
    ways.set(body, into);
  }
  return into;
}

/** What may have happened last to a part of a local, over all the ways to a site. */
function fatesAt(site: Site, local: number, path: readonly number[]): Set<Fate> {
  const { body } = site.code.item;
  const covers = (place: Place): boolean =>
    place.local === local && (pathOf(place)?.every((field, index) => field === path[index]) ?? false);
  const fateOf = (node: Statement | Terminator, completed: boolean): Fate | undefined => {
    if (node.kind === "storage-live" || node.kind === "storage-dead") {
      return node.local !== local ? undefined : node.kind === "storage-live" ? "uninit" : "dead";
    }
    if (node.kind === "assign" && covers(node.place)) return "set";
    if (node.kind === "call" && completed && covers(node.destination)) return "set";
    if (node.kind === "drop" && completed && covers(node.place)) return "dropped";
    return movedBy(node).some(covers) ? "moved" : undefined;
  };

  const fates = new Set<Fate>();
  const seen = new Set<number>();
  const { terminator } = site.block;
  const duringCall = site.stepsAhead < 0 ? fateOf(terminator, false) : undefined;
  if (duringCall !== undefined) return fates.add(duringCall);
  const pending = [{ block: site.blockIndex, end: site.index }];
  for (const { block, end } of pending) {
    const { statements } = body.blocks[block];
    let fate: Fate | undefined;
    for (let index = end - 1; index >= 0 && fate === undefined; index--) fate = fateOf(statements[index], true);
    if (fate === undefined && block === 0) {
      const isArgument = local > 0 && local <= body.argumentCount;
      fate = isArgument ? "set" : site.code.analysis.plan.alwaysLive[local] ? "uninit" : "dead";
    }
    if (fate !== undefined) {
      fates.add(fate);
      continue;
    }
    for (const { from, unwinds } of waysInto(body)[block]) {
      const onTheWay = fateOf(body.blocks[from].terminator, !unwinds);
      if (onTheWay !== undefined) fates.add(onTheWay);
      else if (!seen.has(from)) pending.push({ block: from, end: body.blocks[from].statements.length });
      if (onTheWay === undefined) seen.add(from);
    }
  }
  return fates;
}

/** The local that a `switch` tests, if it is one of the flags that rustc adds to know what is left to drop. */
export function dropFlagOf(site: Pick<Site, "code">, node: Statement | Terminator): number | undefined {
  const place =
    node.kind === "assign" ? node.place : node.kind === "switch" && "place" in node.operand && node.operand.place;
  if (!place || place.type.kind !== "bool" || place.projections.length > 0) return undefined;
  const { local } = place;
  const { body } = site.code.item;
  if (local <= body.argumentCount || !site.code.analysis.plan.alwaysLive[local]) return undefined;
  const computes = (other: Statement | Terminator): boolean =>
    other.kind === "call"
      ? other.destination.local === local
      : other.kind === "assign" &&
        other.place.local === local &&
        !(other.value.kind === "use" && other.value.operand.kind === "constant");
  const isComputed = body.blocks.some(
    ({ statements, terminator }) => statements.some(computes) || computes(terminator),
  );
  return isComputed || body.variables.some(({ value }) => "local" in value && value.local === local)
    ? undefined
    : local;
}

function flagFor(site: Site, local: number, path: readonly number[]): number | undefined {
  const { blocks } = site.code.item.body;
  for (const { terminator } of blocks) {
    if (terminator.kind !== "switch") continue;
    const drop = blocks[terminator.otherwise].terminator;
    if (drop.kind !== "drop" || drop.place.local !== local || pathOf(drop.place)?.join() !== path.join()) continue;
    const flag = dropFlagOf(site, terminator);
    if (flag !== undefined) return flag;
  }
  return undefined;
}

/** The parts of a local that have no value at a site. `isRaised` reads a drop flag. */
export function absencesAt(site: Site, local: number, isRaised: (flag: number) => boolean | undefined): Absence[] {
  const { body } = site.code.item;
  const paths = new Map<string, number[]>([["", []]]);
  for (const { statements, terminator } of body.blocks) {
    for (const place of [...statements, terminator].flatMap(movedBy)) {
      const path = place.local === local ? pathOf(place) : null;
      if (path !== null) paths.set(path.join(), path);
    }
  }
  const inMemory = site.code.analysis.plan.storage[local] === "memory";
  return [...paths.values()].flatMap((path) => {
    const fates = fatesAt(site, local, path);
    if (fates.has("set")) {
      const flag = fates.size > 1 ? flagFor(site, local, path) : undefined;
      if (flag === undefined || isRaised(flag) !== false) return [];
    }
    const reason = (["moved", "dropped", "uninit", "dead"] as const).find((fate) => fates.has(fate));
    // Memory knows best what is initialised, since that can also be done through a pointer.
    return reason === undefined || (reason === "uninit" && inMemory) ? [] : [{ path, reason }];
  });
}
