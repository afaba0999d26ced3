import { createRequire } from "node:module";
import type * as Koffi from "koffi";

export type Ffi = typeof Koffi;

/** It is an optional package with a binary of its own, so it is loaded only when needed. Gives the reason if it cannot be. */
export function loadKoffi(): Ffi | Error {
  try {
    return createRequire(__filename)("koffi") as Ffi;
  } catch (error) {
    return error as Error;
  }
}
