/** What the translator is given, and what it gives to the linker. */

/** One C file, as `clang -S -emit-llvm -O0 -g` wrote it. */
export interface Unit {
  readonly text: string;
}

/** The kinds of numbered items that a translation has. */
export type Space = "function" | "type" | "global" | "file";

export interface TranslationRequest {
  /** Where two define a symbol, the first counts, as in an archive. */
  readonly units: readonly Unit[];
  /** The first number of each kind that the program does not use. */
  readonly first: Readonly<Record<Space, number>>;
  /** The row of the `crates` table that the C belongs to. */
  readonly crate: number;
}

export interface Translation {
  /** The text of each item, with its attributes and a final newline, in the order of their numbers. */
  readonly items: Readonly<Record<Space, readonly string[]>>;
  /** For the `symbols` table: each name with what follows its `=`, such as `fn deflate#812`. */
  readonly symbols: ReadonlyMap<string, string>;
  /** For the `sections` table: the globals that hold a pointer to a constructor, in the order to run them. */
  readonly constructors: readonly string[];
}
