import { randomBytes } from "node:crypto";
import { isatty } from "node:tty";
import { STANDARD_INPUT, type ProcessCalls, type System } from "../../interpreter/system";
import type { Job } from "../check/types";
import { Files } from "./files";
import { Input } from "./input";
import { Sockets } from "./sockets";

/** This computer, for one run with isolation off. */
export class NodeSystem implements System {
  readonly files: Files;
  readonly sockets = new Sockets((id) => this.changed.add(id));
  private readonly input: Input;
  private readonly changed = new Set<number>();

  constructor(job: Pick<Job, "cwd" | "stdin">) {
    this.files = new Files(job.cwd);
    this.input = new Input(job.stdin, () => this.changed.add(STANDARD_INPUT));
  }

  readonly process: ProcessCalls = {
    time: (clock) =>
      clock === "monotonic"
        ? process.hrtime.bigint()
        : BigInt(Math.round((performance.timeOrigin + performance.now()) * 1000)) * 1000n,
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
