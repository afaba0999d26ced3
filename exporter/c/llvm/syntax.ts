/** The part of LLVM's assembly language that clang writes for unoptimised C: https://llvm.org/docs/LangRef.html */

export type Type =
  | { readonly kind: "int"; readonly bits: number }
  | { readonly kind: "float"; readonly bits: number; readonly name: string }
  | { readonly kind: "ptr" | "void" }
  | { readonly kind: "array" | "vector"; readonly length: number; readonly element: Type }
  | { readonly kind: "struct"; readonly fields: readonly Type[]; readonly packed: boolean };

export const VOID: Type = { kind: "void" };
export const PTR: Type = { kind: "ptr" };
export const I1: Type = { kind: "int", bits: 1 };

type Form =
  | { readonly kind: "local" | "global"; readonly name: string }
  /** An integer, or the bits of a float. */
  | { readonly kind: "bits"; readonly bits: bigint }
  | { readonly kind: "zero" | "undef" }
  | { readonly kind: "bytes"; readonly bytes: Buffer }
  | { readonly kind: "aggregate"; readonly elements: readonly Value[] }
  | { readonly kind: "expression"; readonly instruction: Instruction }
  | { readonly kind: "block"; readonly owner: string; readonly label: string }
  | { readonly kind: "asm"; readonly template: string; readonly constraints: string };

export type Value = Form & { readonly type: Type };

/** How an argument or a result is passed. */
export interface Passing {
  /** `noundef`: it is a scalar of the source, and not a piece of a struct. */
  defined: boolean;
  signed: boolean;
  /** `byval` and `sret`: the pointer stands for an argument, or the result, of this type. */
  indirect?: { readonly role: "byval" | "sret"; readonly type: Type };
  align?: number;
}

export interface Parameter extends Passing {
  readonly type: Type;
  readonly name?: string;
}

export interface Prototype {
  readonly result: Parameter;
  readonly params: readonly Parameter[];
  /** For a variadic function, how many parameters come before the `...`. */
  readonly fixed?: number;
}

/** One shape for all instructions. `declare` stands for both forms of a variable's debug record. */
export interface Instruction {
  op: string;
  name?: string;
  /** Of the result. */
  type: Type;
  /** In the order of the text, except that a call's callee is the last. */
  operands: Value[];
  /** Flags, predicates and orderings, in the order of the text. */
  words: string[];
  labels: string[];
  indices: number[];
  /** What an `alloca` holds, or what a `getelementptr` starts from. */
  element?: Type;
  align?: number;
  prototype?: Prototype;
  /** References to metadata, such as `!12`. */
  location?: string;
  variable?: string;
}

export interface Block {
  readonly label: string;
  readonly instructions: readonly Instruction[];
}

/** A `weak` definition gives way to another, and an `optional` declaration needs none. */
export type Linkage = "internal" | "external" | "weak" | "optional";

interface Named {
  readonly name: string;
  readonly linkage: Linkage;
  readonly debug?: string;
}

export interface Function extends Named {
  readonly kind: "function";
  readonly prototype: () => Prototype;
  /** A declaration has none. */
  readonly blocks?: () => readonly Block[];
}

export interface Variable extends Named {
  readonly kind: "variable";
  readonly constant: boolean;
  readonly threadLocal: boolean;
  readonly align?: number;
  /** A declaration has none. */
  readonly initializer?: () => Value;
}

export interface Alias extends Named {
  readonly kind: "alias";
  readonly aliasee: string;
}

export type Entity = Function | Variable | Alias;
