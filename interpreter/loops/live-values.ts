/**
 * The values of a frame that can still matter. A variable that will not be read again keeps whatever it last held, and
 * fused code does not even update it, so it must not make two states differ.
 */
import { cleanupOf, successors, visitUses } from "../analysis/uses";
import type { Code } from "../calls/code";
import type { CodeFrame } from "../calls/frames";
import type { Place, Statement, Terminator } from "../ir/body";
import { present } from "../ir/present";

/** In a function with more blocks times locals than this, every variable counts. */
const MOST_WORK = 1 << 20;

/** A bit for each local. */
type Locals = bigint;

type Relevance = "value" | "storage" | "nothing";

function bit(local: number): Locals {
  return 1n << BigInt(local);
}

function usedBy({ local, projections }: Place): Locals {
  return projections.reduce((used, step) => (step.kind === "index" ? used | bit(step.local) : used), bit(local));
}

/** The locals that are live before a node, from those that are live after it. */
function before(node: Statement | Terminator, after: Locals): Locals {
  let [used, set] = [node.kind === "return" ? bit(0) : 0n, "local" in node ? bit(node.local) : 0n];
  visitUses(node, (place, use) => {
    if ((use === "write" || use === "receive") && place.projections.length === 0) set |= bit(place.local);
    else used |= usedBy(place);
  });
  return (after & ~set) | used;
}

class Liveness {
  private readonly atStart: Locals[];
  private readonly bySite = new Map<number, readonly Relevance[]>();

  constructor(private readonly code: Code) {
    const { blocks, locals } = code.item.body;
    const isLarge = blocks.length * locals.length > MOST_WORK;
    this.atStart = blocks.map(() => (isLarge ? -1n : 0n));
    for (let changed = !isLarge; changed;) {
      changed = false;
      for (const block of code.analysis.regions.order.toReversed()) {
        const live = this.from(block, 0);
        changed ||= live !== this.atStart[block];
        this.atStart[block] = live;
      }
    }
  }

  /** While the terminator's callee runs. */
  private during(node: Terminator): Locals {
    const cleanup = cleanupOf(node);
    let live = successors(node).reduce((all, next) => all | this.atStart[next], 0n);
    if (node.kind === "call") {
      const { destination } = node;
      live = destination.projections.length === 0 ? live & ~bit(destination.local) : live | usedBy(destination);
    }
    return cleanup === null ? live : live | this.atStart[cleanup];
  }

  private from(block: number, index: number): Locals {
    const { statements, terminator } = this.code.item.body.blocks[block];
    const cleanup = cleanupOf(terminator);
    const last = before(terminator, this.during(terminator)) | (cleanup === null ? 0n : this.atStart[cleanup]);
    return statements.slice(index).reduceRight((live, node) => before(node, live), last);
  }

  /** What matters of each slot at the frame's site. */
  of({ site, label }: CodeFrame): readonly Relevance[] {
    const known = this.bySite.get(site);
    if (known !== undefined) return known;
    const { plan, flow, slotOf, slotCount, destinationSlot } = this.code.analysis;
    const { block, blockIndex, index } = this.code.program.sites[site];
    const { terminator } = block;
    const live = label < 0 ? this.during(terminator) : this.from(blockIndex, index);
    const keepsDestination = label < 0 && terminator.kind === "call" && terminator.destination.projections.length > 0;
    const relevances = new Array<Relevance>(slotCount).fill("value");
    if (!keepsDestination) relevances[destinationSlot] = "nothing";
    slotOf.forEach((slot, local) => {
      if (plan.storage[local] !== "variable" || (live & bit(local)) !== 0n) return;
      // Even a write needs the variable's storage to be live.
      relevances[slot] = flow.checked[local] ? "storage" : "nothing";
    });
    this.bySite.set(site, relevances);
    return relevances;
  }
}

const known = new WeakMap<Code, Liveness>();

/** `frame.values`, with null in place of those that cannot matter. */
export function liveValues(frame: CodeFrame): unknown[] {
  const { code } = frame;
  if (!known.has(code)) known.set(code, new Liveness(code));
  const relevances = present(known.get(code)).of(frame);
  return frame.values.map((value, slot) =>
    relevances[slot] === "value" ? value : relevances[slot] === "storage" ? value === undefined : null,
  );
}
