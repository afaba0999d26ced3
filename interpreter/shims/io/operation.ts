/** Calls that may have to wait. One that cannot go on blocks its thread, and is tried again when its description changes. */
import { routine } from "../../calls/frames";
import type { Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { block, TIMED_OUT } from "../../threads/scheduler";
import { after, type Deadline } from "../../threads/time";
import { orFail } from "../errors";
import type { Description } from "./description";

export abstract class Operation {
  /** Whether `EAGAIN` makes it wait; null leaves that to the description. */
  waits: boolean | null = null;
  /** After this, `EAGAIN` is its answer. */
  deadline: Deadline | null = null;
  /** What it keeps open from its first wait until it returns. */
  private held: readonly Description[] | null = null;

  constructor(
    readonly description: Description,
    /** Completes "waits …". */
    readonly purpose: string,
  ) {}

  protected get mayWait(): boolean {
    return this.waits ?? !this.description.nonblocking;
  }

  protected get used(): readonly Description[] {
    return [this.description];
  }

  /** Limits the wait to a socket's timeout, of which zero is none. */
  within(m: Machine, timeout: bigint): this {
    if (timeout > 0n) this.deadline = after(m, timeout);
    return this;
  }

  protected abstract attempt(m: Machine): Fallible<number>;

  /** What the call returns. */
  protected finish(m: Machine, answer: Fallible<number>): number {
    return orFail(m, answer);
  }

  perform(m: Machine): number | undefined {
    const { description, purpose, deadline } = this;
    const answer = this.attempt(m);
    if (answer !== "EAGAIN" || !this.mayWait) {
      const result = this.finish(m, answer);
      for (const held of this.held ?? []) if (held.holders.delete(m.thread)) held.closeIfUnused(m);
      return result;
    }
    if (this.held === null && m.program.module.target.rules.waitingKeepsOpen) {
      this.held = this.used;
      for (const held of this.held) held.holders.add(m.thread);
    }
    const reason = { what: purpose, queue: description.waiting };
    return block(m, description.onHost ? { ...reason, host: true } : reason, retrying, this, deadline);
  }
}

const retrying = routine<Operation>({
  resume(m: Machine, operation, why) {
    if (why === TIMED_OUT) operation.waits = false;
    return operation.perform(m);
  },
});
