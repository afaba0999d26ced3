/** Finding, reading and writing places. */
import { isBehindReference } from "../../analysis/uses";
import { isInteger } from "../../common/integers";
import { fieldsOf, isThinPointer, isZeroSized, soleField, unwrap } from "../../common/layout";
import type { Place, Projection } from "../../ir/body";
import { present } from "../../ir/present";
import { pointerType, roundUp, tailOf, type PointerType, type Type } from "../../ir/types";
import { literal, Literal, NULL, ONE, Op, ZERO, type Input } from "./instructions";
import type { Lazy, Lowering } from "./lowering";

export class InVariable {
  constructor(
    readonly type: Type,
    readonly value: Lazy,
    readonly variant: number | null,
    /** Its references are known not to dangle. */
    readonly fresh: boolean,
  ) {}
}

/** `distance` bytes past `base`. Alignment is asked of `base`, since that is the pointer that was dereferenced. */
export class InMemory {
  constructor(
    readonly type: Type,
    readonly base: Lazy,
    readonly distance: Input,
    readonly align: Lazy,
    readonly metadata: Lazy | null = null,
    /** The wide pointer whose two halves are `base` and `metadata`, if there is one. */
    readonly wide: Input | null = null,
    readonly variant: number | null = null,
  ) {}
}

export type Located = InVariable | InMemory;

function inMemory(l: Lowering, type: Type, pointer: Input, align: Lazy): InMemory {
  if (type.sized || tailOf(type).kind === "extern") return new InMemory(type, pointer, ZERO, align);
  const [base, metadata] = [0, 1].map((half) => () => l.element(pointer, half));
  return new InMemory(type, base, ZERO, align, metadata, pointer);
}

export function locateLocal(l: Lowering, local: number): Located {
  const { type } = l.body.locals[local];
  const storage = l.analysis.plan.storage[local];
  const checked = l.analysis.flow.checked[local] === 1;
  const register = l.register(local);
  if (storage === "memory") {
    if (checked) l.effect(Op.RequireLive, register);
    return inMemory(l, type, register, ONE);
  }
  const held = checked ? () => l.call("held", l.captureInput("codec", type), register) : register;
  return new InVariable(type, storage === "none" ? NULL : held, null, l.fresh.has(local));
}

export function locate(l: Lowering, place: Place): Located {
  return isZeroSized(place.type) ? locateUnaccessed(l, place) : locateAccessed(l, place);
}

function locateAccessed(l: Lowering, { local, projections, type }: Place): Located {
  if (projections.length === 0) return locateLocal(l, local);
  const first = projections[0];
  if (first.kind === "field" && l.isSplit(local))
    return new InVariable(type, first.index === 0 ? l.register(local) : l.flagOf(local), null, true);
  return projectAll(l, locateLocal(l, local), projections);
}

/** Like `locate`, but gives a variable memory of its own first. */
export function locateInMemory(l: Lowering, place: Place): InMemory {
  const { local, projections } = place;
  if (l.analysis.plan.storage[local] === "memory" || projections.some(({ kind }) => kind === "deref")) {
    return needMemory(locate(l, place));
  }
  const { type } = l.body.locals[local];
  const spilled = l.analysis.spillOf(local);
  const value = isZeroSized(type) ? NULL : l.register(local);
  l.move(spilled, l.call("spill", spilled, l.captureInput("codec", type), value));
  return needMemory(projectAll(l, inMemory(l, type, spilled, ONE), projections));
}

function projectAll(l: Lowering, start: Located, projections: readonly Projection[]): Located {
  let at = start;
  for (let index = 0; index < projections.length; index++) {
    const projection = projections[index];
    if (projection.kind === "deref") at = dereference(l, at);
    else if (projection.kind === "downcast") at = downcast(at, projection.variant);
    else if (at instanceof InMemory) at = projectMemory(l, at, projection);
    else if (projection.kind === "field") at = selectField(l, at, projection.index);
  }
  return at;
}

function downcast(at: Located, variant: number): Located {
  return at instanceof InMemory
    ? new InMemory(at.type, at.base, at.distance, at.align, at.metadata, at.wide, variant)
    : new InVariable(at.type, at.value, variant, at.fresh);
}

/** Checks a reference or box that is dereferenced. */
export function checkDereferenced(l: Lowering, kind: "shared" | "box", type: PointerType, pointer: Input): void {
  const parts = type.metadata === "none" ? [pointer, NULL] : [l.element(pointer, 0), l.element(pointer, 1)];
  l.call("checkDereferenced", ...parts, l.captureInput("borrow", kind, type.pointee, false));
}

/**
 * For a place that is not accessed. A reference in a variable was valid when it got there and can only have come to
 * dangle, which any access would notice.
 */
export function locateUnaccessed(l: Lowering, place: Place): Located {
  if (l.program.checksUses && isBehindReference(l.code, place)) {
    const reference = locateLocal(l, place.local);
    if (reference instanceof InVariable) read(l, reference);
  }
  return locateAccessed(l, place);
}

function load(l: Lowering, op: Op, { base, distance, type, align }: InMemory, codec: unknown): Input {
  return l.sited(op, l.get(base), distance, type.size, l.get(align), codec);
}

function dereference(l: Lowering, at: Located): InMemory {
  // Hand-written IR may dereference a box.
  const type = pointerType(unwrap(at.type));
  const { pointee } = type;
  const pointer =
    at instanceof InVariable
      ? l.force(type, at.value)
      : load(l, type.metadata === "none" ? Op.LoadPointer : Op.Load, at, l.capture("bare", type));
  const dynamic = type.metadata === "vtable";
  if (at instanceof InMemory && l.program.checksUses) {
    if (at.type.kind !== "raw") checkDereferenced(l, at.type.kind === "ref" ? "shared" : "box", type, pointer);
    else if (dynamic) l.check(type, pointer);
  }
  const align = dynamic
    ? () => l.call("alignOfValue", literal(pointee), l.element(pointer, 1))
    : literal(pointee.align);
  return inMemory(l, pointee, pointer, align);
}

export function selectField(l: Lowering, at: InVariable, index: number): InVariable {
  const { type: whole } = at;
  const { type, offset } = fieldsOf(whole, at.variant)[index];
  let field: Lazy;
  if (isZeroSized(type)) field = NULL;
  else if (whole.kind === "struct") field = soleField(whole) < 0 ? () => l.element(at.value, index) : at.value;
  else {
    // The bytes of one variant may be looked at as another's.
    const value = l.get(at.value);
    const variant =
      at.variant ?? (whole.kind === "enum" && whole.tagging.kind === "single" ? whole.tagging.variant : 0);
    field = () => l.sited(Op.VariantField, value, variant, index + 1, l.codec(type), l.codec(whole), offset);
  }
  const mayDangle = whole.kind === "struct" && whole.role === "maybe-dangling";
  return new InVariable(type, field, null, at.fresh && !mayDangle);
}

export function sum(l: Lowering, a: Input, b: Input): Input {
  if (a instanceof Literal && b instanceof Literal) return literal((a.value as number) + (b.value as number));
  return a === ZERO ? b : b === ZERO ? a : l.pure("plus", a, b);
}

function fieldOffset(l: Lowering, at: InMemory, index: number): Input {
  const { type, offset } = fieldsOf(at.type, at.variant)[index];
  if (type.sized) return literal(offset);
  const tail = tailOf(type).kind;
  if (tail !== "slice" && tail !== "str") return l.call("tailOffset", literal(at.type), at.metadata ?? NULL);
  const pack = (at.type.kind === "struct" ? at.type.pack : undefined) ?? Infinity;
  return literal(roundUp(offset, Math.min(type.align, pack)));
}

function projectMemory(l: Lowering, at: InMemory, projection: Projection): InMemory {
  const { type } = projection;
  let { metadata, wide } = at;
  let distance: Input = ZERO;
  if (projection.kind === "field") distance = fieldOffset(l, at, projection.index);
  else if (at.type.kind === "array" || at.type.kind === "slice") {
    const length = at.type.kind === "array" ? literal(at.type.length) : l.get(present(at.metadata));
    const { size } = at.type.element;
    let index: Input;
    if (projection.kind === "subslice") {
      const { from, to, fromEnd } = projection;
      metadata = l.attempt("subsliceLength", length, literal(from), literal(to), literal(fromEnd));
      wide = null;
      distance = literal(from * size);
    } else {
      if (projection.kind === "index")
        index = l.force(l.body.locals[projection.local].type, read(l, locateLocal(l, projection.local)));
      else if (projection.kind !== "constant-index") return at;
      else if (projection.fromEnd) index = l.pure("exactSub", length, literal(projection.offset));
      else index = literal(projection.offset);
      distance = l.attempt("elementDistance", index, length, literal(size));
    }
  }
  if (type.sized) metadata = wide = null;
  return new InMemory(type, at.base, sum(l, at.distance, distance), at.align, metadata, wide);
}

/** A thin pointer to the place, or to `further` bytes past its start, which must be in bounds. */
export function addressOfPlace(l: Lowering, at: InMemory, further = 0): Input {
  const distance = sum(l, at.distance, literal(further));
  return distance === ZERO ? l.get(at.base) : l.call("offsetInBounds", at.base, distance);
}

export function pointerToPlace(l: Lowering, at: InMemory): Input {
  if (at.metadata === null) return addressOfPlace(l, at);
  return at.wide !== null && at.distance === ZERO ? at.wide : l.list([addressOfPlace(l, at), l.get(at.metadata)]);
}

/** What a zero-sized access checks: that the place is in bounds and based on an aligned pointer. */
export function touch(l: Lowering, at: InMemory): void {
  if (at.distance !== ZERO) addressOfPlace(l, at);
  if (at.align !== ONE) l.call("checkPlaceAligned", at.base, at.align);
}

/** The type that all of this one's bytes hold, under any wrappers. Without validation its values may be garbage. */
function scalarIn(l: Lowering, type: Type): Type | null {
  const inner = unwrap(type);
  return inner.size === type.size && l.program.options.validation !== "off" && !type.uninhabited ? inner : null;
}

/** For a thin raw pointer under wrappers, whether none of them forbids more than null. */
function excludesOnlyNull(l: Lowering, type: Type): boolean {
  if (type.kind !== "struct") return true;
  const { constraint } = l.program.codec(type);
  return (constraint === null || constraint === "non-null") && excludesOnlyNull(l, type.fields[soleField(type)].type);
}

function loaderOf(l: Lowering, type: Type): Op {
  const scalar = scalarIn(l, type);
  const { constrained, hasReferences } = l.program.codec(type);
  if (scalar?.kind === "int" && !scalar.signed && !constrained) return Op.LoadUnsigned;
  const isRaw = scalar?.kind === "raw" && scalar.metadata === "none" && !hasReferences;
  return isRaw && (!constrained || excludesOnlyNull(l, type)) ? Op.LoadPointer : Op.Load;
}

const SCALARS = ["int", "float", "raw", "ref", "fnptr"];

/** A typed copy out of the place. With `recheck` false, the caller is about to check its references anyway. */
export function read(l: Lowering, at: Located, recheck = true): Input {
  const { type } = at;
  if (!type.sized) {
    const { metadata } = needMemory(at);
    return l.call("readUnsized", literal(type), addressOfPlace(l, needMemory(at)), metadata ?? NULL);
  }
  if (type.size === 0) {
    if (at instanceof InMemory) touch(l, at);
    return l.check(type, NULL);
  }
  const { validation, shortcuts } = l.program.options;
  if (at instanceof InMemory) {
    const value = load(l, loaderOf(l, type), at, l.codec(type));
    // Even without validation, a number or pointer on its own cannot be copied while it is uninitialised.
    return validation === "off" && SCALARS.includes(unwrap(type).kind) ? l.force(type, value) : value;
  }
  const value = l.get(at.value);
  const settled = (at.fresh && validation === "on") || !recheck;
  if ((settled && shortcuts) || !l.program.codec(type).hasReferences) return value;
  return l.method(type, "recheck", value);
}

export function writeMemory(l: Lowering, at: InMemory, value: Input): void {
  const { type, distance } = at;
  if (type.size === 0) return touch(l, at);
  const [base, align] = [l.get(at.base), l.get(at.align)];
  const scalar = scalarIn(l, type);
  if (scalar !== null && isThinPointer(scalar)) l.effect(Op.StorePointer, base, distance, type.size, align, value);
  else if (scalar !== null && isInteger(scalar)) l.effect(Op.StoreInteger, base, distance, type.size, align, value);
  else l.effect(Op.Store, base, distance, type.size, align, value, l.codec(type));
}

/** Where a write to the place goes: memory, or null for a whole variable. */
export function locateTarget(l: Lowering, place: Place): InMemory | null {
  if (place.projections.length === 0 && l.analysis.plan.storage[place.local] !== "memory") return null;
  return needMemory(locate(l, place));
}

export function write(l: Lowering, { local }: Place, target: InMemory | null, value: Input): void {
  if (target !== null) return writeMemory(l, target, value);
  if (l.analysis.plan.storage[local] === "none") return;
  if (l.analysis.flow.checked[local]) l.effect(Op.RequireLive, l.register(local));
  l.move(l.register(local), value);
  l.fresh.add(local);
}

/** For a place that the storage analysis has given memory. */
export function needMemory(at: Located): InMemory {
  if (at instanceof InMemory) return at;
  throw new Error("a place that needs memory is in a variable");
}
