import { SHARED } from "../ir/shared";
import type { Machine } from "./machine";

/** Asked before each statement of the functions that `Program.setHooked` has chosen. It must not change the run. */
export interface Hook {
  readonly [SHARED]: true;
  /** Whether to stop before the statement `m.at`. It is not asked again when the run goes on from there. */
  before(m: Machine): boolean;
}
