/** The registers during one piece of assembly. A bit that nothing has set is undefined, and so is what depends on it. */
import { big, canonical, type Int } from "../../common/integers";
import { isThin } from "../../common/layout";
import type { Pointer } from "../../common/pointer";
import { DATA } from "../../common/store";
import { bitsOf } from "../../floats/reals";
import type { Float } from "../../floats/value";
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import { checkAligned } from "../../memory/access";
import { expose, withExposedProvenance } from "../../memory/addresses";
import { deinitialise, writeBytes } from "../../memory/bulk";
import { Bytes } from "../../memory/bytes";
import type { Value } from "../../values/value";

export interface Bits {
  readonly bits: bigint;
  /** Has a 1 for each bit that is defined. */
  readonly defined: bigint;
}

/** An input that no instruction has changed, so it still has its provenance. */
interface Typed {
  readonly value: Value;
  readonly type: Type;
}

type Contents = Bits | Typed;

/** The low `width` bits of a register. */
export interface Register {
  readonly kind: "integer" | "vector";
  readonly name: string;
  readonly width: number;
}

export type Source = Register | { readonly kind: "number"; readonly value: bigint };

export const UNDEFINED: Bits = { bits: 0n, defined: 0n };

export function ones(width: number): bigint {
  return (1n << BigInt(width)) - 1n;
}

export function known(bits: bigint): Bits {
  return { bits, defined: -1n };
}

function bitsOfBytes({ slab: { view }, at, size }: Bytes): Bits {
  let [bits, defined] = [0n, 0n];
  for (let index = size - 1; index >= 0; index--) {
    bits = (bits << 8n) | BigInt(view.getUint8(at + index));
    defined = (defined << 8n) | (view.getUint8(at + size + index) === DATA ? 0xffn : 0n);
  }
  return { bits, defined };
}

export class Registers {
  /** The only flag that is kept. Null while it is undefined. */
  zero: boolean | null = null;
  /** Whether the last comparison found its first operand below its second, as x86's carry flag says. */
  below: boolean | null = null;
  /** The thread gives way to the others after the last instruction. */
  yields = false;
  private readonly contents = new Map<string, Contents>();

  constructor(readonly m: Machine) {}

  load(name: string, value: Value, type: Type): void {
    this.contents.set(name, { value, type });
  }

  read(source: Source): Bits {
    return source.kind === "number" ? known(source.value) : this.asBits(this.contents.get(source.name) ?? UNDEFINED);
  }

  /** Null if any of its bits is undefined. */
  number(register: Register): bigint | null {
    const [{ bits, defined }, mask] = [this.read(register), ones(register.width)];
    return (defined & mask) === mask ? bits & mask : null;
  }

  /** By default the bits above are cleared, as both x86 and AArch64 do for an integer of 32 bits. */
  write({ name, width }: Register, { bits, defined }: Bits, keepsRest = width < 32): void {
    const mask = ones(width);
    const rest = keepsRest ? this.asBits(this.contents.get(name) ?? UNDEFINED) : known(0n);
    this.contents.set(name, {
      bits: (bits & mask) | (rest.bits & ~mask),
      defined: (defined & mask) | (rest.defined & ~mask),
    });
  }

  /** Copies each source to its register, all at once. A copy of a whole register keeps a pointer's provenance. */
  copy(...pairs: (readonly [to: Register, from: Source])[]): void {
    const whole = 8 * this.m.arena.pointerSize;
    const taken = pairs.map(([, from]) => (from.kind === "number" ? known(from.value) : this.contents.get(from.name)));
    pairs.forEach(([to], index) => {
      const contents = taken[index] ?? UNDEFINED;
      if (to.width === whole && "type" in contents) this.contents.set(to.name, contents);
      else this.write(to, this.asBits(contents));
    });
  }

  /** Writes an output. It is uninitialised if any of its bits is undefined. */
  store(name: string, place: Pointer, type: Type, align: number): void {
    const { m } = this;
    const contents = this.contents.get(name) ?? UNDEFINED;
    checkAligned(m, place, align, "this write");
    if ("type" in contents && contents.type.size === type.size) {
      const isCast = isThin(type) ? contents.type.kind === "int" : type.kind === "int" && isThin(contents.type);
      if (!isCast) return m.program.codec(contents.type).store(m, place, contents.value, 0, align);
    }
    const [{ bits, defined }, mask] = [this.asBits(contents), ones(8 * type.size)];
    if ((defined & mask) !== mask) deinitialise(m, place, type.size);
    else if (isThin(type))
      m.program.codec(type).store(m, place, withExposedProvenance(m, canonical(bits & mask)), 0, align);
    else if (type.kind === "int") {
      const value = type.signed ? BigInt.asIntN(8 * type.size, bits) : bits & mask;
      m.program.codec(type).store(m, place, canonical(value), 0, align);
    } else {
      const byte = (_: unknown, index: number): number => Number((bits >> BigInt(8 * index)) & 0xffn);
      writeBytes(m, place, Uint8Array.from({ length: type.size }, byte));
    }
  }

  private asBits(contents: Contents): Bits {
    if (!("type" in contents)) return contents;
    const { value, type } = contents;
    if (value instanceof Bytes) return bitsOfBytes(value);
    const defined = ones(8 * type.size);
    if (isThin(type)) return { bits: big(expose(this.m, value as Pointer)), defined };
    if (type.kind === "float") return { bits: bitsOf(value as Float, type.size), defined };
    return type.kind === "int" ? { bits: big(value as Int) & defined, defined } : UNDEFINED;
  }
}
