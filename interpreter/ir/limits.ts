/** Bounds on what IR may ask for. They lie above anything rustc accepts by default; docs/limits.md lists them. */

/** Offsets into the file fit the index and a 32-bit integer. */
export const MAX_FILE_BYTES = 2 ** 31 - 1;
/** Of a type that is spelled out, and of parentheses in a place. Readers of the IR recurse this deep. */
export const MAX_NESTING = 512;
/** Of values inside values. Codecs recurse this deep, on a worker's stack. */
export const MAX_CONTAINMENT = 8192;
/** Of locals or blocks in one function, and of slots in a vtable. */
export const MAX_PER_FUNCTION = 2 ** 22;
/** Of one call or function. Compiling them takes time by the square of their number. */
export const MAX_ARGUMENTS = 2 ** 10;
/** Of a global's contents, up to the last byte that is neither zero nor uninitialised. */
export const MAX_GLOBAL_BYTES = 2 ** 30;
/** As in Rust. */
export const MAX_ALIGN = 2 ** 29;
/** Of a number's digits; `u128::MAX` has 39. */
export const MAX_DIGITS = 400;
