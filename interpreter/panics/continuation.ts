/**
 * Where a function without `unsafe` can go on after a panic, as if a `catch_unwind` stood around the statement.
 *
 *     assert_eq!(cache.pop("east"), Some(1));   // goes on after this line
 *     let old = cache.pop("east");              // goes on only after the last use of `old`
 *
 * The blocks in between are skipped. That is sound if nothing that is live afterwards would have been set or tested in
 * them. Values that they would have dropped are leaked, as `mem::forget` may do to any that is not pinned.
 */
import { cleanupOf, isIndirect, successors, visitUses } from "../analysis/uses";
import type { Code } from "../calls/code";
import type { Block, Body, Place, Statement, Terminator } from "../ir/body";

/** For each block, the locals whose value it may still need, and as `~local` those whose storage it may. */
function liveness({ blocks }: Body): Set<number>[] {
  const live = blocks.map(() => new Set<number>());
  for (let changed = true; changed;) {
    changed = false;
    for (let index = blocks.length; index--;) {
      const { statements, terminator } = blocks[index];
      const now = new Set(successors(terminator).flatMap((target) => [...live[target]]));
      if (terminator.kind === "return") now.add(0);
      // A call that panics has not written its result.
      const unwinding = live[cleanupOf(terminator) ?? -1] as Set<number> | undefined;
      stepBack(terminator, now);
      unwinding?.forEach((local) => now.add(local));
      for (const statement of statements.toReversed()) stepBack(statement, now);
      changed ||= now.size > live[index].size;
      live[index] = now;
    }
  }
  return live;
}

function stepBack(node: Statement | Terminator, live: Set<number>): void {
  if (node.kind === "storage-live" || node.kind === "storage-dead") {
    live.delete(node.local);
    live.delete(~node.local);
  }
  const needed: number[] = [];
  visitUses(node, ({ local, projections }, use) => {
    needed.push(~local, ...projections.flatMap((step) => (step.kind === "index" ? [step.local] : [])));
    if ((use === "write" || use === "receive") && projections.length === 0) live.delete(local);
    else if (use !== "mention" || projections.length > 0) needed.push(local);
  });
  for (const local of needed) live.add(local);
}

/** The blocks from which the function can return without unwinding. */
function returning({ blocks }: Body): Set<number> {
  const found = new Set<number>();
  for (let count = -1; count < found.size;) {
    count = found.size;
    for (let index = blocks.length; index--;) {
      const { terminator } = blocks[index];
      if (terminator.kind === "return" || successors(terminator).some((next) => found.has(next))) found.add(index);
    }
  }
  return found;
}

/** What the blocks that are skipped would have done. */
class Skipped {
  /** As in `liveness`. None of these may be live afterwards. */
  readonly unsettled = new Set<number>();
  isSound = true;

  constructor(private readonly body: Body) {}

  /** A later downcast or index may rely on the test of a variant or a length. */
  addTests({ statements }: Block): void {
    for (const statement of statements) {
      const value = statement.kind === "assign" ? statement.value : undefined;
      const readsLength = value?.kind === "unary" ? value.operator === "PtrMetadata" : value?.kind === "raw";
      if (value?.kind !== "discriminant" && !readsLength) continue;
      visitUses(statement, ({ local }) => this.unsettled.add(local));
    }
  }

  add(block: Block): void {
    this.addTests(block);
    for (const node of [...block.statements, block.terminator]) {
      if (node.kind === "storage-live") this.unsettled.add(~node.local);
      visitUses(node, (place, use) => {
        if (use === "drop") this.isSound &&= place.type.unpin || this.unsettled.has(place.local);
        else if (use === "write" || use === "update" || use === "receive") this.addWrite(place);
      });
    }
  }

  addWrite(place: Place): void {
    // Safe code writes through a raw pointer only to fill a box, which may have been empty.
    if (isIndirect(place)) this.isSound &&= this.body.locals[place.local].type.kind !== "raw";
    else if (place.type.size > 0) this.unsettled.add(place.local);
  }
}

class Continuations {
  private readonly live: Set<number>[];
  private readonly returning: Set<number>;
  private readonly known = new Map<number, number | null>();
  private readonly body: Body;

  constructor(private readonly code: Code) {
    this.body = code.item.body;
    this.live = liveness(this.body);
    this.returning = returning(this.body);
  }

  after(block: number): number | null {
    if (!this.known.has(block)) this.known.set(block, this.search(block));
    return this.known.get(block) ?? null;
  }

  private onwards(block: number): number[] {
    return successors(this.body.blocks[block].terminator).filter((next) => this.returning.has(next));
  }

  /** For a block that only panics, as a failed assertion's does: the branch that led to it. */
  private branchTo(block: number, skipped: Skipped): number | undefined {
    const { blocks } = this.body;
    for (let at = block, left = blocks.length; left > 0; left--) {
      const before = blocks.flatMap(({ terminator }, index) => (successors(terminator).includes(at) ? [index] : []));
      // These blocks have run, so what they moved or dropped is gone.
      for (const node of [...blocks[at].statements, blocks[at].terminator]) {
        visitUses(node, ({ local, type }, use) => {
          const isConsumed = use === "pass" || use === "drop" || (use === "read" && type.kind !== "ref");
          if (isConsumed || use === "write" || use === "receive") skipped.unsettled.add(local);
        });
      }
      if (before.length !== 1) return undefined;
      [at] = before;
      if (this.returning.has(at)) return at;
    }
    return undefined;
  }

  private search(block: number): number | null {
    const { blocks } = this.body;
    const { terminator, cleanup } = blocks[block];
    if (terminator.kind === "drop" && !cleanup) return terminator.target;
    if (terminator.kind !== "call" || cleanup) return null;
    const skipped = new Skipped(this.body);
    skipped.addWrite(terminator.destination);
    const from = this.returning.has(block) ? block : this.branchTo(block, skipped);
    if (from === undefined) return null;
    if (from !== block) skipped.addTests(blocks[from]);

    const { order } = this.code.analysis.regions;
    const frontier = new Set(this.onwards(from));
    const passed = new Set<number>();
    // What follows a bounds check relies on it.
    const checked = new Set<number>();
    while (frontier.size > 0 && skipped.isSound) {
      const next = [...frontier].reduce((a, b) => (order.indexOf(a) < order.indexOf(b) ? a : b));
      const isSettled = ![...this.live[next]].some((local) => skipped.unsettled.has(local));
      if (frontier.size === 1 && isSettled && !checked.has(next)) return next;
      const { terminator: last } = blocks[next];
      if (last.kind === "return") return null;
      if (last.kind === "assert") checked.add(last.target);
      frontier.delete(next);
      passed.add(next);
      skipped.add(blocks[next]);
      for (const target of this.onwards(next)) if (!passed.has(target)) frontier.add(target);
    }
    return null;
  }
}

const analysed = new WeakMap<Code, Continuations>();

/** The block at which a function goes on if the call or drop that ends `block` panics. Null if there is none. */
export function continuation(code: Code, block: number): number | null {
  const found = analysed.get(code) ?? new Continuations(code);
  analysed.set(code, found);
  return found.after(block);
}
