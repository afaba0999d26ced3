/** Codecs of raw pointers, references, boxes and function pointers. */
import { Borrow } from "../borrows/model";
import { borrow, reborrowWide } from "../borrows/retag";
import { checkDanglingReference, checkReference } from "../borrows/validity";
import { Pointer, type Metadata, type WidePointer } from "../common/pointer";
import type { Store } from "../common/store";
import type { PointerType, Type } from "../ir/types";
import { isNull } from "../memory/arithmetic";
import { readInt, readPointer, writeInt, writePointer } from "../memory/contents";
import { functionAt } from "../memory/items";
import { vtableFor } from "../memory/unsized";
import { Codec, type Constraint } from "./codec";
import type { ValueContext } from "./context";
import { checkPointee } from "./pointee";
import type { Value } from "./value";

/** Any initialised bytes will do. */
export class ThinPointerCodec extends Codec {
  read(m: ValueContext, store: Store, at: number): Pointer {
    const pointer = readPointer(m, store, at);
    if (pointer === undefined) throw this.uninit();
    return pointer;
  }

  write(_m: ValueContext, store: Store, at: number, value: Pointer): void {
    writePointer(store, at, value);
  }
}

export class FnPointerCodec extends ThinPointerCodec {
  override constrained = true;

  /** One that `mayDangle` need not point to a function, even under recursive validation. */
  constructor(
    type: Type,
    private readonly mayDangle: boolean,
  ) {
    super(type);
  }

  override read(m: ValueContext, store: Store, at: number): Pointer {
    return this.check(m, super.read(m, store, at));
  }

  override check(m: ValueContext, pointer: Pointer): Pointer {
    if (isNull(m, pointer)) throw this.invalid("null");
    if (m.validatesPointees && !this.mayDangle) functionAt(m, pointer);
    return pointer;
  }
}

export class WidePointerCodec extends Codec {
  private readonly hasVtable: boolean;

  constructor(
    protected readonly pointerType: PointerType,
    validate: boolean,
  ) {
    super(pointerType);
    this.hasVtable = pointerType.metadata === "vtable";
    this.constrained = validate && this.hasVtable;
  }

  read(m: ValueContext, store: Store, at: number): WidePointer {
    const pointer = readPointer(m, store, at);
    const second = at + store.pointerSize;
    const metadata = this.hasVtable
      ? readPointer(m, store, second)
      : readInt(m, store, second, store.pointerSize, false);
    if (pointer === undefined || metadata === undefined) throw this.uninit();
    return this.constrained ? this.check(m, [pointer, metadata]) : [pointer, metadata];
  }

  write(_m: ValueContext, store: Store, at: number, value: WidePointer): void {
    const metadata = value[1];
    writePointer(store, at, value[0]);
    if (metadata instanceof Pointer) writePointer(store, at + store.pointerSize, metadata);
    else writeInt(store, at + store.pointerSize, store.pointerSize, metadata);
  }

  /** A vtable is looked up wherever it is used, which checks it. */
  override get constraint(): Constraint | null {
    return null;
  }

  override check(m: ValueContext, value: WidePointer): WidePointer {
    if (this.constrained) vtableFor(m, this.pointerType.pointee, value[1]);
    return value;
  }
}

export interface ReferenceRules {
  readonly kind: "mut" | "shared" | "box";
  readonly validate: boolean;
  /** Inside `MaybeDangling`. */
  readonly mayDangle: boolean;
  /** False for a box that is not taken to be unique. */
  readonly retags: boolean;
}

/** What thin and wide references have in common. */
class Reference {
  readonly plain: Borrow;
  private protecting: Borrow | null = null;

  constructor(
    pointee: Type,
    readonly rules: ReferenceRules,
  ) {
    this.plain = new Borrow(rules.kind, pointee, false);
  }

  check(m: ValueContext, pointer: Pointer, metadata: Metadata | null): void {
    if (!this.rules.validate) return;
    if (this.rules.mayDangle) return checkDanglingReference(m, pointer, metadata, this.plain);
    checkReference(m, pointer, metadata, this.plain);
    if (m.options.validation === "recursive") checkPointee(m, pointer, metadata, this.plain.pointee);
  }

  borrow(protect: boolean): Borrow {
    return protect ? (this.protecting ??= new Borrow(this.plain.kind, this.plain.pointee, true)) : this.plain;
  }
}

export class ThinReferenceCodec extends ThinPointerCodec {
  override constrained = true;
  private readonly reference: Reference;

  constructor(type: PointerType, rules: ReferenceRules) {
    super(type);
    this.reference = new Reference(type.pointee, rules);
    this.hasReferences = !rules.mayDangle;
  }

  override read(m: ValueContext, store: Store, at: number): Pointer {
    return this.check(m, super.read(m, store, at));
  }

  override get constraint(): Constraint {
    return "references";
  }

  override check(m: ValueContext, pointer: Pointer): Pointer {
    this.reference.check(m, pointer, null);
    return pointer;
  }

  override recheck(m: ValueContext, pointer: Pointer): Value {
    return pointer.allocation.limit >= 0 && !m.validatesPointees ? pointer : this.check(m, pointer);
  }

  override retag(m: ValueContext, pointer: Pointer, protect: boolean): Value {
    return this.reference.rules.retags ? borrow(m, pointer, 0, this.reference.borrow(protect)) : pointer;
  }
}

export class WideReferenceCodec extends WidePointerCodec {
  private readonly reference: Reference;

  constructor(type: PointerType, rules: ReferenceRules) {
    super(type, rules.validate);
    this.reference = new Reference(type.pointee, rules);
    this.constrained = true;
    this.hasReferences = !rules.mayDangle;
  }

  override get constraint(): Constraint {
    return "references";
  }

  override check(m: ValueContext, value: WidePointer): WidePointer {
    this.reference.check(m, value[0], value[1]);
    return value;
  }

  override recheck(m: ValueContext, value: WidePointer): Value {
    return value[0].allocation.limit >= 0 && !m.validatesPointees ? value : this.check(m, value);
  }

  override retag(m: ValueContext, value: WidePointer, protect: boolean): Value {
    return this.reference.rules.retags ? reborrowWide(m, value, this.reference.borrow(protect)) : value;
  }
}
