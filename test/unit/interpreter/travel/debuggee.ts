/** A debuggee with no adapter around it. */
import { defaultOptions } from "../../../../interpreter";
import { complete } from "../../../../interpreter/common/task";
import { Debuggee } from "../../../../interpreter/travel/debuggee";
import { Recording } from "../../../../interpreter/travel/recording";
import { quietHost } from "../support";

/** The clock goes by steps, so snapshots lie at the same places each time. */
export function debuggeeOf(module, options = {}, budget = 64 << 20): Debuggee {
  const clock = () => debuggee.m.steps / 5000;
  const debuggee = new Debuggee(
    new Recording(module, { ...defaultOptions, ...options }, quietHost(), budget, clock),
    () => {},
  );
  complete(debuggee.player.begin());
  return debuggee;
}
