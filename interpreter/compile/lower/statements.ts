import { isIndirect } from "../../analysis/uses";
import type { Constant, Operand, Place, Rvalue, Statement } from "../../ir/body";
import { pointerType, type Type } from "../../ir/types";
import type { LoweredFunction, LoweredProgram } from "./context";
import { FALSE, literal, Op, UNDEFINED, ZERO, type Input } from "./instructions";
import type { Lowering } from "./lowering";
import { operand, scalar } from "./operands";
import {
  addressOfPlace,
  InMemory,
  locate,
  locateLocal,
  locateTarget,
  locateUnaccessed,
  needMemory,
  read,
  write,
} from "./places";
import { rvalue } from "./rvalues";

/** How many scalars a type is made of; 3 stands for more than two, or for an array. */
function scalarsIn(type: Type): number {
  if (type.size === 0) return 0;
  if (type.kind === "struct") return type.fields.reduce((sum, field) => sum + scalarsIn(field.type), 0);
  if (type.kind === "array") return 3;
  return Math.min(Math.ceil(type.size / type.align), 3);
}

/** A value of up to two scalars is read before it is written. Any other is copied as bytes, so it may not overlap its target. */
export function mayOverlap(
  { analysis: { plan } }: LoweredFunction,
  place: Place,
  from: Operand,
): from is Exclude<Operand, Constant> {
  if (from.kind === "constant" || scalarsIn(from.type) < 3) return false;
  if (isIndirect(from.place)) return true;
  return (from.place.local === place.local || isIndirect(place)) && plan.storage[from.place.local] === "memory";
}

function checkOverlap(l: Lowering, place: Place, target: InMemory, from: Operand, offset: number): void {
  if (!mayOverlap(l.code, place, from)) return;
  const source = addressOfPlace(l, needMemory(locate(l, from.place)));
  l.call("checkDisjoint", source, addressOfPlace(l, target, offset), literal(from.type.size));
}

function assign(l: Lowering, place: Place, value: Rvalue, next: Statement | undefined): void {
  const { local, type } = place;
  if (value.kind === "binary" && l.isSplit(local)) {
    const [left, right] = [scalar(l, value.left), scalar(l, value.right)];
    const operator = l.capture("operator", value.operator, value.left.type, value.right.type);
    return l.emit(Op.OperateWithOverflow, l.register(local), operator, left, right, l.flagOf(local));
  }
  const target = locateTarget(l, place);
  if (target !== null && value.kind === "repeat" && type.kind === "array" && type.size > 0) {
    const { base, distance, align } = target;
    const [element, codec] = [operand(l, value.operand), l.captureInput("codec", type.element)];
    return void l.call("storeRepeated", base, distance, align, codec, element, literal(Number(type.length)));
  }
  // A retag checks that the references it touches are dereferenceable, which is all that a recheck would.
  const retagged = next?.kind === "retag" && next.place.local === local && target === null && retagsAll(l);
  const result = rvalue(l, value, place, !retagged);
  if (target !== null && value.kind === "use") checkOverlap(l, place, target, value.operand, 0);
  else if (target !== null && value.kind === "aggregate" && type.kind === "struct") {
    value.operands.forEach((from, index) => checkOverlap(l, place, target, from, type.fields[index].offset));
  }
  write(l, place, target, result);
}

function retagsAll({ program: { options } }: Lowering): boolean {
  return options.borrows !== "off" && options.validation === "on";
}

export type RetagMode = Extract<Statement, { kind: "retag" }>["mode"];

/** What a `retag` statement gives new tags to in a value of the type. */
export function targetOfRetag(program: LoweredProgram, type: Type, mode: RetagMode): "raw" | "references" | "nothing" {
  const { borrows } = program.options;
  if (borrows === "off" || !type.sized) return "nothing";
  if (mode === "raw" && type.kind === "raw" && borrows === "stacked") return "raw";
  return program.codec(type).hasReferences ? "references" : "nothing";
}

function retag(l: Lowering, place: Place, mode: RetagMode): void {
  const { type } = place;
  const what = targetOfRetag(l.program, type, mode);
  if (what === "nothing") return;
  const target = locateTarget(l, place);
  const value = read(l, target ?? locate(l, place), false);
  const protect = mode === "fn-entry";
  let retagged: Input;
  if (type.kind === "ref" || type.kind === "raw") {
    const kind = what === "raw" ? (type.mutable ? "raw-mut" : "raw-const") : type.mutable ? "mut" : "shared";
    const how = l.capture("borrow", kind, type.pointee, protect);
    const pointer = l.force(type, value);
    retagged =
      type.metadata === "none" ? l.sited(Op.Borrow, pointer, ZERO, how) : l.sited(Op.ReborrowWide, pointer, how);
  } else retagged = l.method(type, "retag", value, protect);
  write(l, place, target, retagged);
}

export function allocateLocal(l: Lowering, local: number): void {
  const { size, align } = l.body.locals[local].type;
  l.move(l.register(local), l.sited(Op.Allocate, size, align));
}

export function freeLocal(l: Lowering, local: number): void {
  const register = l.register(local);
  const pointer = l.body.locals[local].type.sized ? register : l.pure("startOfUnsized", register);
  l.move(register, l.sited(Op.Destroy, pointer));
  l.fresh.clear();
}

/** A variable that is checked holds `undefined` while dead and `false` while uninitialised. */
function storage(l: Lowering, local: number, live: boolean): void {
  const kind = l.analysis.plan.storage[local];
  if (kind === "variable" && l.analysis.flow.checked[local]) l.move(l.register(local), live ? FALSE : UNDEFINED);
  if (kind !== "memory") return;
  if (!live || l.analysis.flow.mayOutlive[local]) freeLocal(l, local);
  if (live && l.body.locals[local].type.sized) allocateLocal(l, local);
}

export function mention(l: Lowering, place: Place): void {
  const at = locateUnaccessed(l, place);
  if (at instanceof InMemory && at.distance !== ZERO) addressOfPlace(l, at);
}

export function statement(l: Lowering, statements: readonly Statement[], index: number, redundant: boolean): void {
  const node = statements[index];
  if (redundant) {
    if (node.kind !== "assign" || node.value.kind !== "ref") return;
    return write(l, node.place, locateTarget(l, node.place), read(l, locateLocal(l, node.value.place.local), false));
  }
  switch (node.kind) {
    case "assign":
      return assign(l, node.place, node.value, statements.at(index + 1));
    case "storage-live":
    case "storage-dead":
      return storage(l, node.local, node.kind === "storage-live");
    case "retag":
      return retag(l, node.place, node.mode);
    case "mention":
      return mention(l, node.place);
    case "set-discriminant": {
      const { type, base, distance, align } = needMemory(locate(l, node.place));
      if (type.kind !== "enum" && type.kind !== "coroutine") return;
      return void l.call("storeVariant", l.captureInput("tags", type), base, distance, align, literal(node.variant));
    }
    case "assume":
      return void l.attempt("assume", scalar(l, node.condition));
    case "copy-nonoverlapping": {
      const { size, align } = pointerType(node.from.type).pointee;
      const [from, to, count] = [node.from, node.to, node.count].map((value) => scalar(l, value));
      return void l.call("copy", from, to, l.call("extent", count, literal(size)), literal(align), literal(true));
    }
  }
}
