import type { SetupPlan } from "../types";

/** One way to get the compiler's libraries. */
export interface Way extends SetupPlan {
  /** It may be run again after an interruption, and goes on from where it was. */
  install(): Promise<void>;
}
