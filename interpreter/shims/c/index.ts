/** The parts of the C library that C code calls and Rust's standard library does not. */
import type { Shims } from "../define";
import { assertions } from "./assertions";
import { characters, characterTables } from "./characters";
import { numbers } from "./numbers";
import { randomNumbers } from "./random";
import { linuxSorting, sorting } from "./sorting";
import { stdio } from "./stdio";
import { stringCopies } from "./string-copies";
import { stringSearch } from "./string-search";
import { moreStrings } from "./strings";

export const cLibrary: Shims = {
  ...assertions,
  ...characters,
  ...moreStrings,
  ...numbers,
  ...randomNumbers,
  ...sorting,
  ...stdio,
  ...stringCopies,
  ...stringSearch,
};

export const linuxCLibrary: Shims = { ...characterTables, ...linuxSorting };
