import { ask } from "../../machine/answers";
import type { Machine } from "../../machine/machine";
import { readBytes } from "../../memory/bulk";
import type { Pointer } from "../../memory/pointer";
import { STANDARD_INPUT, type Fallible } from "../../system";
import { isIsolated, requireHost } from "../isolation";
import { Description, type Readiness } from "./description";
import { deliver } from "./operation";
import { HostDescriptions } from "../../threads/host-news";

export class StandardInput extends Description {
  readonly name = "standard input";
  override access = "O_RDONLY" as const;
  override onHost = true;

  constructor(m: Machine) {
    super();
    m.part(HostDescriptions).all.set(STANDARD_INPUT, this);
  }

  override read(m: Machine, buffer: Pointer, count: number): Fallible<number> {
    requireHost(m, "a read from standard input");
    return deliver(m, buffer, ask(m, "readInput", count));
  }

  override isTerminal(m: Machine): boolean {
    return !isIsolated(m) && ask(m, "isTerminal", "stdin");
  }
}

export class StandardOutput extends Description {
  readonly name: string;
  override access = "O_WRONLY" as const;

  constructor(private readonly stream: "stdout" | "stderr") {
    super();
    this.name = stream === "stdout" ? "standard output" : "standard error";
  }

  override write(m: Machine, buffer: Pointer, count: number): number {
    m.output(this.stream, readBytes(m, buffer, count));
    return count;
  }

  override readiness(): Readiness {
    return { OUT: true };
  }

  override isTerminal(m: Machine): boolean {
    return !isIsolated(m) && !m.options.muteOutput && ask(m, "isTerminal", this.stream);
  }
}
