/**
 * Where a retag could be left out, so that its pointer keeps the parent's tag. Unoptimised code reborrows the same bytes
 * again and again on their way through small functions, and most of those tags can never be told from their parents.
 *
 * `redundant.ts` finds where two tags would be equivalent. This says whether anyone cares that they
 * are two, and whether the parent is ever used again.
 */
import type { Operand, Place, Rvalue } from "../ir/body";
import type { AnalysedFunction } from "./context";
import { isIndirect, visitUses } from "./uses";

/** The new tag must be one of its own. */
export const DISTINCT = 0;
/** The parent's tag will do if the new one would have the same rights and the same fate. */
const SHAREABLE = 1;
/** The same, and nothing uses the parent again except through the result. */
export const CONSUMED = 2;
export type Reuse = typeof DISTINCT | typeof SHAREABLE | typeof CONSUMED;

/** What lies in a `MaybeDangling` was not retagged on its way in. */
export function crossesMaybeDangling(code: AnalysedFunction, { local, projections }: Place): boolean {
  const wholes = [code.item.body.locals[local].type, ...projections.map(({ type }) => type)].slice(0, -1);
  return wholes.some((whole) => whole.kind === "struct" && whole.role === "maybe-dangling");
}

export class ReuseAnalysis {
  private readonly inStd: boolean;
  /** How often each local's value is used, and whether anything but a borrow ever sets it. */
  private counts: { uses: Uint32Array; setOtherwise: Uint8Array; loops: boolean } | null = null;

  constructor(private readonly code: AnalysedFunction) {
    this.inStd = code.item.crate.origin === "std";
  }

  private count(): NonNullable<ReuseAnalysis["counts"]> {
    const { item, analysis } = this.code;
    const { regions } = analysis;
    const uses = new Uint32Array(item.body.locals.length);
    const setOtherwise = new Uint8Array(uses.length).fill(1, 0, item.body.argumentCount + 1);
    for (const index of regions.order) {
      const { statements, terminator } = item.body.blocks[index];
      for (const node of [...statements, terminator]) {
        const value = node.kind === "assign" ? node.value.kind : undefined;
        if (node.kind === "retag" || value === "discriminant") continue;
        visitUses(node, ({ local, projections }, use) => {
          if ((use === "write" || use === "receive") && projections.length === 0)
            setOtherwise[local] |= +(value !== "ref");
          else if (use !== "drop" || projections.length > 0) uses[local]++;
        });
      }
    }
    return { uses, setOtherwise, loops: regions.startsRound.includes(1, 1) };
  }

  /** Whether the one use of a variable is the last that anything makes of the tags that it holds. */
  private isSpent(local: number): boolean {
    const { plan, flow, named } = this.code.analysis;
    const { uses, setOtherwise, loops } = (this.counts ??= this.count());
    if (plan.storage[local] !== "variable" || local === 0 || uses[local] !== 1) return false;
    // rustc retags each `&mut` and box that enters a variable, so nothing else holds its tag. Hand-written MIR need not.
    if (!this.inStd && (setOtherwise[local] || named[local])) return false;
    return !loops || (plan.confined[local] === 1 && !flow.checked[local]);
  }

  /** The user's own variables keep tags of their own, to be called by their names. */
  private isAnonymous({ local, projections }: Place): boolean {
    if (!this.code.program.reusesTags) return false;
    return this.inStd || (projections.length === 0 && local !== 0 && !this.code.analysis.named[local]);
  }

  ofBorrow(destination: Place, { local, projections }: Place): Reuse {
    if (!this.isAnonymous(destination)) return DISTINCT;
    const through = this.code.item.body.locals[local].type;
    const whole = projections.length === 1 && through.kind === "ref" && through.mutable;
    return whole && this.isSpent(local) ? CONSUMED : SHAREABLE;
  }

  private givesUp(from: Operand): boolean {
    if (from.kind === "constant" || ["int", "bool", "raw", "char", "float"].includes(from.type.kind)) return true;
    if (from.type.kind === "ref" && !from.type.mutable) return true;
    if (crossesMaybeDangling(this.code, from.place)) return false;
    return from.kind === "move" && !isIndirect(from.place) && this.isSpent(from.place.local);
  }

  private movesIn(value: Rvalue): boolean {
    if (value.kind === "use" || value.kind === "unsize") return this.givesUp(value.operand);
    return value.kind === "aggregate" && value.operands.every((from) => this.givesUp(from));
  }

  /** For the `retag` statement at an index of a block. */
  ofRetag(block: number, index: number, place: Place): Reuse {
    if (!this.isAnonymous(place)) return DISTINCT;
    const { item } = this.code;
    const { regions, plan } = this.code.analysis;
    if (!this.inStd || place.projections.length > 0 || plan.storage[place.local] !== "variable") return SHAREABLE;
    const before = index > 0 ? item.body.blocks[block].statements[index - 1] : undefined;
    if (before?.kind === "assign" && before.place.local === place.local) {
      // A box that is being put together gets its pointer from a raw one.
      const boxes = before.value.kind === "aggregate" && place.type.kind === "struct" && place.type.role !== undefined;
      return !boxes && this.movesIn(before.value) ? CONSUMED : SHAREABLE;
    }
    // A result is moved out of the callee's `_0`.
    const call = index === 0 && !regions.isHead[block] ? item.body.blocks[regions.parent[block]].terminator : undefined;
    const defined = call?.kind === "call" && call.callee.kind === "direct" && call.callee.function.kind === "defined";
    return defined && call.destination.local === place.local ? CONSUMED : SHAREABLE;
  }
}
