import { randomBytes } from "node:crypto";
import { performance } from "node:perf_hooks";
import { isatty } from "node:tty";
import { STANDARD_INPUT, type ProcessCalls, type System } from "../../interpreter";
import type { Job } from "../jobs/types";
import { Files } from "./files";
import { Input } from "./input";
import { Sockets } from "./sockets";

/** This computer, for one run with isolation off. */
export class NodeSystem implements System {
  readonly files: Files;
  readonly sockets = new Sockets((id) => this.changed.add(id));
  private readonly input: Input;
  private readonly activeBefore = performance.eventLoopUtilization().active;
  private readonly changed = new Set<number>();

  constructor(job: Pick<Job, "cwd" | "stdin">) {
    this.files = new Files(job.cwd);
    this.input = new Input(job.stdin, () => this.changed.add(STANDARD_INPUT));
  }

  private readonly clocks = {
    monotonic: () => process.hrtime.bigint(),
    realtime: () => BigInt(Math.round((performance.timeOrigin + performance.now()) * 1000)) * 1000n,
    // Runs share their process but not their thread, whose event loop is idle while the program waits.
    processor: () => BigInt(Math.round((performance.eventLoopUtilization().active - this.activeBefore) * 1e6)),
  };

  readonly process: ProcessCalls = {
    time: (clock) => this.clocks[clock](),
    random: (count) => randomBytes(count),
    processId: () => process.pid,
    isTerminal: (stream) => (stream === "stdin" ? this.input.isTerminal : isatty(stream === "stdout" ? 1 : 2)),
    readInput: (count) => this.input.read(count),
    changes: () => {
      const ids = [...this.changed];
      this.changed.clear();
      return ids;
    },
  };

  hasNews(deadline: bigint | null): boolean {
    return this.changed.size > 0 || (deadline !== null && process.hrtime.bigint() >= deadline);
  }

  close(): void {
    this.files.closeAll();
    this.sockets.closeAll();
    this.input.close();
  }
}
