/** A function that the tracer is in: its locals, and its places. It does to symbols what `lower/places.ts` has code do. */
import { isBehindReference } from "../analysis/uses";
import type { BorrowKind } from "../borrows/model";
import { spanOf } from "../borrows/spans";
import { cellsOfType, fieldsOf, isZeroSized, unwrap } from "../common/layout";
import type { CompiledFunction } from "../compile/code";
import type { Place, Projection } from "../ir/body";
import { pointerType, roundUp, tailOf, type Type } from "../ir/types";
import { bailOut } from "./bail-out";
import { ALL_CELLS } from "./event-log";
import { binary } from "./operators";
import type { Path } from "./path";
import { addressIn, advance, concrete, requireAlignedNonNull, requireExtent, requirePointee, unpack } from "./pointers";
import { Address, known, runtimeValue, VirtualObject, type RuntimeValue, type SymbolicValue } from "./symbols";
import { checkReferences, structFields, variantFields } from "./values";

export interface InValue {
  readonly type: Type;
  readonly variant: number | null;
  readonly value: SymbolicValue;
}

export interface InMemory {
  readonly type: Type;
  readonly variant: number | null;
  readonly address: Address;
  /** The pointer that was dereferenced, which must have `align`. */
  readonly from: Address;
  readonly align: number;
  readonly metadata: SymbolicValue;
}

export type Located = InValue | InMemory;

export const DEAD = Symbol("dead");
export const UNINIT = Symbol("uninitialised");
/** A variable's value, or the pointer to a local's memory. */
export type Held = SymbolicValue | typeof DEAD | typeof UNINIT;

export class Frame {
  /** Undefined for a local that the trace has not yet met. */
  readonly locals: (Held | undefined)[] = [];
  /** The statement that is being followed. */
  site = 0;
  readonly depth: number;

  constructor(
    readonly path: Path,
    readonly code: CompiledFunction,
    readonly caller: Frame | null,
  ) {
    this.depth = caller === null ? 0 : caller.depth + 1;
  }

  /** What a local holds before the trace has done anything to it. */
  protected initial(local: number): Held {
    return this.code.analysis.plan.alwaysLive[local] || local === 0 ? UNINIT : DEAD;
  }

  held(local: number): Held {
    const held = this.locals[local];
    return held === undefined ? (this.locals[local] = this.initial(local)) : held;
  }

  protected valueOf(local: number): SymbolicValue {
    const held = this.held(local);
    return held === DEAD || held === UNINIT ? bailOut() : held;
  }

  protected requireLive(local: number): void {
    if (this.held(local) === DEAD) bailOut();
  }

  allocate(local: number): void {
    const { size, align, sized } = this.code.item.body.locals[local].type;
    this.locals[local] = sized ? new Address(this.path.log.allocate(size, align), { term: "", bytes: 0 }) : bailOut();
  }

  free(local: number): void {
    const held = this.held(local);
    if (held === DEAD) return;
    if (!(held instanceof Address && held.object instanceof VirtualObject)) bailOut();
    this.path.log.free(held.tag, spanOf(held.offset, held.object.layout.size));
    this.locals[local] = DEAD;
  }

  locateLocal(local: number): Located {
    const { type } = this.code.item.body.locals[local];
    const storage = this.code.analysis.plan.storage[local];
    if (storage !== "memory") return { type, variant: null, value: storage === "none" ? null : this.valueOf(local) };
    const address = type.sized ? addressIn(this.path.builder, this.valueOf(local)) : bailOut();
    return { type, variant: null, address, from: address, align: 1, metadata: null };
  }

  locate(place: Place): Located {
    return place.type.sized && place.type.size === 0 ? this.locateUnaccessed(place) : this.locateAccessed(place);
  }

  locateUnaccessed(place: Place): Located {
    if (this.code.program.checksUses && isBehindReference(this.code, place)) {
      const reference = this.locateLocal(place.local);
      if ("value" in reference) this.read(reference);
    }
    return this.locateAccessed(place);
  }

  private locateAccessed({ local, projections }: Place): Located {
    let at = this.locateLocal(local);
    for (const projection of projections) {
      if (projection.kind === "deref") at = this.dereference(at);
      else if (projection.kind === "downcast") at = { ...at, variant: projection.variant };
      else if ("address" in at) at = this.project(at, projection);
      else at = projection.kind === "field" ? this.select(at, projection.index) : bailOut();
    }
    return at;
  }

  private dereference(at: Located): InMemory {
    const type = pointerType(unwrap(at.type));
    const { pointee } = type;
    if (!pointee.sized && pointee.kind !== "dyn" && type.metadata !== "length") bailOut();
    const [address, metadata] = unpack(this.path.builder, type, "value" in at ? at.value : this.read(at));
    return {
      type: pointee,
      variant: null,
      address,
      from: address,
      align: concrete(this.path.builder, pointee, metadata).align,
      metadata,
    };
  }

  private select({ type: whole, variant, value }: InValue, index: number): InValue {
    const { builder } = this.path;
    const { type } = fieldsOf(whole, variant)[index];
    if (isZeroSized(type)) return { type, variant: null, value: null };
    if (whole.kind === "struct") return { type, variant: null, value: structFields(builder, whole, value)[index] };
    if (whole.kind !== "enum") bailOut();
    const chosen = variant ?? (whole.tagging.kind === "single" ? whole.tagging.variant : 0);
    return { type, variant: null, value: variantFields(builder, whole, value, chosen)[index] };
  }

  private project(at: InMemory, projection: Projection): InMemory {
    const { builder } = this.path;
    const { type } = projection;
    let { address, metadata } = at;
    if (projection.kind === "field") {
      let { offset } = fieldsOf(at.type, at.variant)[projection.index];
      if (!type.sized) {
        if (!["slice", "str"].includes(tailOf(type).kind)) bailOut();
        offset = roundUp(
          offset,
          Math.min(type.align, (at.type.kind === "struct" ? at.type.pack : undefined) ?? Infinity),
        );
      }
      address = address.moved(offset);
    } else if (at.type.kind === "array" || at.type.kind === "slice") {
      const length = at.type.kind === "array" ? known(at.type.length) : runtimeValue(at.metadata);
      const usize = builder.program.module.primitive("usize");
      const minus = (count: number): RuntimeValue =>
        runtimeValue(binary(builder, "SubUnchecked", length, known(count), usize, usize));
      let index: RuntimeValue;
      if (projection.kind === "subslice") {
        index = known(projection.from);
        metadata = projection.fromEnd ? minus(projection.from + projection.to) : known(projection.to - projection.from);
      } else {
        if (projection.kind === "index") index = runtimeValue(this.read(this.locateLocal(projection.local)));
        else if (projection.kind !== "constant-index") bailOut();
        else index = projection.fromEnd ? minus(projection.offset) : known(projection.offset);
        if (index.known === undefined || length.known === undefined) builder.guard(`${index.js} < ${length.js}`);
        else if (index.known >= length.known) bailOut();
      }
      address = new Address(address.tag, advance(builder, address, index, at.type.element.size));
    } else bailOut();
    return { ...at, type, address, variant: null, metadata: type.sized ? null : metadata };
  }

  /** A projection must stay in bounds, unless it does not move. */
  addressOf({ address, from }: InMemory): Address {
    const { term, bytes } = address.offset;
    if (term !== from.offset.term || bytes !== from.offset.bytes)
      requireExtent(this.path.builder, address, address.offset);
    return address;
  }

  pointerTo(at: InMemory): SymbolicValue {
    return at.metadata === null ? this.addressOf(at) : [this.addressOf(at), at.metadata];
  }

  /** The checks of an access, of any size. */
  access(at: InMemory, write: boolean, size = at.type.size): void {
    const { address, from, align } = at;
    if (size !== 0) return this.path.memory.check(address, spanOf(address.offset, size), from, align, write);
    this.addressOf(at);
    if (align !== 1) requireAlignedNonNull(this.path.builder, from, align);
  }

  read(at: Located): SymbolicValue {
    const { type } = at;
    if (!type.sized || type.uninhabited) bailOut();
    if ("value" in at) return checkReferences(this.path.builder, type, at.value);
    this.access(at, false);
    return type.size === 0 ? null : this.path.memory.load(at.address, type);
  }

  /** Where a write to the place goes: memory, or null for a whole variable. */
  locateTarget(place: Place): InMemory | null {
    const whole = place.projections.length === 0 && this.code.analysis.plan.storage[place.local] !== "memory";
    return whole ? null : needMemory(this.locate(place));
  }

  write(local: number, target: InMemory | null, value: SymbolicValue): void {
    if (target !== null) {
      this.access(target, true);
      if (target.type.size !== 0) this.path.memory.store(target.address, target.type, value);
    } else if (this.code.analysis.plan.storage[local] === "variable") {
      this.requireLive(local);
      this.locals[local] = value;
    }
  }

  /** Checks and retags a pointer. Its protector belongs to the frame at `depth`. */
  borrow(
    address: Address,
    metadata: SymbolicValue,
    kind: BorrowKind,
    pointee: Type,
    protect: boolean,
    depth = this.depth,
  ): SymbolicValue {
    const { builder, log } = this.path;
    const how = builder.program.borrow(kind, pointee, protect);
    const sized = concrete(builder, pointee, metadata);
    const needsCells = log.rules?.retags.dependsOnCells(how) ?? false;
    const cells = !needsCells ? [] : sized.sized ? cellsOfType(sized) : how.isSliceOfCells ? ALL_CELLS : bailOut();
    const span = requirePointee(builder, address, metadata, pointee, how.raw);
    const result = new Address(
      log.retag({ parent: address.tag, span, how, cells, at: { code: this.code, site: this.site } }, depth),
      address.offset,
    );
    return metadata === null ? result : [result, metadata];
  }
}

/** For a place that the storage analysis has given memory. */
export function needMemory(at: Located): InMemory {
  if ("address" in at) return at;
  throw new Error("a place that needs memory is in a variable");
}
