/** Calls that may have to wait. One that cannot go on blocks its thread, and is tried again when its description changes. */
import { routine } from "../../machine/frames";
import type { Machine } from "../../machine/machine";
import { dereferenceable } from "../../memory/access";
import { writeBytes } from "../../memory/bulk";
import type { Pointer } from "../../memory/pointer";
import { failed, type Fallible } from "../../system";
import { block, TIMED_OUT } from "../../threads/scheduler";
import type { Deadline } from "../../threads/time";
import type { Int } from "../../values/integers";
import { orFail } from "../errors";
import type { Description } from "./description";

export abstract class Operation {
  /** Whether `EAGAIN` makes it wait; null leaves that to the description. */
  waits: boolean | null = null;
  /** After this, `EAGAIN` is its answer. */
  deadline: Deadline | null = null;

  constructor(
    readonly description: Description,
    /** Completes "waits …". */
    readonly purpose: string,
  ) {}

  protected abstract attempt(m: Machine): Fallible<number>;

  /** What the call returns. */
  protected finish(m: Machine, answer: Fallible<number>): number {
    return orFail(m, answer);
  }

  perform(m: Machine): number | undefined {
    const { description, purpose, deadline } = this;
    const answer = this.attempt(m);
    if (answer !== "EAGAIN" || !(this.waits ?? !description.nonblocking)) return this.finish(m, answer);
    const reason = { what: purpose, queue: description.waiting };
    return block(m, description.onHost ? { ...reason, host: true } : reason, retrying, this, deadline);
  }
}

const retrying = routine<Operation>({
  resume(m, operation, why) {
    if (why === TIMED_OUT) operation.waits = false;
    return operation.perform(m);
  },
});

/** What Linux moves at most in one call. */
const MOST_BYTES = 0x7fff_f000;

/** Checks the whole buffer, and gives how much of it to use this time. */
export function transferSize(m: Machine, description: Description, buffer: Pointer, count: Int): number {
  if (count !== 0) dereferenceable(m, buffer, count, "a buffer of");
  const size = Math.min(Number(count), MOST_BYTES);
  // Never down to nothing, which would mean the end of the file.
  return description.shortens && m.options.shortReadsAndWrites && size > 1 && m.random.other.chance(0.5)
    ? size >>> 1
    : size;
}

/** Puts what was read in the program's buffer. */
export function deliver(m: Machine, buffer: Pointer, bytes: Fallible<Uint8Array>): Fallible<number> {
  if (failed(bytes)) return bytes;
  writeBytes(m, buffer, bytes);
  return bytes.length;
}

export type Direction = "read" | "peek" | "write";

export class Transfer extends Operation {
  constructor(
    description: Description,
    protected readonly direction: Direction,
    private readonly buffer: Pointer,
    protected readonly count: number,
  ) {
    super(description, `to ${direction === "write" ? "write to" : "read from"} ${description.name}`);
  }

  protected attempt(m: Machine): Fallible<number> {
    const { description, direction, buffer, count } = this;
    if (count === 0) return 0;
    return direction === "write"
      ? description.write(m, buffer, count)
      : description.read(m, buffer, count, direction === "peek");
  }
}
