import { isIndirect } from "../../analysis/uses";
import type { Constant, Operand, Place, Rvalue, Statement } from "../../ir/body";
import { pointerType, type Type } from "../../ir/types";
import { withOverflow } from "./arithmetic";
import type { EmittedFunction, EmittedProgram } from "./context";
import type { Emitter } from "./emitter";
import { operand, scalar } from "./operands";
import {
  addressOfPlace,
  isSplit,
  locate,
  locateLocal,
  locateTarget,
  locateUnaccessed,
  needMemory,
  read,
  write,
  type InMemory,
} from "./places";
import { rvalue } from "./rvalues";
import type { Js } from "./source";

/** How many scalars a type is made of; 3 stands for more than two, or for an array. */
function scalarsIn(type: Type): number {
  if (type.size === 0) return 0;
  if (type.kind === "struct") return type.fields.reduce((sum, field) => sum + scalarsIn(field.type), 0);
  if (type.kind === "array") return 3;
  return Math.min(Math.ceil(type.size / type.align), 3);
}

/** A value of up to two scalars is read before it is written. Any other is copied as bytes, so it may not overlap its target. */
export function mayOverlap(
  { analysis: { plan } }: EmittedFunction,
  place: Place,
  from: Operand,
): from is Exclude<Operand, Constant> {
  if (from.kind === "constant" || scalarsIn(from.type) < 3) return false;
  if (isIndirect(from.place)) return true;
  return (from.place.local === place.local || isIndirect(place)) && plan.storage[from.place.local] === "memory";
}

function checkOverlap(e: Emitter, place: Place, target: InMemory, from: Operand, offset: number): void {
  if (!mayOverlap(e.code, place, from)) return;
  const source = addressOfPlace(e, needMemory(locate(e, from.place)));
  const destination = addressOfPlace(e, { ...target, distance: `${target.distance} + ${offset}` });
  e.line(`${e.call("checkDisjoint", "m", source, destination, from.type.size)};`);
}

function assign(e: Emitter, place: Place, value: Rvalue, next: Statement | undefined): void {
  const { local, type } = place;
  if (value.kind === "binary" && isSplit(e, local)) {
    const [result, overflowed] = withOverflow(
      e,
      value.operator,
      scalar(e, value.left),
      scalar(e, value.right),
      value.left.type,
    );
    e.halves.add(`o${local}`);
    return e.line(`o${local} = ${overflowed}; l${local} = ${result};`);
  }
  const target = locateTarget(e, place);
  if (target !== null && value.kind === "repeat" && type.kind === "array" && type.size > 0) {
    const element = e.bind(operand(e, value.operand));
    return e.line(
      `${e.call("repeatInto", "m", e.codec(type.element), element, Number(type.length), e.call("writing", "m", target.base, target.distance, type.size, target.align), "m.cursor")};`,
    );
  }
  // A retag checks that the references it touches are dereferenceable, which is all that a recheck would.
  const retagged = next?.kind === "retag" && next.place.local === local && target === null && retagsAll(e);
  const js = rvalue(e, value, place, !retagged);
  if (target === null) return write(e, place, target, js);
  const result = e.bind(js);
  if (value.kind === "use") checkOverlap(e, place, target, value.operand, 0);
  else if (value.kind === "aggregate" && type.kind === "struct") {
    value.operands.forEach((from, index) => checkOverlap(e, place, target, from, type.fields[index].offset));
  }
  write(e, place, target, result);
}

function retagsAll(e: Emitter): boolean {
  return e.program.options.borrows !== "off" && e.program.options.validation === "on";
}

export type RetagMode = Extract<Statement, { kind: "retag" }>["mode"];

/** What a `retag` statement gives new tags to in a value of the type. */
export function targetOfRetag(program: EmittedProgram, type: Type, mode: RetagMode): "raw" | "references" | "nothing" {
  const { borrows } = program.options;
  if (borrows === "off" || !type.sized) return "nothing";
  if (mode === "raw" && type.kind === "raw" && borrows === "stacked") return "raw";
  return program.codec(type).hasReferences ? "references" : "nothing";
}

function retag(e: Emitter, place: Place, mode: RetagMode): void {
  const { type } = place;
  const what = targetOfRetag(e.program, type, mode);
  if (what === "nothing") return;
  const target = locateTarget(e, place);
  const value = read(e, target ?? locate(e, place), false);
  const protect = mode === "fn-entry";
  let retagged: Js;
  if (type.kind === "ref" || type.kind === "raw") {
    const kind = what === "raw" ? (type.mutable ? "raw-mut" : "raw-const") : type.mutable ? "mut" : "shared";
    const how = e.capture("borrow", kind, type.pointee, protect);
    const pointer = e.force(type, value);
    retagged =
      type.metadata === "none" ? e.sited("borrowAt", pointer, 0, how) : e.sited("reborrowWideAt", pointer, how);
  } else retagged = e.method(e.codec(type), "retag", value, String(protect));
  write(e, place, target, retagged);
}

export function allocateLocal(e: Emitter, local: number): void {
  const { size, align } = e.body.locals[local].type;
  e.line(`l${local} = ${e.sited("allocateAt", size, align)};`);
}

export function freeLocal(e: Emitter, local: number): void {
  const pointer = e.body.locals[local].type.sized ? `l${local}` : `l${local}?.[0]`;
  e.line(`l${local} = ${e.sited("destroyAt", pointer)};`);
  e.fresh.clear();
}

/** A variable that is checked holds `undefined` while dead and `false` while uninitialised. */
function storage(e: Emitter, local: number, live: boolean): void {
  const kind = e.analysis.plan.storage[local];
  if (kind === "variable" && e.analysis.flow.checked[local]) e.line(`l${local} = ${live ? "false" : "undefined"};`);
  if (kind !== "memory") return;
  if (!live || e.analysis.flow.mayOutlive[local]) freeLocal(e, local);
  if (live && e.body.locals[local].type.sized) allocateLocal(e, local);
}

export function mention(e: Emitter, place: Place): void {
  const at = locateUnaccessed(e, place);
  if (at.kind === "memory" && at.distance !== 0) e.line(`${addressOfPlace(e, at)};`);
}

export function statement(e: Emitter, block: number, index: number, redundant: boolean): void {
  const { statements } = e.body.blocks[block];
  const node = statements[index];
  if (redundant) {
    if (node.kind !== "assign" || node.value.kind !== "ref") return;
    return write(e, node.place, locateTarget(e, node.place), read(e, locateLocal(e, node.value.place.local), false));
  }
  switch (node.kind) {
    case "assign":
      return assign(e, node.place, node.value, statements[index + 1]);
    case "storage-live":
    case "storage-dead":
      return storage(e, node.local, node.kind === "storage-live");
    case "retag":
      return retag(e, node.place, node.mode);
    case "mention":
      return mention(e, node.place);
    case "set-discriminant": {
      const { type, base, distance, align } = needMemory(locate(e, node.place));
      if (type.kind !== "enum" && type.kind !== "coroutine") return;
      return e.line(`${e.method(e.capture("tags", type), "store", base, distance, align, node.variant)};`);
    }
    case "assume":
      return e.line(`if (${scalar(e, node.condition)} === 0) ${e.call("falseAssumption")};`);
    case "copy-nonoverlapping": {
      const { size, align } = pointerType(node.from.type).pointee;
      const [from, to, count] = [node.from, node.to, node.count].map((value) => scalar(e, value));
      return e.line(`${e.call("copy", "m", from, to, e.call("extent", "m", count, size), align, "true")};`);
    }
  }
}
