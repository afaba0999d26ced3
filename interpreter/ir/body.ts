/** Function bodies: MIR after monomorphisation, with every place and operand carrying its type. */
import type { FunctionItem, Global, Poison, Span, Target, Vtable } from "./items";
import type { DropGlue, Signature, Type } from "./types";

export interface Body {
  /** `_0` is the result, and the next `argumentCount` are the arguments. */
  readonly locals: readonly Local[];
  readonly argumentCount: number;
  /** The argument that gathers the last parameters of a `rust-call` function into a tuple. */
  readonly spread: number | null;
  readonly blocks: readonly Block[];
  /** Scope 0 is the whole function. */
  readonly scopes: readonly Scope[];
  readonly variables: readonly Variable[];
}

export interface Local {
  readonly type: Type;
  readonly span: Span;
}

export interface Scope {
  readonly parent: number | null;
}

/** A name in the source. In hand-written IR a local may be given one. */
export interface Variable {
  readonly name: string;
  readonly scope: number;
  readonly value: Place | Constant;
}

export interface Block {
  readonly cleanup: boolean;
  readonly statements: readonly Statement[];
  readonly terminator: Terminator;
}

/** Each step carries the type that it leads to. A downcast keeps the enum's. */
export type Projection = { readonly type: Type } & (
  | { readonly kind: "deref" }
  | { readonly kind: "field"; readonly index: number }
  | { readonly kind: "downcast"; readonly variant: number }
  | { readonly kind: "index"; readonly local: number }
  | { readonly kind: "constant-index"; readonly offset: number; readonly fromEnd: boolean }
  | { readonly kind: "subslice"; readonly from: number; readonly to: number; readonly fromEnd: boolean }
);

export interface Place {
  readonly local: number;
  readonly projections: readonly Projection[];
  readonly type: Type;
}

export type Constant = { readonly kind: "constant"; readonly type: Type } & (
  | { readonly form: "zero-sized" }
  /** Any type that is one scalar without provenance, as unsigned bits. */
  | { readonly form: "bits"; readonly bits: bigint }
  /** Any type that is one pointer; with `length`, a pointer to a slice or string. */
  | { readonly form: "pointer"; readonly target: Target; readonly offset: bigint; readonly length?: bigint }
  /** The value is stored in a global. */
  | { readonly form: "stored"; readonly global: Global; readonly offset: number }
  | { readonly form: "poisoned"; readonly poison: Poison }
);

export type Operand = { readonly kind: "copy" | "move"; readonly place: Place; readonly type: Type } | Constant;

export type BinaryOperator =
  | "Add"
  | "AddUnchecked"
  | "AddWithOverflow"
  | "Sub"
  | "SubUnchecked"
  | "SubWithOverflow"
  | "Mul"
  | "MulUnchecked"
  | "MulWithOverflow"
  | "Div"
  | "Rem"
  | "BitXor"
  | "BitAnd"
  | "BitOr"
  | "Shl"
  | "ShlUnchecked"
  | "Shr"
  | "ShrUnchecked"
  | "Eq"
  | "Lt"
  | "Le"
  | "Ne"
  | "Ge"
  | "Gt"
  | "Cmp"
  | "Offset";

export type CastKind =
  | "IntToInt"
  | "IntToFloat"
  | "FloatToInt"
  | "FloatToFloat"
  | "PtrToPtr"
  | "FnPtrToPtr"
  | "PointerExposeProvenance"
  | "PointerWithExposedProvenance"
  | "Transmute"
  /** A transmute of the pointer inside a box that is about to be dereferenced, and so must be valid as a box. */
  | "BoxDeref";

/** What an unsizing cast puts in the pointer's second word. */
export type Unsizing =
  | { readonly kind: "length"; readonly length: bigint }
  | { readonly kind: "vtable"; readonly vtable: Vtable }
  /** From one trait object to another; `to` are the new predicates, which may be the same. */
  | { readonly kind: "upcast"; readonly to: string };

/** The type of an rvalue is that of the place it is assigned to. */
export type Rvalue =
  | { readonly kind: "use"; readonly operand: Operand }
  | { readonly kind: "repeat"; readonly operand: Operand }
  | { readonly kind: "ref"; readonly place: Place; readonly twoPhase: boolean }
  /** A `fake` raw pointer is made only to read its metadata, and is not retagged. */
  | { readonly kind: "raw"; readonly place: Place; readonly fake: boolean }
  | { readonly kind: "thread-local"; readonly global: Global }
  | { readonly kind: "binary"; readonly operator: BinaryOperator; readonly left: Operand; readonly right: Operand }
  | { readonly kind: "unary"; readonly operator: "Not" | "Neg" | "PtrMetadata"; readonly operand: Operand }
  | { readonly kind: "cast"; readonly cast: CastKind; readonly operand: Operand }
  | { readonly kind: "unsize"; readonly operand: Operand; readonly unsizing: Unsizing }
  /** A function item or a closure without captures becomes a function pointer. */
  | { readonly kind: "reify"; readonly function: FunctionItem }
  | { readonly kind: "discriminant"; readonly place: Place }
  /**
   * An array, struct, enum variant or coroutine (its captures); a union, whose `variant` is the field; or a raw
   * pointer, from an address and metadata.
   */
  | { readonly kind: "aggregate"; readonly variant: number; readonly operands: readonly Operand[] };

export interface Origin {
  readonly span: Span;
  readonly scope: number;
  /** The line of the IR file that holds this statement. */
  readonly irLine: number;
}

export type Statement = Origin &
  (
    | { readonly kind: "assign"; readonly place: Place; readonly value: Rvalue }
    | { readonly kind: "set-discriminant"; readonly place: Place; readonly variant: number }
    | { readonly kind: "storage-live" | "storage-dead"; readonly local: number }
    | { readonly kind: "retag"; readonly place: Place; readonly mode: "default" | "fn-entry" | "raw" }
    | { readonly kind: "mention"; readonly place: Place }
    | { readonly kind: "assume"; readonly condition: Operand }
    | { readonly kind: "copy-nonoverlapping"; readonly from: Operand; readonly to: Operand; readonly count: Operand }
  );

/** A number is a cleanup block. `terminate-abi` and `terminate-cleanup` name why unwinding may not go on. */
export type Unwind = number | "continue" | "unreachable" | "terminate-abi" | "terminate-cleanup";

export type Callee =
  | { readonly kind: "direct"; readonly function: FunctionItem }
  | { readonly kind: "pointer"; readonly pointer: Operand }
  /** The first argument holds the vtable. */
  | { readonly kind: "virtual"; readonly slot: number };

export interface Call {
  readonly callee: Callee;
  readonly args: readonly Operand[];
  /** The last argument is a `rust-call` tuple, whose fields are passed one by one. */
  readonly untuple: boolean;
  /** The caller's view. */
  readonly signature: Signature;
  /** What `Location::caller()` says of this call, where that is not the start of the terminator's `span.callSite ?? span`. */
  readonly caller: Span | null;
}

export type Terminator = Origin &
  (
    | { readonly kind: "goto"; readonly target: number }
    /** Values are unsigned bits. */
    | {
        readonly kind: "switch";
        readonly operand: Operand;
        readonly cases: readonly { readonly value: bigint; readonly target: number }[];
        readonly otherwise: number;
      }
    | { readonly kind: "return" | "unreachable" | "resume" | "terminate-abi" | "terminate-cleanup" }
    | (Call & {
        readonly kind: "call";
        readonly destination: Place;
        readonly target: number | null;
        readonly unwind: Unwind;
      })
    | (Call & { readonly kind: "tail-call" })
    /** A trait object's glue comes from its vtable, and `glue` is then null. */
    | {
        readonly kind: "drop";
        readonly place: Place;
        readonly glue: DropGlue;
        readonly target: number;
        readonly unwind: Unwind;
      }
    /** On failure `panic` is called with `args`. Hand-written IR has none, and panics with `message`. */
    | {
        readonly kind: "assert";
        readonly condition: Operand;
        readonly expected: boolean;
        readonly message: string;
        readonly panic: FunctionItem | null;
        readonly args: readonly Operand[];
        readonly caller: Span | null;
        readonly target: number;
        readonly unwind: Unwind;
      }
    /** Inline assembly, or a block that rustc could not monomorphise. */
    | { readonly kind: "poisoned"; readonly poison: Poison }
  );
