/** Whether an address that the program takes can tell one allocation from another. */
import { visitUses } from "../analysis/uses";
import type { Site } from "../calls/site";
import type { Operand, Place, Statement } from "../ir/body";
import { stdFunctions } from "../ir/std-names";

function isLocal(from: Operand, local: number): boolean {
  return from.kind !== "constant" && from.place.local === local;
}

/** Whether the place is a local whose value is only ever compared with zero, or masked to bits below `align`. */
function onlyTested(stack: readonly Site[], place: Place, align: number, seen: Set<number>): boolean {
  const { local } = place;
  if (place.projections.length > 0) return false;
  if (seen.has(local)) return true;
  seen.add(local);
  if (local === 0) {
    const call = stack.at(1)?.block.terminator;
    if (call?.kind !== "call" || !onlyTested(stack.slice(1), call.destination, align, new Set())) return false;
  }
  const harmless = (node: Statement): boolean => {
    if (node.kind !== "assign") return false;
    const { value } = node;
    if (value.kind === "use") return onlyTested(stack, node.place, align, seen);
    if (value.kind !== "binary") return false;
    const other = isLocal(value.left, local) ? value.right : value.left;
    if (other.kind !== "constant" || other.form !== "bits") return false;
    return value.operator === "BitAnd"
      ? other.bits < align
      : ["Eq", "Ne"].includes(value.operator) && other.bits === 0n;
  };
  return stack[0].code.item.body.blocks.every(({ statements, terminator }) =>
    [...statements, terminator].every((node) => {
      let reads = false;
      visitUses(node, (used, use) => {
        const indexes = used.projections.some((step) => step.kind === "index" && step.local === local);
        reads ||= indexes || (used.local === local && use !== "write" && use !== "receive");
      });
      if (!reads) return true;
      return node.kind === "switch" ? node.cases.every(({ value }) => value === 0n) : harmless(node as Statement);
    }),
  );
}

/**
 * With debug assertions, std tests the preconditions of its unsafe functions: that a pointer is aligned, or that two ranges
 * are apart. Such a test gives nothing back, and for pointers in bounds it fails only where the operation is undefined.
 */
function isPreconditionCheck({ code: { item } }: Site): boolean {
  return item.crate.origin === "std" && item.name.endsWith(`::${stdFunctions.preconditionCheck}`);
}

/** How many frames `revealsNothing` needs. */
export const DEPTH_OF_USE = 8;

/** `stack` stands at the statement that takes the address of an in-bounds pointer, aligned as `align` promises. */
export function revealsNothing(stack: readonly Site[], align: number): boolean {
  if (stack.some(isPreconditionCheck)) return true;
  const node = stack.at(0)?.block.statements.at(stack[0].index);
  if (node?.kind !== "assign" || node.value.kind !== "cast" || node.value.cast !== "Transmute") return false;
  return node.place.type.kind === "int" && onlyTested(stack, node.place, align, new Set());
}
