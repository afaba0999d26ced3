/** Following statements. Each takes the ids, and makes the accesses, that its code from `emit/statements.ts` would. */
import type { Operand, Place, Rvalue, Statement } from "../../ir/body";
import type { PointerType } from "../../ir/types";
import { mayOverlap, targetOfRetag, type RetagMode } from "../emit/statements";
import { Apartness } from "./apart";
import { DEAD, UNINIT, type Frame, type InMemory, type InValue } from "./frame";
import { copy } from "./intrinsics";
import { unpack } from "./pointers";
import { operand, rvalue } from "./rvalues";
import { spanOf, type Plain, type Sym } from "./symbols";
import { cut } from "./cut";
import type { Trail } from "./trail";
import { mapReferences } from "./values";

export function requireTruth(trail: Trail, condition: Sym, expected: boolean): void {
  const value = condition as Plain;
  if (value.known === undefined) trail.guard(`${value.js} === ${+expected}`);
  else if (value.known !== +expected) cut();
  value.settle(+expected);
}

function assign(frame: Frame, place: Place, value: Rvalue): void {
  const target = frame.locateTarget(place);
  const result = rvalue(frame, value, place.type);
  const sources: readonly Operand[] =
    value.kind === "use" ? [value.operand] : value.kind === "aggregate" ? value.operands : [];
  for (const from of sources) {
    if (target === null || !mayOverlap(frame.code, place, from)) continue;
    const { address } = frame.locate(from.place) as InMemory;
    const apart = new Apartness();
    frame.access(target, true);
    apart.add(
      address.base,
      spanOf(address.offset, from.type.size),
      target.address.base,
      spanOf(target.address.offset, place.type.size),
    );
    apart.guard(frame.path.trail);
  }
  frame.write(place.local, target, result);
}

function retag(frame: Frame, place: Place, mode: RetagMode): void {
  const { trail } = frame.path;
  const { type } = place;
  if (targetOfRetag(trail.program, type, mode) === "nothing") return;
  const target = frame.locateTarget(place);
  const value = target === null ? (frame.locate(place) as InValue).value : frame.read(target);
  const retagged =
    type.kind === "raw"
      ? frame.borrow(...unpack(trail, type, value), type.mutable ? "raw-mut" : "raw-const", type.pointee, false)
      : mapReferences(trail, type, value, (pointer, reference, kind) =>
          kind === null
            ? reference
            : frame.borrow(...unpack(trail, pointer, reference), kind, pointer.pointee, mode === "fn-entry"),
        );
  frame.write(place.local, target, retagged);
}

function storage(frame: Frame, local: number, live: boolean): void {
  const { plan, flow } = frame.code.shape;
  if (plan.storage[local] !== "memory") return void (frame.locals[local] = live ? UNINIT : DEAD);
  if (!live || flow.mayOutlive[local]) frame.free(local);
  if (live) frame.allocate(local);
}

export function mention(frame: Frame, place: Place): void {
  if (place.projections.length === 0 && !frame.code.shape.flow.checked[place.local]) return;
  const at = frame.locateUnaccessed(place);
  if ("address" in at) frame.addressOf(at);
}

export function statement(frame: Frame, node: Statement, redundant: boolean): void {
  if (redundant) {
    if (node.kind !== "assign" || node.value.kind !== "ref") return;
    const { value } = frame.locateLocal(node.value.place.local) as InValue;
    return frame.write(node.place.local, frame.locateTarget(node.place), value);
  }
  switch (node.kind) {
    case "assign":
      return assign(frame, node.place, node.value);
    case "storage-live":
    case "storage-dead":
      return storage(frame, node.local, node.kind === "storage-live");
    case "retag":
      return retag(frame, node.place, node.mode);
    case "mention":
      return mention(frame, node.place);
    case "assume":
      return requireTruth(frame.path.trail, operand(frame, node.condition), true);
    case "copy-nonoverlapping": {
      const args = [node.from, node.to, node.count].map((from) => operand(frame, from));
      return void copy(frame.path, args, (node.from.type as PointerType).pointee, true);
    }
    case "set-discriminant":
      cut();
  }
}
