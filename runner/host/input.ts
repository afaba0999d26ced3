import { fstatSync } from "node:fs";
import { Socket } from "node:net";
import { isatty, ReadStream } from "node:tty";
import { failed, type Fallible } from "../../interpreter";
import type { Job } from "../jobs/types";
import { attempt } from "./errors";
import { readSome } from "./files";
import { Inflow } from "./inflow";

/** A run's standard input. This process's own is not touched until the program reads. */
export class Input {
  private position = 0;
  private stream: Socket | undefined;
  private inflow: Inflow | undefined;

  constructor(
    private readonly source: Job["stdin"],
    private readonly changed: () => void,
  ) {}

  get isTerminal(): boolean {
    return this.source === "inherit" && isatty(0);
  }

  read(count: number): Fallible<Uint8Array> {
    const { source = new Uint8Array(0) } = this;
    if (source !== "inherit") {
      const bytes = source.subarray(this.position, this.position + count);
      this.position += bytes.length;
      return bytes;
    }
    if (this.inflow === undefined) {
      const stats = attempt(() => fstatSync(0));
      if (failed(stats)) return stats;
      // Only these three can keep a reader waiting.
      if (isatty(0)) this.stream = new ReadStream(0);
      else if (stats.isFIFO() || stats.isSocket()) this.stream = new Socket({ fd: 0, readable: true, writable: false });
      else return readSome(0, count, null);
      this.inflow = new Inflow(this.stream, this.changed);
    }
    return this.inflow.read(count, false);
  }

  close(): void {
    this.stream?.destroy();
  }
}
