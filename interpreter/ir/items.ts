/** The items of a module: functions, globals and vtables. There is one object for each. */
import type { Body, Constant } from "./body";
import type { PanicPoints } from "./panic-points";
import type { Rules } from "./rules";
import type { Shared } from "./shared";
import type { DropGlue, Signature, Type } from "./types";

/** Lines and columns start at 1, columns count code points, and the end is exclusive. */
export interface Span {
  /** An absolute path where the file exists; the IR file itself for code without spans. */
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
  /** For code that a macro wrote, the outermost call of the macro. */
  readonly callSite?: Span;
  /** The file as `file!()` and `Location::file()` spell it, where that is not `file`. */
  readonly shownFile?: string;
}

export interface Crate extends Shared {
  readonly name: string;
  /** `local` is the crate that was exported, `std` any crate of the sysroot. */
  readonly origin: "local" | "dependency" | "std";
}

/** Why rustc could not produce something. It is reported only if the run reaches it. */
export interface Poison {
  readonly reason: "compile-error" | "unsupported";
  readonly message: string;
}

interface FunctionBase extends Shared {
  /** Dense, from 0, among the module's functions. */
  readonly index: number;
  /** With generic arguments, as a backtrace shows it. */
  readonly name: string;
  readonly crate: Crate;
}

export interface DefinedFunction extends FunctionBase {
  readonly kind: "defined";
  readonly signature: Signature;
  readonly span: Span;
  readonly trackCaller: boolean;
  /** The alignment that its address was asked to have. */
  readonly align?: number;
  /** Generic or inlinable, so that two pointers to it need not be equal. */
  readonly duplicable: boolean;
  /** It never counts as writing to its `&mut` arguments on entry. */
  readonly noImplicitWrites: boolean;
  /** Its first parameter is a closure without captures, which a call through a function pointer leaves out. */
  readonly optionalSelf: boolean;
  /** Target features that it needs and the target lacks; calling it is then undefined behaviour. */
  readonly missingFeatures: readonly string[];
  readonly body: Body;
}

/** Declared in an `extern` block (LLVM intrinsics too). */
export interface ForeignFunction extends FunctionBase {
  readonly kind: "foreign";
  /** The link name; the symbols that rustc mangles for its own use (`__rust_alloc`, …) appear unmangled. */
  readonly symbol: string;
}

/** A const argument: an integer, a fieldless variant's name (an atomic ordering), or an array of integers. */
export type ConstArgument = bigint | string | readonly bigint[];

export interface IntrinsicFunction extends FunctionBase {
  readonly kind: "intrinsic";
  readonly intrinsic: string;
  readonly typeArguments: readonly Type[];
  readonly constArguments: readonly ConstArgument[];
  /** The body that core gives it, if that body is a full specification. */
  readonly fallback: FunctionItem | null;
  /** That body even if it is not, for `-Zmiri-force-intrinsic-fallback`. */
  readonly anyFallback: FunctionItem | null;
}

export interface PoisonedFunction extends FunctionBase {
  readonly kind: "poisoned";
  readonly poison: Poison;
}

export type FunctionItem = DefinedFunction | ForeignFunction | IntrinsicFunction | PoisonedFunction;

/** What a pointer in a constant points into. A `type-id` is the provenance inside a `TypeId`. */
export type Target =
  | { readonly kind: "global"; readonly global: Global }
  | { readonly kind: "function"; readonly function: FunctionItem }
  | { readonly kind: "vtable"; readonly vtable: Vtable }
  | { readonly kind: "type-id"; readonly type: string };

export interface Relocation {
  readonly at: number;
  readonly target: Target;
  readonly offset: bigint;
}

/** A static, a thread-local's template, or the memory behind a constant. */
export interface Global extends Shared {
  /** Dense, from 0, among the module's globals. */
  readonly index: number;
  readonly kind: "static" | "thread-local" | "constant" | "extern";
  /** A static's path, or an extern static's link name. Empty for a constant. */
  readonly name: string;
  /** Null for a constant and for a static nested in another. */
  readonly type: Type | null;
  readonly crate: Crate | null;
  readonly span: Span | null;
  readonly size: number;
  readonly align: number;
  readonly mutable: boolean;
  /** In the target's byte order. It may be shorter than `size`: the rest is zero. */
  readonly bytes: Uint8Array;
  readonly uninit: readonly { readonly start: number; readonly end: number }[];
  readonly relocations: readonly Relocation[];
  /** An extern static with weak linkage. */
  readonly weak: boolean;
  /** It links by the rules of C: only a size that both sides state has to agree. */
  readonly loose: boolean;
  readonly poison: Poison | null;
}

export interface Vtable extends Shared {
  /** Dense, from 0, among the module's vtables. */
  readonly index: number;
  readonly type: Type;
  /** As in `DynType`. */
  readonly predicates: string;
  readonly drop: DropGlue;
  /** By rustc's slot number; null where the slot holds no method. */
  readonly methods: readonly (FunctionItem | null)[];
  /** The vtable of the same type for other `predicates`, where the program upcasts to them. */
  upcast(predicates: string): Vtable | undefined;
}

export interface TargetInfo {
  /** The release that compiled the program, such as `1.99.1`. */
  readonly rust: string;
  readonly rules: Rules;
  readonly triple: string;
  /** As `cfg` spells them. */
  readonly arch: string;
  readonly os: string;
  readonly env: string;
  readonly family: string;
  readonly pointerSize: 4 | 8;
  readonly bigEndian: boolean;
  readonly features: readonly string[];
  readonly panic: "unwind" | "abort";
}

export type Entry =
  /** `start` is the lang item that calls `main`; hand-written IR has none. */
  | {
      readonly kind: "main";
      readonly main: FunctionItem;
      readonly start: FunctionItem | null;
      readonly sigpipe: number;
    }
  | { readonly kind: "miri-start"; readonly start: FunctionItem };

export interface Test {
  /** As libtest lists it. */
  readonly name: string;
  readonly span: Span;
  readonly ignored: boolean;
  readonly ignoreMessage: string | null;
  readonly shouldPanic: boolean;
}

/** What it takes to show a value by its own `Debug`. */
export interface Formatters {
  /** That of `String` as `fmt::Write`. */
  readonly writer: Vtable;
  readonly newString: DefinedFunction;
  readonly newOptions: DefinedFunction;
  readonly newFormatter: DefinedFunction;
  /** The hand-written `Debug::fmt` of each type. */
  readonly byType: ReadonlyMap<Type, DefinedFunction>;
}

export type Item = Type | FunctionItem | Global | Vtable;
/** The kinds of item that are numbered. */
export type KeyedSpace = "function" | "type" | "global" | "vtable";

/** Names for a file's items that hold in other files too: items of one key read alike, and so does all they mention. */
export interface ItemKeys {
  keyOf(space: KeyedSpace, index: number): string;
  /** `likely` is where the item was in the file that the key comes from. */
  indexOf(space: KeyedSpace, key: string, likely: number): number | undefined;
}

/** JSON that stands for an item, in any file that has an item of its key. Without keys, in the same file. */
export type Reference = number | string | readonly Reference[];

/** A parsed IR file. Anything in it may throw an `IrError` when first used. */
export interface Module extends Shared {
  readonly path: string;
  readonly target: TargetInfo;
  readonly entry: Entry;
  readonly crates: readonly Crate[];
  /** `panic_nounwind`, `panic_cannot_unwind`, `panic_in_cleanup`, `panic` and `test_main`. */
  langFunction(name: string): FunctionItem | undefined;
  /** `Location`, and the target's C types by name: `libc::stat`, `libc::timespec`, `windows::FILETIME`. */
  namedType(name: string): Type | undefined;
  /** The target's integer constants by name: `libc::ENOENT`, `windows::ERROR_ACCESS_DENIED`. */
  namedConstant(name: string): bigint | undefined;
  /** The target's other constants (`libc::PTHREAD_MUTEX_INITIALIZER`), as the memory that holds them. */
  namedGlobal(name: string): Global | undefined;
  /** A primitive type by its Rust name: `u8`, `usize`, `f64`, `bool`, `()`, `*mut u8`, `&str`. Always there. */
  primitive(name: string): Type;
  /**
   * The definitions that foreign functions of this symbol link to, with the strong ones alone if there are any. The
   * allocator symbols are here when the program has a `#[global_allocator]`. More than one is a clash.
   */
  definitionsOf(symbol: string): readonly (FunctionItem | Global)[];
  /** The function that a `#[global_allocator]` gives the program, if it has one. */
  readonly globalAllocator: FunctionItem | Global | undefined;
  /** Whether the module has a foreign function of this symbol. */
  declares(symbol: string): boolean;
  /** The `#[used]` and exported statics that have a `#[link_section]`, in link order. */
  readonly sections: readonly { readonly section: string; readonly global: Global }[];
  refer(item: Item): Reference;
  /** Throws a `MissingItem` if there is none. */
  dereference(reference: Reference): Item;
  /** Every function, without parsing any body. */
  functions(): Iterable<FunctionItem>;
  /** The program's `const` items by their paths, for the debugger. */
  readonly constants: { keys(): string[]; get(path: string): Constant | undefined };
  /** Only an export for the debugger has them. */
  readonly formatters: Formatters | undefined;
  /** Only an export for `--inject-panics` has them. */
  readonly panicPoints: PanicPoints | undefined;
  /** Every static and thread-local. */
  statics(): Iterable<Global>;
  /** The defined functions that have code in this source file, without parsing other bodies. */
  functionsIn(file: string): readonly DefinedFunction[];
  /** For a test harness, its tests in the order of the slice that `main` gives to the lang function `test_main`. */
  readonly tests: readonly Test[];
  /** The `unsafe` blocks of the local crate. */
  readonly unsafeBlocks: readonly Span[];
  /** The body of each function that is written in the local crate, whether or not anything instantiates it. */
  readonly bodies: readonly Span[];
}
