/** Codecs of structs, tuples and closures. */
import { big, canonical, hex, isInWrappingRange, widthOfSize, wrap, type Int, type Width } from "../common/integers";
import { isBox, soleField, unwrap } from "../common/layout";
import { Pointer } from "../common/pointer";
import { UNINIT, type Store } from "../common/store";
import type { Field, StructType, Type, ValidRange } from "../ir/types";
import { addressOf } from "../memory/addresses";
import { isNull } from "../memory/arithmetic";
import { Codec, within, type Constraint } from "./codec";
import type { ValueContext } from "./context";
import type { Value } from "./value";

/** Fields whose values lie in an array from `first` on: those of a struct, or of an enum's variant. */
export class Fields {
  private readonly offsets: number[];
  /** The indices of those that hold references. */
  readonly referring: number[];
  /** The bytes that they take together. */
  readonly size: number;

  constructor(
    private readonly whole: Type,
    private readonly prefix: string,
    private readonly fields: readonly Field[],
    readonly codecs: readonly Codec[],
    private readonly first: number,
  ) {
    this.offsets = fields.map((field) => field.offset);
    this.referring = codecs.flatMap((codec, index) => (codec.hasReferences ? [index] : []));
    this.size = fields.reduce((sum, field) => sum + field.type.size, 0);
  }

  read(m: ValueContext, store: Store, at: number): Value[] {
    const { codecs, offsets, first } = this;
    const values = new Array<Value>(first + codecs.length);
    let index = 0;
    try {
      for (; index < codecs.length; index++) values[first + index] = codecs[index].read(m, store, at + offsets[index]);
    } catch (error) {
      throw within(error, this.whole, `${this.prefix}.${this.fields[index].name}`);
    }
    return values;
  }

  write(m: ValueContext, store: Store, at: number, values: readonly Value[]): void {
    const { codecs, offsets, first } = this;
    for (let index = 0; index < codecs.length; index++) {
      codecs[index].write(m, store, at + offsets[index], values[first + index]);
    }
  }

  recheck(m: ValueContext, values: readonly Value[]): void {
    const { referring, first } = this;
    for (let at = 0; at < referring.length; at++) this.codecs[referring[at]].recheck(m, values[first + referring[at]]);
  }

  retag(m: ValueContext, values: readonly Value[], protect: boolean): Value {
    const { referring, first } = this;
    let fresh: Value[] | null = null;
    for (let at = 0; at < referring.length; at++) {
      const index = referring[at];
      const value = this.codecs[index].retag(m, values[first + index], protect);
      if (value !== values[first + index]) (fresh ??= values.slice())[first + index] = value;
    }
    return fresh ?? values;
  }
}

export class StructCodec extends Codec {
  private readonly fields: Fields;
  private readonly padded: boolean;

  constructor(type: StructType, codecs: readonly Codec[]) {
    super(type);
    this.fields = new Fields(type, "", type.fields, codecs, 0);
    this.padded = this.fields.size !== type.size;
    this.hasReferences = this.fields.referring.length > 0;
    // A box's pointer is a raw pointer until it is in the box.
    this.constrained = isBox(type);
  }

  read(m: ValueContext, store: Store, at: number): Value {
    return this.fields.read(m, store, at);
  }

  write(m: ValueContext, store: Store, at: number, value: readonly Value[]): void {
    if (this.padded) store.setStates(at, this.size, UNINIT);
    this.fields.write(m, store, at, value);
  }

  override get constraint(): Constraint | null {
    return isBox(this.type) ? "references" : null;
  }

  override check(m: ValueContext, value: readonly Value[]): Value {
    if (this.constrained) this.fields.codecs[0].check(m, value[0]);
    return value;
  }

  override recheck(m: ValueContext, value: readonly Value[]): Value {
    this.fields.recheck(m, value);
    return value;
  }

  override retag(m: ValueContext, value: readonly Value[], protect: boolean): Value {
    return this.fields.retag(m, value, protect);
  }
}

/** A struct with one field that takes space. It skips through others like it, down to the value that they share. */
export class WrapperCodec extends Codec {
  private readonly inner: Codec;
  private readonly offset: number;
  private readonly path: string;
  private readonly padded: boolean;

  constructor(type: StructType, inner: Codec) {
    super(type);
    const { offset, name } = type.fields[soleField(type)];
    const nested = inner instanceof WrapperCodec ? inner : null;
    this.inner = nested?.inner ?? inner;
    this.offset = offset + (nested?.offset ?? 0);
    this.path = `.${name}${nested?.path ?? ""}`;
    this.padded = this.inner.type.size !== type.size;
    this.hasReferences = inner.hasReferences;
    this.constrained = inner.constrained;
  }

  read(m: ValueContext, store: Store, at: number): Value {
    try {
      return this.inner.read(m, store, at + this.offset);
    } catch (error) {
      throw within(error, this.type, this.path);
    }
  }

  write(m: ValueContext, store: Store, at: number, value: Value): void {
    if (this.padded) store.setStates(at, this.size, UNINIT);
    this.inner.write(m, store, at + this.offset, value);
  }

  override get constraint(): Constraint | null {
    return isBox(this.type) ? "references" : null;
  }

  override check(m: ValueContext, value: Value): Value {
    return this.inner.check(m, value);
  }

  override recheck(m: ValueContext, value: Value): Value {
    return this.inner.recheck(m, value);
  }

  override retag(m: ValueContext, value: Value, protect: boolean): Value {
    return this.inner.retag(m, value, protect);
  }
}

/** A type that allows only a range of its first scalar's values, as `NonNull` and `NonZero` do. */
export class RangeCodec extends Codec {
  override constrained = true;
  private readonly start: Int;
  private readonly end: Int;
  private readonly width: Width;
  private readonly nonZero: boolean;
  /** Numbers between these are valid. */
  private readonly low: number;
  private readonly high: number;

  constructor(
    type: StructType,
    valid: ValidRange & { size: number },
    private readonly inner: Codec,
    /** Finds the scalar in a value that is not itself one. */
    private readonly scalar: Codec | null,
  ) {
    super(type);
    this.start = canonical(valid.start);
    this.end = canonical(valid.end);
    this.width = widthOfSize(valid.size, false);
    this.nonZero = this.start === 1 && this.end === this.width.max;
    this.low = Number(valid.start);
    this.high = valid.start <= valid.end ? Number(valid.end) : Infinity;
    this.hasReferences = inner.hasReferences;
  }

  static holdsScalar(type: StructType): boolean {
    return ["int", "char", "bool", "raw", "ref", "fnptr"].includes(unwrap(type).kind);
  }

  read(m: ValueContext, store: Store, at: number): Value {
    return this.checkRange(m, this.inner.read(m, store, at));
  }

  write(m: ValueContext, store: Store, at: number, value: Value): void {
    this.inner.write(m, store, at, value);
  }

  override get constraint(): Constraint {
    const scalar = unwrap(this.type);
    if (scalar.kind === "raw" && this.nonZero) return "non-null";
    const isPlainRange = scalar.kind === "int" && !scalar.signed && this.start <= this.end;
    return isPlainRange ? { low: big(this.start), high: big(this.end) } : "other";
  }

  override check(m: ValueContext, value: Value): Value {
    return this.checkRange(m, this.inner.constrained ? this.inner.check(m, value) : value);
  }

  private checkRange(m: ValueContext, value: Value): Value {
    const plainlyValid =
      value instanceof Pointer
        ? this.nonZero && !isNull(m, value)
        : typeof value === "number" && this.scalar === null && value >= this.low && value <= this.high;
    return plainlyValid ? value : this.checkBits(m, value);
  }

  private checkBits(m: ValueContext, value: Value): Value {
    let scalar = this.scalar === null ? value : this.scalar.reinterpret(m, this.inner, value);
    if (Array.isArray(scalar)) scalar = (scalar as readonly Value[])[0];
    if (scalar instanceof Pointer) {
      if (this.nonZero && !isNull(m, scalar)) return value;
      scalar = addressOf(m, scalar);
    }
    if (this.nonZero && scalar !== 0) return value;
    const bits = wrap(scalar as Int, this.width);
    if (!isInWrappingRange(bits, this.start, this.end)) m.report(this.invalid(hex(bits)));
    return value;
  }

  /** Users know a pattern type only as the inside of `NonNull` or `NonZero`, so its own name would tell them little. */
  protected override get description(): string {
    if (!this.nonZero || (this.type as StructType).form !== "pattern") return super.description;
    const { kind, name } = unwrap(this.type);
    return `${kind === "int" ? "non-zero" : "non-null"} \`${name}\``;
  }

  override recheck(m: ValueContext, value: Value): Value {
    return this.inner.recheck(m, value);
  }

  override retag(m: ValueContext, value: Value, protect: boolean): Value {
    return this.inner.retag(m, value, protect);
  }
}
