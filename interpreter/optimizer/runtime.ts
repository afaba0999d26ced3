/** Everything that fused code may call by name. */
import { runtime } from "../compile/runtime";
import { mayAcquireAddress } from "../memory/addresses";
import { isAligned, isInBounds } from "../memory/bounds";
import { hasAllCopies } from "../memory/items";
import { checkRetagRaces } from "../memory/races";
import { failsSpuriously, fence, predictLoad, recordHold, recordLoad, recordStore } from "../threads/atomics";
import { canSpinOn, spinOn } from "../threads/scheduler";
import * as helpers from "./helpers";

export const fusedRuntime = {
  ...runtime,
  ...helpers,
  canSpinOn,
  checkRetagRaces,
  failsSpuriously,
  fence,
  predictLoad,
  hasAllCopies,
  isAligned,
  isInBounds,
  mayAcquireAddress,
  recordHold,
  recordLoad,
  recordStore,
  spinOn,
};

export type FusedHelper = keyof typeof fusedRuntime;
