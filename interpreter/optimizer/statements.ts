/** Following statements. Each takes the ids, and makes the accesses, that its code from `lower/statements.ts` would. */
import { spanOf } from "../borrows/spans";
import { mayOverlap, targetOfRetag, type RetagMode } from "../compile/lower/statements";
import type { Operand, Place, Rvalue, Statement } from "../ir/body";
import { pointerType } from "../ir/types";
import { bailOut } from "./bail-out";
import type { TraceBuilder } from "./builder";
import { Disjointness } from "./disjointness";
import { DEAD, needMemory, UNINIT, type Frame, type InValue } from "./frame";
import { copy } from "./intrinsics";
import { unpack } from "./pointers";
import { operand, rvalue } from "./rvalues";
import { runtimeValue, type SymbolicValue } from "./symbols";
import { mapReferences } from "./values";

export function requireTruth(builder: TraceBuilder, condition: SymbolicValue, expected: boolean): void {
  const value = runtimeValue(condition);
  if (value.known === undefined) builder.guard(`${value.js} === ${+expected}`);
  else if (value.known !== +expected) bailOut();
  value.assume(+expected);
}

function assign(frame: Frame, place: Place, value: Rvalue): void {
  const target = frame.locateTarget(place);
  const result = rvalue(frame, value, place.type);
  const sources: readonly Operand[] =
    value.kind === "use" ? [value.operand] : value.kind === "aggregate" ? value.operands : [];
  for (const from of sources) {
    if (target === null || !mayOverlap(frame.code, place, from)) continue;
    const { address } = needMemory(frame.locate(from.place));
    const disjointness = new Disjointness();
    frame.access(target, true);
    disjointness.add(
      address.object,
      spanOf(address.offset, from.type.size),
      target.address.object,
      spanOf(target.address.offset, place.type.size),
    );
    disjointness.guard(frame.path.builder);
  }
  frame.write(place.local, target, result);
}

function retag(frame: Frame, place: Place, mode: RetagMode): void {
  const { builder } = frame.path;
  const { type } = place;
  if (targetOfRetag(builder.program, type, mode) === "nothing") return;
  const target = frame.locateTarget(place);
  const value = target === null ? (frame.locate(place) as InValue).value : frame.read(target);
  const retagged =
    type.kind === "raw"
      ? frame.borrow(...unpack(builder, type, value), type.mutable ? "raw-mut" : "raw-const", type.pointee, false)
      : mapReferences(builder, type, value, (pointer, reference, kind) =>
          kind === null
            ? reference
            : frame.borrow(...unpack(builder, pointer, reference), kind, pointer.pointee, mode === "fn-entry"),
        );
  frame.write(place.local, target, retagged);
}

function storage(frame: Frame, local: number, live: boolean): void {
  const { plan, flow } = frame.code.analysis;
  if (plan.storage[local] !== "memory") return void (frame.locals[local] = live ? UNINIT : DEAD);
  if (!live || flow.mayOutlive[local]) frame.free(local);
  if (live) frame.allocate(local);
}

export function mention(frame: Frame, place: Place): void {
  if (place.projections.length === 0 && !frame.code.analysis.flow.checked[place.local]) return;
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
      return requireTruth(frame.path.builder, operand(frame, node.condition), true);
    case "copy-nonoverlapping": {
      const args = [node.from, node.to, node.count].map((from) => operand(frame, from));
      return void copy(frame.path, args, pointerType(node.from.type).pointee, true);
    }
    case "set-discriminant":
      bailOut();
  }
}
