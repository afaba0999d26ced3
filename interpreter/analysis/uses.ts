/** How a statement uses places, in the order in which it does. */
import type { Operand, Place, Rvalue, Statement, Terminator } from "../ir/body";
import type { AnalysedFunction } from "./context";

/**
 * `pass` moves into a call and `receive` takes its result, both in place. `update` changes part of the value. `mention`
 * only works out where the place is.
 */
export type Use = "read" | "write" | "update" | "borrow" | "drop" | "pass" | "receive" | "mention";
export type UseVisitor = (place: Place, use: Use) => void;

function visitOperand(operand: Operand, visit: UseVisitor): void {
  if (operand.kind !== "constant") visit(operand.place, "read");
}

function visitRvalue(value: Rvalue, visit: UseVisitor): void {
  if ("operand" in value) visitOperand(value.operand, visit);
  else if ("place" in value) visit(value.place, value.kind === "discriminant" ? "read" : "borrow");
  else if (value.kind === "aggregate") for (const operand of value.operands) visitOperand(operand, visit);
  else if (value.kind === "binary") {
    visitOperand(value.left, visit);
    visitOperand(value.right, visit);
  }
}

export function visitUses(node: Statement | Terminator, visit: UseVisitor): void {
  switch (node.kind) {
    case "assign":
      visitRvalue(node.value, visit);
      return visit(node.place, "write");
    case "set-discriminant":
      return visit(node.place, "update");
    case "retag":
      visit(node.place, "read");
      return visit(node.place, "write");
    case "mention":
      return visit(node.place, "mention");
    case "assume":
      return visitOperand(node.condition, visit);
    case "copy-nonoverlapping":
      return [node.from, node.to, node.count].forEach((operand) => visitOperand(operand, visit));
    case "switch":
      return visitOperand(node.operand, visit);
    case "assert":
      return [node.condition, ...node.args].forEach((operand) => visitOperand(operand, visit));
    case "drop":
      return visit(node.place, node.glue === null && node.place.type.kind !== "dyn" ? "mention" : "drop");
    case "call":
    case "tail-call":
      if (node.callee.kind === "pointer") visitOperand(node.callee.pointer, visit);
      for (const operand of node.args) if (operand.kind === "copy") visit(operand.place, "read");
      for (const operand of node.args) if (operand.kind === "move") visit(operand.place, "pass");
      if (node.kind === "call") visit(node.destination, "receive");
      return;
    case "goto":
    case "poisoned":
    case "resume":
    case "return":
    case "storage-dead":
    case "storage-live":
    case "terminate-abi":
    case "terminate-cleanup":
    case "unreachable":
      return;
  }
}

export function isIndirect(place: Place): boolean {
  return place.projections.some((projection) => projection.kind === "deref");
}

export function isBehindReference({ item }: AnalysedFunction, { local, projections }: Place): boolean {
  return projections.at(0)?.kind === "deref" && item.body.locals[local].type.kind === "ref";
}

/** The blocks that a terminator leads to without unwinding, each once. */
export function successors(terminator: Terminator): number[] {
  if (terminator.kind === "switch") {
    return [...new Set([...terminator.cases.map(({ target }) => target), terminator.otherwise])];
  }
  return "target" in terminator && terminator.target !== null ? [terminator.target] : [];
}

export function cleanupOf(terminator: Terminator): number | null {
  return "unwind" in terminator && typeof terminator.unwind === "number" ? terminator.unwind : null;
}
