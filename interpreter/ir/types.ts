/**
 * Monomorphic types with their layouts. Within one module there is one object for each type, so `===` is type
 * equality. Properties that lead to other items may be getters that parse on first use.
 */
import type { FunctionItem } from "./items";
import type { Shared } from "./shared";

/** Inclusive, as unsigned bits. It wraps around when `start > end`. */
export interface ValidRange {
  readonly start: bigint;
  readonly end: bigint;
}

interface Layout extends Shared {
  /** As Rust prints it, with full paths. Two types may share a name. */
  readonly name: string;
  /** Zero for an unsized type. */
  readonly size: number;
  /** For an unsized type, the alignment that is known statically. */
  readonly align: number;
  readonly sized: boolean;
  readonly uninhabited: boolean;
  /** It has no valid values either, because each would hold a reference to a type that has none. */
  readonly refersToUninhabited: boolean;
  readonly freeze: boolean;
  /** Both `Unpin` and `UnsafeUnpin`. */
  readonly unpin: boolean;
  /** Equal for two types exactly when one may be passed where the other is expected. */
  readonly abi: string;
}

export interface Field {
  readonly name: string;
  readonly type: Type;
  /** For an unsized last field, before rounding up to its dynamic alignment. */
  readonly offset: number;
}

export interface Variant {
  readonly name: string;
  /** The value of `discriminant(place)`, negative when the discriminant's type is signed and it is so. */
  readonly discriminant: bigint;
  readonly fields: readonly Field[];
  readonly uninhabited: boolean;
}

/** How memory tells the variants apart. Tags are unsigned bits; `pointer` tags may carry provenance. */
export type Tagging =
  | { readonly kind: "none" }
  | { readonly kind: "single"; readonly variant: number }
  /** The tag holds the discriminant, truncated to `size` bytes. */
  | { readonly kind: "direct"; readonly offset: number; readonly size: number }
  /** Tags from `start` on (wrapping) stand for the variants `first..=last`; any other means `untagged`. */
  | {
      readonly kind: "niche";
      readonly offset: number;
      readonly size: number;
      readonly pointer: boolean;
      readonly untagged: number;
      readonly first: number;
      readonly last: number;
      readonly start: bigint;
      /** The values that the tag's scalar may have at all, if not every one. */
      readonly valid?: ValidRange;
    };

export interface IntType extends Layout {
  readonly kind: "int";
  readonly signed: boolean;
}

/** `never` is `!`; `extern` is an extern type; a float's `size` is 2, 4, 8 or 16. */
export interface SimpleType extends Layout {
  readonly kind: "bool" | "char" | "float" | "never" | "str" | "extern";
}

export interface PointerType extends Layout {
  readonly kind: "ref" | "raw";
  readonly mutable: boolean;
  readonly pointee: Type;
  /** What the second word of a wide pointer holds. Known without parsing `pointee`. */
  readonly metadata: "none" | "length" | "vtable";
}

export interface FnPointerType extends Layout {
  readonly kind: "fnptr";
}

/**
 * Structs, tuples, closures (whose fields are their captures), function items (no fields), and pattern types and
 * unsafe binders (one field).
 */
export interface StructType extends Layout {
  readonly kind: "struct";
  readonly form: "struct" | "tuple" | "closure" | "fn" | "pattern";
  /** The definition's path without generic arguments, where it is defined: `alloc::vec::Vec`. Empty for a tuple. */
  readonly path: string;
  /** The type arguments of a struct. */
  readonly generics: readonly Type[];
  /** In source order. */
  readonly fields: readonly Field[];
  /** `box` uses the global allocator and `custom-box` another; `cell` is `UnsafeCell`. */
  readonly role?: "box" | "custom-box" | "cell" | "maybe-dangling" | "simd";
  /** Present when the type itself narrows the values of the scalar at offset 0 (`NonNull`, `NonZero`, patterns). */
  readonly valid?: ValidRange & { readonly size: number };
  /** The alignment limit of `repr(packed)`. */
  readonly pack?: number;
}

export interface UnionType extends Layout {
  readonly kind: "union";
  readonly path: string;
  readonly fields: readonly Field[];
}

export interface EnumType extends Layout {
  readonly kind: "enum";
  readonly path: string;
  readonly variants: readonly Variant[];
  readonly tagging: Tagging;
}

export interface CoroutineType extends Layout {
  readonly kind: "coroutine";
  /** The captures, which are reached without a downcast. */
  readonly fields: readonly Field[];
  readonly variants: readonly Variant[];
  readonly tagging: Tagging;
}

export interface ArrayType extends Layout {
  readonly kind: "array";
  readonly element: Type;
  /** A bigint only beyond 2^53 - 1, which needs a zero-sized element. */
  readonly length: number | bigint;
}

export interface SliceType extends Layout {
  readonly kind: "slice";
  readonly element: Type;
}

export interface DynType extends Layout {
  readonly kind: "dyn";
  /** The principal trait and its projections, without auto traits; equal strings accept the same vtables. */
  readonly predicates: string;
}

export type Type =
  | IntType
  | SimpleType
  | PointerType
  | FnPointerType
  | StructType
  | UnionType
  | EnumType
  | CoroutineType
  | ArrayType
  | SliceType
  | DynType;

/** What one side of a call takes the call to be. A `rust-call` tuple is already spread into `params`. */
export interface Signature {
  /** rustc's canonical calling convention: `Rust`, `C`, … */
  readonly convention: string;
  /** At a variadic call these include the extra arguments. */
  readonly params: readonly Type[];
  readonly result: Type;
  readonly unwinds: boolean;
  /** The number of fixed parameters of a C-variadic function. */
  readonly fixed?: number;
}

/** The drop glue of a type, or null when dropping it does nothing. */
export type DropGlue = FunctionItem | null;

export const roundUp = (offset: number, align: number): number => Math.ceil(offset / align) * align;

/** The slice, string, trait object or extern type at the end of an unsized type. */
export function tailOf(type: Type): Type {
  let tail = type;
  while (!tail.sized && tail.kind === "struct") tail = tail.fields[tail.fields.length - 1].type;
  return tail;
}

/** The calling convention of translated C. */
export const C_CONVENTION = "clang";

export function sameSignature(a: Signature, b: Signature): boolean {
  return (
    a.convention === b.convention &&
    a.result === b.result &&
    a.fixed === b.fixed &&
    a.params.length === b.params.length &&
    a.params.every((type, index) => type === b.params[index])
  );
}

/** Whether a call needs no adapting at all. */
export function fitsExactly(caller: Signature, callee: Signature): boolean {
  return caller.fixed === undefined && sameSignature(caller, callee);
}

/** For a type that the reader has checked to be a reference or a raw pointer. */
export function pointerType(type: Type): PointerType {
  if (type.kind === "ref" || type.kind === "raw") return type;
  throw new Error(`\`${type.name}\` is used as a pointer type`);
}

/** For a type that the reader, or an intrinsic's signature, has checked to be a struct. */
export function structType(type: Type): StructType {
  if (type.kind === "struct") return type;
  throw new Error(`\`${type.name}\` is used as a struct`);
}
