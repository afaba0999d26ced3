import { ask } from "../../host/answers";
import { STANDARD_INPUT, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { HostDescriptions } from "../../threads/host-news";
import { isIsolated, requireHost } from "../isolation";
import type { Buffers } from "./buffers";
import { Description, type Direction, type Readiness } from "./description";

abstract class StandardStream extends Description {
  override mode = 0o020620;
  override readonly canBreak = false;

  /** A terminal is open both ways and a pipe is not, so no one answer is right for the wrong direction. */
  override allows(direction: Direction): boolean {
    if (super.allows(direction)) return true;
    throw this.cannot(direction === "write" ? "writing to" : "reading from");
  }
}

export class StandardInput extends StandardStream {
  readonly name = "standard input";
  override access = "O_RDONLY" as const;
  /** In `MachineOptions.input`. */
  private position = 0;

  constructor(m: Machine) {
    super();
    this.onHost = !isIsolated(m) && m.options.input === null;
    m.part(HostDescriptions).all.set(STANDARD_INPUT, this);
  }

  override read(m: Machine, into: Buffers): Fallible<number> {
    const given = m.options.input?.subarray(this.position, this.position + into.size);
    if (given !== undefined) {
      this.position += given.length;
      return into.scatter(m, given);
    }
    requireHost(m, "a read from standard input");
    return into.scatter(m, ask(m, "readInput", into.size));
  }

  override readiness(m: Machine): Readiness {
    // Without the host neither a read nor a write would wait.
    return !this.onHost ? { IN: true, OUT: true } : { IN: ask(m, "readInput", 0) !== "EAGAIN" };
  }

  override isTerminal(m: Machine): boolean {
    return this.onHost && ask(m, "isTerminal", "stdin");
  }
}

export class StandardOutput extends StandardStream {
  readonly name: string;
  override access = "O_WRONLY" as const;

  constructor(readonly stream: "stdout" | "stderr") {
    super();
    this.name = stream === "stdout" ? "standard output" : "standard error";
  }

  override write(m: Machine, from: Buffers): Fallible<number> {
    return m.output(this.stream, from.gather(m)) ? from.size : "EPIPE";
  }

  override readiness(): Readiness {
    return { OUT: true };
  }

  override isTerminal(m: Machine): boolean {
    return !isIsolated(m) && !m.options.muteOutput && ask(m, "isTerminal", this.stream);
  }
}
