/** Reads and writes, and when one is cut short on purpose. */
import { recordInjection } from "../../findings/injections";
import { failed, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import type { Buffers } from "./buffers";
import type { Description, Direction } from "./description";
import { Operation } from "./operation";

/** Gives the part of the buffers that a call uses: sometimes only half, where a real system might do the same. */
export function maybeShorten(m: Machine, description: Description, direction: Direction, buffers: Buffers): Buffers {
  // Never down to nothing, which would mean the end of the file.
  const possible = m.options.shortReadsAndWrites && buffers.size > 1 && description.mayBeShort(direction, buffers);
  if (!possible || !m.random.other.chance(0.5)) return buffers;
  recordInjection(m, "short-transfer");
  return buffers.slice(m, 0, buffers.size >>> 1);
}

export class Transfer extends Operation {
  /** Whether it goes on until all bytes have moved or it may wait no longer. A write to a stream does. */
  movesAll: boolean;
  private done = 0;
  /** The part of the buffers that it uses, if it may have been cut short. */
  private part: Buffers | null = null;

  constructor(
    description: Description,
    protected readonly direction: Direction,
    protected readonly buffers: Buffers,
  ) {
    super(description, `to ${direction === "write" ? "write to" : "read from"} ${description.name}`);
    this.movesAll = direction === "write" && !description.hasMessages;
  }

  /** Performs it as a Unix call, which heeds a socket's timeouts and may be cut short. */
  start(m: Machine): number | undefined {
    const { description, direction } = this;
    // `MSG_DONTWAIT` and `MSG_WAITALL` both ask for all that can be had.
    const wantsAll = this.waits === false || (this.movesAll && direction !== "write");
    if (!wantsAll) this.part = maybeShorten(m, description, direction, this.buffers);
    return this.within(m, description.timeouts[direction === "write" ? "write" : "read"]).perform(m);
  }

  protected move(m: Machine, buffers: Buffers): Fallible<number> {
    const { description, direction } = this;
    return direction === "write" ? description.write(m, buffers) : description.read(m, buffers);
  }

  protected attempt(m: Machine): Fallible<number> {
    const { description } = this;
    // If the last descriptor was closed while it waited, the program could never move the rest.
    const buffers = (description.descriptors > 0 ? this.part : null) ?? this.buffers;
    if (!description.allows(this.direction)) return "EBADF";
    if (buffers.size === 0 && !description.hasMessages) return 0;
    for (;;) {
      const moved = this.move(m, buffers.slice(m, this.done));
      if (failed(moved)) return this.done === 0 || (moved === "EAGAIN" && this.mayWait) ? moved : this.done;
      this.done += moved;
      if (!this.movesAll || moved === 0 || this.done === buffers.size) return this.done;
    }
  }
}
