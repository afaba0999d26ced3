/**
 * Retags that need no code at all. A reference that was retagged earlier in the same block, with nothing since that
 * could have invalidated it, is known to pass every check of another retag. Where `reuse.ts` also lets it keep its tag,
 * that retag would do nothing, in either aliasing model. The user's own variables always get tags of their own.
 *
 *     fn len(s: &[u8]) -> usize { inner(&*s) }                    // left out: `s` was retagged on entry
 *     fn len(s: &[u8], p: *mut u8) -> usize { *p = 0; inner(&*s) } // kept: the write may have invalidated `s`
 *
 * A mutable reborrow is left out only if the parent is never used again, since a use of the parent would invalidate the child.
 *
 *     let a = &mut *x; f(&mut *a);                  // may be left out: `a` is consumed
 *     let a = &mut *x; f(&mut *a); *a = 1;          // kept: this write must invalidate what `f` was given
 */
import { isBox } from "../common/layout";
import type { Operand, Place, Statement } from "../ir/body";
import type { Type } from "../ir/types";
import type { AnalysedFunction } from "./context";
import { CONSUMED, crossesMaybeDangling, DISTINCT, type Reuse, type ReuseAnalysis } from "./reuse";
import { isIndirect, visitUses } from "./uses";

const uniqueHolders = new WeakMap<Type, boolean>();

/** Whether a retag of the type may make a tag that a mere read would invalidate. */
function holdsUnique(type: Type): boolean {
  if (type.kind === "ref") return type.mutable;
  let holds = uniqueHolders.get(type);
  if (holds === undefined) uniqueHolders.set(type, (holds = hasUniquePart(type)));
  return holds;
}

function hasUniquePart(type: Type): boolean {
  if (type.size === 0) return false;
  if (type.kind === "array") return holdsUnique(type.element);
  if (type.kind === "enum") return type.variants.some(({ fields }) => fields.some((field) => holdsUnique(field.type)));
  if (type.kind !== "struct") return type.kind === "coroutine";
  return isBox(type) || type.fields.some((field) => holdsUnique(field.type));
}

function suffices(reuse: Reuse, type: Type): boolean {
  return reuse === CONSUMED || (reuse !== DISTINCT && !holdsUnique(type));
}

const NONE: ReadonlySet<number> = new Set();

function mayBeRedundant(node: Statement): boolean {
  if (node.kind === "retag") return node.mode === "default";
  return node.kind === "assign" && node.value.kind === "ref" && node.value.place.projections.length === 1;
}

/** The indices of a block's statements that are such retags or reborrows. */
export function redundantRetags(code: AnalysedFunction, reuse: ReuseAnalysis, block: number): ReadonlySet<number> {
  const { reusesTags, options } = code.program;
  const { statements } = code.item.body.blocks[block];
  const last = reusesTags && options.validation === "on" ? statements.findLastIndex(mayBeRedundant) : -1;
  return last < 0 ? NONE : search(code, reuse, block, last);
}

/** It looks no further than the statement `last`. */
function search(code: AnalysedFunction, reuse: ReuseAnalysis, block: number, last: number): Set<number> {
  const { program, item } = code;
  const { plan } = code.analysis;
  const { locals, blocks } = item.body;
  const redundant = new Set<number>();
  /** Variables whose references are all as their last retag left them. */
  const valid = new Set<number>();
  const inVariable = (place: Place): boolean => plan.storage[place.local] !== "memory" && !isIndirect(place);
  const isValid = (from: Operand): boolean => {
    if (!program.codec(from.type).hasReferences) return true;
    return (
      from.kind !== "constant" &&
      inVariable(from.place) &&
      valid.has(from.place.local) &&
      !crossesMaybeDangling(code, from.place)
    );
  };
  const invalidate = (writes: boolean): void => {
    for (const local of valid) if (writes || holdsUnique(locals[local].type)) valid.delete(local);
  };

  /** Gives whether the place that the statement sets is valid after it. */
  const follow = (node: Extract<Statement, { kind: "assign" | "retag" }>, index: number): boolean => {
    const { place } = node;
    if (node.kind === "retag") {
      const idle = node.mode === "default" && inVariable(place) && valid.has(place.local);
      if (idle && suffices(reuse.ofRetag(block, index, place), place.type)) redundant.add(index);
      // An argument's retag cannot invalidate an earlier argument's without a finding.
      else if (node.mode !== "fn-entry") invalidate(node.mode === "raw" || holdsUnique(place.type));
      return node.mode !== "raw";
    }
    const { value } = node;
    if (value.kind === "ref") {
      const { local, projections } = value.place;
      const again =
        projections.length === 1 && valid.has(local) && locals[local].type === place.type && !value.twoPhase;
      if (again && suffices(reuse.ofBorrow(place, value.place), place.type)) redundant.add(index);
      else invalidate(holdsUnique(place.type));
      return !value.twoPhase;
    }
    visitUses(node, (used, use) => {
      if (use !== "write" && !inVariable(used)) invalidate(use !== "read");
    });
    if (value.kind === "use") return isValid(value.operand);
    const plain = place.type.kind === "enum" || (place.type.kind === "struct" && place.type.role === undefined);
    return value.kind === "aggregate" && plain && value.operands.every(isValid);
  };

  for (let index = 0; index <= last; index++) {
    const node = blocks[block].statements[index];
    if (node.kind === "assign" || node.kind === "retag") {
      const isNowValid = follow(node, index);
      if (!inVariable(node.place)) valid.clear();
      else if (isNowValid && node.place.projections.length === 0) valid.add(node.place.local);
      else valid.delete(node.place.local);
    } else if ("local" in node && plan.storage[node.local] !== "memory") valid.delete(node.local);
    else if (node.kind !== "storage-live") valid.clear();
  }
  return redundant;
}
