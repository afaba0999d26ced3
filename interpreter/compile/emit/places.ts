/** Finding, reading and writing places. */
import { isBehindReference } from "../../analysis/uses";
import { isInteger } from "../../common/integers";
import { fieldsOf, isThinPointer, isZeroSized, soleField, unwrap } from "../../common/layout";
import type { Place, Projection } from "../../ir/body";
import { present } from "../../ir/present";
import { pointerType, roundUp, tailOf, type PointerType, type Type } from "../../ir/types";
import type { Emitter } from "./emitter";
import { literal } from "./literals";
import type { Js } from "./source";

export interface InVariable {
  readonly kind: "variable";
  readonly type: Type;
  readonly js: Js;
  readonly variant: number | null;
  /** Its references are known not to dangle. */
  readonly fresh: boolean;
}

/** `distance` bytes past `base`. Alignment is asked of `base`, since that is the pointer that was dereferenced. */
export interface InMemory {
  readonly kind: "memory";
  readonly type: Type;
  readonly base: Js;
  readonly distance: Js | number;
  readonly align: Js | number;
  readonly metadata: Js | null;
  readonly variant: number | null;
}

export type Located = InVariable | InMemory;

export function isSplit(e: Emitter, local: number): boolean {
  return e.variant !== "full" && e.analysis.plan.splittable[local] === 1 && e.analysis.brief[local] === 1;
}

function inMemory(type: Type, pointer: Js, align: Js | number): InMemory {
  const [base, metadata] =
    type.sized || tailOf(type).kind === "extern" ? [pointer, null] : [`${pointer}[0]`, `${pointer}[1]`];
  return { kind: "memory", type, base, distance: 0, align, metadata, variant: null };
}

export function locateLocal(e: Emitter, local: number): Located {
  const { type } = e.body.locals[local];
  const storage = e.analysis.plan.storage[local];
  const checked = e.analysis.flow.checked[local] === 1;
  const name = `l${local}`;
  if (storage === "memory") {
    if (checked) e.line(`if (${name} === undefined) ${e.call("deadLocal")};`);
    return inMemory(type, name, 1);
  }
  const js = storage === "none" ? "null" : checked ? e.call("held", "m", e.codec(type), name) : name;
  return { kind: "variable", type, js, variant: null, fresh: e.fresh.has(local) };
}

export function locate(e: Emitter, place: Place): Located {
  return place.type.sized && place.type.size === 0 ? locateUnaccessed(e, place) : locateAccessed(e, place);
}

function locateAccessed(e: Emitter, place: Place): Located {
  const { local, projections } = place;
  const [first] = projections;
  if (first?.kind === "field" && isSplit(e, local)) {
    return {
      kind: "variable",
      type: place.type,
      js: `${first.index === 0 ? "l" : "o"}${local}`,
      variant: null,
      fresh: true,
    };
  }
  return projectAll(e, locateLocal(e, local), projections);
}

/** Like `locate`, but gives a variable memory of its own first. */
export function locateInMemory(e: Emitter, place: Place): InMemory {
  const { local, projections } = place;
  if (e.analysis.plan.storage[local] === "memory" || projections.some(({ kind }) => kind === "deref")) {
    return needMemory(locate(e, place));
  }
  const { type } = e.body.locals[local];
  e.line(`s${local} ??= ${e.call("spill", "m", e.codec(type), isZeroSized(type) ? "null" : `l${local}`)};`);
  return needMemory(projectAll(e, inMemory(type, `s${local}`, 1), projections));
}

function projectAll(e: Emitter, start: Located, projections: readonly Projection[]): Located {
  let at = start;
  for (const projection of projections) {
    if (projection.kind === "deref") at = dereference(e, at);
    else if (projection.kind === "downcast") at = { ...at, variant: projection.variant };
    else if (at.kind === "memory") at = projectMemory(e, at, projection);
    else if (projection.kind === "field") at = selectField(e, at, projection.index);
  }
  return at;
}

/** Checks a reference or box that is dereferenced. */
export function checkDereferenced(e: Emitter, kind: "shared" | "box", type: PointerType, pointer: Js): void {
  const parts = type.metadata === "none" ? [pointer, "null"] : [`${pointer}[0]`, `${pointer}[1]`];
  e.line(`${e.call("checkDereferenced", "m", ...parts, e.capture("borrow", kind, type.pointee, false))};`);
}

/**
 * For a place that is not accessed. A reference in a variable was valid when it got there and can only have come to
 * dangle, which any access would notice.
 */
export function locateUnaccessed(e: Emitter, place: Place): Located {
  if (e.program.checksUses && isBehindReference(e.code, place)) {
    const reference = locateLocal(e, place.local);
    if (reference.kind === "variable") e.bind(read(e, reference));
  }
  return locateAccessed(e, place);
}

function dereference(e: Emitter, at: Located): InMemory {
  // Hand-written IR may dereference a box.
  const type = pointerType(unwrap(at.type));
  const { pointee } = type;
  const js =
    at.kind === "variable"
      ? e.force(type, at.js)
      : e.sited(
          type.metadata === "none" ? "loadPointer" : "load",
          at.base,
          at.distance,
          at.type.size,
          at.align,
          e.capture("bare", type),
        );
  const pointer = e.bind(js);
  const dynamic = type.metadata === "vtable";
  if (at.kind === "memory" && e.program.checksUses) {
    if (at.type.kind !== "raw") checkDereferenced(e, at.type.kind === "ref" ? "shared" : "box", type, pointer);
    else if (dynamic) e.bind(e.check(type, pointer));
  }
  return inMemory(
    pointee,
    pointer,
    dynamic ? e.call("alignOfValue", "m", e.constant(pointee), `${pointer}[1]`) : pointee.align,
  );
}

export function selectField(e: Emitter, at: InVariable, index: number): InVariable {
  const { type: whole } = at;
  const { type, offset } = fieldsOf(whole, at.variant)[index];
  let js: Js;
  if (isZeroSized(type)) js = "null";
  else if (whole.kind === "struct") js = soleField(whole) < 0 ? `${at.js}[${index}]` : at.js;
  else {
    // The bytes of one variant may be looked at as another's.
    const value = e.bind(at.js);
    const variant =
      at.variant ?? (whole.kind === "enum" && whole.tagging.kind === "single" ? whole.tagging.variant : 0);
    const otherwise = e.method(e.codec(type), "reinterpret", e.codec(whole), value, offset);
    js = `(${value}[0] === ${variant} ? ${value}[${index + 1}] : ${otherwise})`;
  }
  const mayDangle = whole.kind === "struct" && whole.role === "maybe-dangling";
  return { kind: "variable", type, js, variant: null, fresh: at.fresh && !mayDangle };
}

function sum(a: Js | number, b: Js | number): Js | number {
  if (typeof a === "number" && typeof b === "number") return a + b;
  return a === 0 ? b : b === 0 ? a : `${a} + ${b}`;
}

function fieldOffset(e: Emitter, at: InMemory, index: number): Js | number {
  const { type, offset } = fieldsOf(at.type, at.variant)[index];
  if (type.sized) return offset;
  const tail = tailOf(type).kind;
  if (tail === "slice" || tail === "str")
    return roundUp(offset, Math.min(type.align, (at.type.kind === "struct" ? at.type.pack : undefined) ?? Infinity));
  return e.bind(e.call("tailOffset", "m", e.constant(at.type), at.metadata ?? "null"));
}

function projectMemory(e: Emitter, at: InMemory, projection: Projection): InMemory {
  const { type } = projection;
  let { metadata } = at;
  let distance: Js | number = 0;
  if (projection.kind === "field") distance = fieldOffset(e, at, projection.index);
  else if (at.type.kind === "array" || at.type.kind === "slice") {
    const length = at.type.kind === "array" ? literal(at.type.length) : present(at.metadata);
    const { size } = at.type.element;
    let index: Js;
    if (projection.kind === "subslice") {
      const { from, to, fromEnd } = projection;
      metadata = e.bind(e.call("subsliceLength", length, from, to, String(fromEnd)));
      distance = from * size;
    } else {
      if (projection.kind === "index")
        index = e.force(e.body.locals[projection.local].type, read(e, locateLocal(e, projection.local)));
      else if (projection.kind !== "constant-index") return at;
      else index = projection.fromEnd ? e.pure("exactSub", length, projection.offset) : String(projection.offset);
      distance = e.bind(e.call("elementDistance", index, length, size));
    }
  }
  return { ...at, type, distance: sum(at.distance, distance), metadata: type.sized ? null : metadata, variant: null };
}

/** A thin pointer to the place, which must be in bounds. */
export function addressOfPlace(e: Emitter, at: InMemory): Js {
  return at.distance === 0 ? at.base : e.call("offsetInBounds", "m", at.base, at.distance);
}

export function pointerToPlace(e: Emitter, at: InMemory): Js {
  return at.metadata === null ? addressOfPlace(e, at) : `[${addressOfPlace(e, at)}, ${at.metadata}]`;
}

/** What a zero-sized access checks: that the place is in bounds and based on an aligned pointer. */
export function touch(e: Emitter, at: InMemory): void {
  if (at.distance !== 0) e.line(`${addressOfPlace(e, at)};`);
  if (at.align !== 1) e.line(`${e.call("checkPlaceAligned", "m", at.base, at.align)};`);
}

/** The type that all of this one's bytes hold, under any wrappers. Without validation its values may be garbage. */
function scalarIn(e: Emitter, type: Type): Type | null {
  const inner = unwrap(type);
  return inner.size === type.size && e.program.options.validation !== "off" && !type.uninhabited ? inner : null;
}

/** For a thin raw pointer under wrappers, whether none of them forbids more than null. */
function excludesOnlyNull(e: Emitter, type: Type): boolean {
  if (type.kind !== "struct") return true;
  const { constraint } = e.program.codec(type);
  return (constraint === null || constraint === "non-null") && excludesOnlyNull(e, type.fields[soleField(type)].type);
}

function loaderOf(e: Emitter, type: Type): "load" | "loadUnsigned" | "loadPointer" {
  const scalar = scalarIn(e, type);
  const { constrained, hasReferences } = e.program.codec(type);
  if (scalar?.kind === "int" && !scalar.signed && !constrained) return "loadUnsigned";
  const isRaw = scalar?.kind === "raw" && scalar.metadata === "none" && !hasReferences;
  return isRaw && (!constrained || excludesOnlyNull(e, type)) ? "loadPointer" : "load";
}

/** A typed copy out of the place. With `recheck` false, the caller is about to check its references anyway. */
export function read(e: Emitter, at: Located, recheck = true): Js {
  if (!at.type.sized) {
    const { metadata } = needMemory(at);
    return e.call("readUnsized", "m", e.constant(at.type), addressOfPlace(e, needMemory(at)), metadata ?? "null");
  }
  const codec = e.program.codec(at.type);
  if (at.type.size === 0) {
    if (at.kind === "memory") touch(e, at);
    return e.check(at.type, "null");
  }
  if (at.kind === "memory") {
    const js = e.sited(loaderOf(e, at.type), at.base, at.distance, at.type.size, at.align, e.codec(at.type));
    // Even without validation, a number or pointer on its own cannot be copied while it is uninitialised.
    return ["int", "float", "raw", "ref", "fnptr"].includes(unwrap(at.type).kind) ? e.force(at.type, js) : js;
  }
  const settled = (at.fresh && e.program.options.validation === "on") || !recheck;
  if (!codec.hasReferences || (settled && e.program.options.shortcuts)) return at.js;
  return e.method(e.codec(at.type), "recheck", at.js);
}

export function writeMemory(e: Emitter, at: InMemory, js: Js): void {
  const value = e.bind(js);
  const { type } = at;
  if (type.size === 0) return touch(e, at);
  const args = [at.base, at.distance, type.size, at.align, value];
  const scalar = scalarIn(e, type);
  if (scalar !== null && isThinPointer(scalar)) e.line(`${e.sited("storePointer", ...args)};`);
  else if (scalar !== null && isInteger(scalar)) e.line(`${e.sited("storeInteger", ...args)};`);
  else e.line(`${e.sited("store", ...args, e.codec(type))};`);
}

/** Where a write to the place goes: memory, or null for a whole variable. */
export function locateTarget(e: Emitter, place: Place): InMemory | null {
  if (place.projections.length === 0 && e.analysis.plan.storage[place.local] !== "memory") return null;
  return needMemory(locate(e, place));
}

export function write(e: Emitter, place: Place, target: InMemory | null, js: Js): void {
  const { local } = place;
  if (target !== null) return writeMemory(e, target, js);
  if (e.analysis.plan.storage[local] === "none") return void e.bind(js);
  if (e.analysis.flow.checked[local]) e.line(`if (l${local} === undefined) ${e.call("deadLocal")};`);
  e.line(`l${local} = ${js};`);
  e.fresh.add(local);
}

/** For a place that the storage analysis has given memory. */
export function needMemory(at: Located): InMemory {
  if (at.kind === "memory") return at;
  throw new Error("a place that needs memory is in a variable");
}
