import { randomBytes } from "node:crypto";
import { isatty } from "node:tty";
import type { System, SystemCalls } from "../../interpreter/system";

/** This computer, for one run with isolation off. */
export class NodeSystem implements System {
  readonly calls: SystemCalls = {
    time: (clock) => (clock === "monotonic" ? process.hrtime.bigint() : BigInt(Date.now()) * 1_000_000n),
    random: (count) => randomBytes(count),
    processId: () => process.pid,
    isTerminal: (stream) => isatty(["stdin", "stdout", "stderr"].indexOf(stream)),
  };
}
