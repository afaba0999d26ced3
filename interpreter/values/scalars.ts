/** Codecs of numbers, and of types without bytes. */
import { Fault } from "../common/fault";
import { hex, type Int } from "../common/integers";
import type { Store } from "../common/store";
import { Nan, type Float } from "../floats/value";
import type { Type } from "../ir/types";
import { firstUninit, getInt, isData, markData, readInt, writeInt } from "../memory/contents";
import { Codec, type Constraint } from "./codec";
import type { ValueContext } from "./context";
import type { Value } from "./value";

export class IntCodec extends Codec {
  private readonly signed = this.type.kind === "int" && this.type.signed;

  read(m: ValueContext, store: Store, at: number): Int {
    const value = readInt(m, store, at, this.size, this.signed);
    if (value === undefined) throw this.uninit();
    return value;
  }

  write(_m: ValueContext, store: Store, at: number, value: Int): void {
    writeInt(store, at, this.size, value);
  }
}

const TRUE = 1;

/** `bool` and `char`. */
export class LimitedIntCodec extends IntCodec {
  override constrained = true;
  private readonly isBool = this.type.kind === "bool";

  override read(m: ValueContext, store: Store, at: number): Int {
    return this.check(m, super.read(m, store, at) as number);
  }

  override get constraint(): Constraint {
    return this.isBool ? { low: 0n, high: BigInt(TRUE) } : "other";
  }

  override check(m: ValueContext, value: number): number {
    const valid = this.isBool ? value <= TRUE : value < 0xd800 || (value > 0xdfff && value <= 0x10ffff);
    if (!valid) m.report(this.invalid(hex(value)));
    return value;
  }
}

export class FloatCodec extends Codec {
  read(m: ValueContext, store: Store, at: number): Float {
    if (!isData(store, at, this.size) && firstUninit(m, store, at, this.size) >= 0) throw this.uninit();
    const value = this.size === 8 ? store.view.getFloat64(at, store.little) : store.view.getFloat32(at, store.little);
    return Number.isNaN(value) ? new Nan(getInt(store, at, this.size, false)) : value;
  }

  write(_m: ValueContext, store: Store, at: number, value: Float): void {
    if (typeof value !== "number") return writeInt(store, at, this.size, value.bits);
    if (this.size === 8) store.view.setFloat64(at, value, store.little);
    else store.view.setFloat32(at, value, store.little);
    markData(store, at, this.size);
  }
}

function uninhabitedFault(type: Type): Fault {
  return new Fault("invalid-value", `a value of \`${type.name}\` is made, but that type has none`, {
    label: "the value is made here",
  });
}

/** A type of size zero, or if `constrained`, one without values. */
export class EmptyCodec extends Codec {
  constructor(
    type: Type,
    override constrained: boolean,
  ) {
    super(type);
  }

  read(m: ValueContext): Value {
    return this.check(m);
  }

  write(): void {
    // There are no bytes to set.
  }

  override check(_m: ValueContext): Value {
    if (this.constrained) throw uninhabitedFault(this.type);
    return null;
  }
}
