/**
 * The IR's type for each of LLVM's. A value that is computed with is a scalar, so it must be initialised. One that is
 * only copied is a union, which keeps uninitialised bytes and provenance as they are.
 */
import type { Items } from "./items";
import { type DataLayout, nextPowerOfTwo } from "./llvm/layout";
import type { Parameter, Prototype, Type } from "./llvm/syntax";
import { unsupported } from "./unsupported";

export const POINTER = "*mut u8";

export function isUnion(type: string): boolean {
  return type.startsWith("Bytes#");
}

export function isInteger(type: string): boolean {
  return /^[iu](\d+|size)$/.test(type);
}

/** Whether the IR has a scalar of just this size. */
export function isScalar(type: Type): boolean {
  if (type.kind === "int") return [1, 8, 16, 32, 64, 128].includes(type.bits);
  return type.kind === "ptr" || (type.kind === "float" && ["float", "double", "fp128"].includes(type.name));
}

/** Bit-fields and overflow checks have such integers. They are held in the next larger one, with zeros above. */
export function isOddInteger(type: Type): boolean {
  return type.kind === "int" && !isScalar(type);
}

export function integerType(bits: number, signed: boolean): string {
  if (bits > 128) unsupported(`an integer of ${bits} bits`);
  return `${signed ? "i" : "u"}${nextPowerOfTwo(Math.max(bits, 8))}`;
}

/** Without `signed`, it is the type that most C would give the value. */
export function scalarType(type: Type, signed?: boolean): string {
  if (type.kind === "ptr") return POINTER;
  if (type.kind === "void") return "()";
  if (type.kind === "int")
    return type.bits === 1 ? "bool" : integerType(type.bits, isScalar(type) && (signed ?? type.bits >= 32));
  if (type.kind !== "float") return unsupported(`computing with a whole ${type.kind}`);
  return isScalar(type)
    ? `f${type.bits}`
    : unsupported(type.bits > 64 ? "this target's `long double`" : `the type \`${type.name}\``);
}

/** The types of a call in the IR. A struct that LLVM passes or returns through a pointer is a value here. */
export interface Signature {
  /** In step with the prototype's. There is none for the pointer to the result. */
  readonly params: readonly (string | undefined)[];
  readonly result: string;
  readonly fixed?: number;
}

export class Representation {
  private readonly layouts = new Map<string, { size: number; align: number }>();

  constructor(
    private readonly items: Items,
    readonly layout: DataLayout,
  ) {}

  union(type: Type): string {
    // A struct that is a value is a row of registers, and the source's struct may end with the last of them.
    const last = type.kind === "struct" && type.fields.length > 0 && this.layout.member(type, type.fields.length - 1);
    return this.unionOfSize(type, last ? last.offset + this.layout.storeSize(last.type) : this.layout.storeSize(type));
  }

  private unionOfSize(type: Type, size: number, stated = Infinity): string {
    const field = isScalar(type) && size * 8 >= ("bits" in type ? type.bits : 0) ? scalarType(type) : "";
    const align = Math.min(this.layout.align(type), size & -size || 1, stated);
    const name = this.items.union(field === "" || field === "bool" ? `[u8; ${size}]` : field, size, align);
    this.layouts.set(name, { size, align });
    return name;
  }

  /** For a value that may be only copied. */
  any(type: Type): string {
    return isScalar(type) || type.kind === "int" ? scalarType(type) : this.union(type);
  }

  /** Of a union or a scalar. The alignment is an upper bound. */
  measure(type: string): { size: number; align: number } {
    const size = type === "bool" ? 1 : /^[iuf]\d+$/.test(type) ? Number(type.slice(1)) / 8 : this.layout.pointerSize;
    return this.layouts.get(type) ?? { size, align: size };
  }

  private passed(parameter: Parameter, isPiece: boolean): string {
    const { type, indirect, signed } = parameter;
    if (indirect) return this.unionOfSize(indirect.type, this.layout.storeSize(indirect.type), parameter.align);
    const isFlag = type.kind === "int" && type.bits === 1;
    return type.kind === "void" || isFlag || (isScalar(type) && !isPiece) ? scalarType(type, signed) : this.union(type);
  }

  signature({ params, result, fixed }: Prototype, copiesResult: boolean): Signature {
    const returned = params.findIndex(({ indirect }) => indirect?.role === "sret");
    return {
      params: params.map((param, index) => (index === returned ? undefined : this.passed(param, !param.defined))),
      result: this.passed(returned < 0 ? result : params[returned], copiesResult),
      fixed: fixed === undefined || returned < 0 ? fixed : fixed - 1,
    };
  }
}
