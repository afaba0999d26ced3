/** Which locals need memory, and which can be JavaScript variables because nothing can tell the difference. */
import { isZeroSized } from "../common/layout";
import type { Body, Place, Terminator } from "../ir/body";
import type { Type } from "../ir/types";
import type { Regions } from "./regions";
import { isIndirect, visitUses, type Use } from "./uses";

/** `none` is for a zero-sized local whose address is never taken. */
export type Storage = "none" | "variable" | "memory";

export interface StoragePlan {
  readonly storage: readonly Storage[];
  /** The local is used in one region only. */
  readonly confined: Uint8Array;
  /** A variable that is dropped while unwinding, and is given memory only then. */
  readonly spilled: Uint8Array;
  /** Made only by arithmetic with overflow and read only by field, so that it can be two variables. */
  readonly splittable: Uint8Array;
  /** It has no `StorageLive` or `StorageDead`. */
  readonly alwaysLive: Uint8Array;
  /** The function gives protectors to its arguments. */
  readonly protects: boolean;
}

/** Whether the part of the place before any dereference can be picked out of a JavaScript value. */
function selectsFromValue(place: Place, base: Type): boolean {
  let type = base;
  for (const projection of place.projections) {
    if (projection.kind === "deref") return true;
    if (projection.kind !== "field" && projection.kind !== "downcast") return false;
    if (type.kind !== "struct" && type.kind !== "enum") return false;
    type = projection.type;
  }
  return type.kind !== "coroutine" || place.projections.length === 0;
}

/** The locals that one call passes or receives in place more than once. The overlap must be seen in memory. */
function overlapping(terminator: Terminator): number[] {
  const locals: number[] = [];
  if (terminator.kind !== "call") return locals;
  visitUses(terminator, (place, use) => {
    if (use !== "read" && !isIndirect(place)) locals.push(place.local);
  });
  return locals.filter((local, index) => locals.indexOf(local) !== index);
}

export function planStorage(body: Body, regions: Regions, shortcuts: boolean): StoragePlan {
  const count = body.locals.length;
  const inMemory = new Uint8Array(count).fill(shortcuts ? 0 : 1);
  const region = new Int32Array(count).fill(-1);
  const confined = new Uint8Array(count).fill(1);
  const spilled = new Uint8Array(count);
  const writtenInCleanup = new Uint8Array(count);
  const splittable = new Uint8Array(count).fill(1);
  const alwaysLive = new Uint8Array(count).fill(1);
  let protects = false;
  const appear = (local: number, where: number): void => {
    if (region[local] >= 0 && region[local] !== where) confined[local] = 0;
    region[local] = where;
  };

  for (const index of regions.order) {
    const { statements, terminator, cleanup } = body.blocks[index];
    const here = regions.regionOf[index];
    let makesPair = false;
    const visit = (place: Place, use: Use): void => {
      const { local, projections } = place;
      const whole = projections.length === 0;
      // A result arrives in the region after the call.
      const after = use === "receive" && whole && terminator.kind === "call" ? terminator.target : null;
      if (after !== null && regions.isHead[after]) confined[local] = 0;
      appear(local, after === null ? here : regions.regionOf[after]);
      for (const projection of projections) if (projection.kind === "index") appear(projection.local, here);
      if (!(use === "write" ? whole && makesPair : use === "read" && !whole)) splittable[local] = 0;
      if (!selectsFromValue(place, body.locals[local].type)) inMemory[local] = 1;
      if (isIndirect(place)) return;
      if (use === "drop" && cleanup) spilled[local] = 1;
      else if (use === "drop" || use === "borrow" || use === "update") inMemory[local] = 1;
      else if (use === "write" || use === "receive") {
        if (!whole) inMemory[local] = 1;
        if (cleanup) writtenInCleanup[local] = 1;
      }
    };
    for (const statement of statements) {
      if ("local" in statement) alwaysLive[statement.local] = 0;
      protects ||= statement.kind === "retag" && statement.mode === "fn-entry";
      makesPair =
        statement.kind === "assign" &&
        statement.value.kind === "binary" &&
        statement.value.operator.endsWith("Overflow");
      if (statement.kind === "assign" && statement.value.kind === "discriminant") {
        const { place } = statement.value;
        if (place.type.kind === "coroutine" && !isIndirect(place)) inMemory[place.local] = 1;
      }
      visitUses(statement, visit);
    }
    visitUses(terminator, visit);
    if (terminator.kind === "return") appear(0, here);
    for (const local of overlapping(terminator)) inMemory[local] = 1;
  }

  splittable.fill(0, 0, body.argumentCount + 1);
  const storage = body.locals.map(({ type }, local): Storage => {
    if (region[local] < 0 && local > body.argumentCount) return "none";
    if (inMemory[local] || !type.sized || (spilled[local] && writtenInCleanup[local])) return "memory";
    return isZeroSized(type) ? "none" : "variable";
  });
  return { storage, confined, spilled, splittable, alwaysLive, protects };
}
