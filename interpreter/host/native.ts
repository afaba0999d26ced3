/** What `-Zmiri-native-lib` needs of the host. None of it is logged: such a run cannot be repeated. */

export type NativeScalar = `${"int" | "uint"}${8 | 16 | 32 | 64}` | "float32" | "float64";

/** How C passes a value. A pointer is an integer. */
export type NativeType =
  NativeScalar | { readonly fields: readonly NativeType[] } | { readonly element: NativeType; readonly length: number };

export interface NativeSignature {
  readonly params: readonly NativeType[];
  /** Null for `void`. */
  readonly result: NativeType | null;
  /** The number of fixed parameters of a variadic function. */
  readonly fixed?: number;
}

export interface NativeAnswer {
  readonly result: Uint8Array;
  readonly errno: number;
  /** The function called one of the `trap` addresses. */
  readonly trapped: boolean;
}

/** It takes each argument's bytes, and the `errno` that the function starts with. */
export type NativeFunction = (args: readonly Uint8Array[], errno: number) => NativeAnswer;

export interface NativeLibraries {
  /** Whether one of the libraries itself exports it. What they only link to does not count. */
  has(symbol: string): boolean;
  bind(symbol: string, signature: NativeSignature): NativeFunction;
  /** Zeroed memory that never moves. */
  reserve(size: number): { address: number; bytes: Uint8Array };
  /** A new address that C can call without crashing, or null if there are no more. */
  trap(): number | null;
}

/** Gives why they cannot be used, if so. */
export type NativeLoader = (paths: readonly string[], target: { os: string; arch: string }) => NativeLibraries | string;
