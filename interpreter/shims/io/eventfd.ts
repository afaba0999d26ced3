import { failed, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { Handoff } from "../../threads/ordering";
import { i32, shim, u32 } from "../define";
import { orFail } from "../errors";
import { checkFlags, libc } from "../target";
import type { Buffers } from "./buffers";
import { Description, type Readiness } from "./description";
import { addDescriptor, modesOf } from "./table";

const SIZE = 8;
const FULL = 2n ** 64n - 2n;

class EventCounter extends Description {
  readonly name = "an eventfd";
  override readonly hasMessages = true;
  private readonly written = new Handoff();

  constructor(
    private count: bigint,
    private readonly semaphore: boolean,
  ) {
    super();
  }

  override read(m: Machine, into: Buffers): Fallible<number> {
    if (into.size < SIZE) return "EINVAL";
    if (this.count === 0n) return "EAGAIN";
    const taken = this.semaphore ? 1n : this.count;
    this.written.acquire(m);
    const bytes = new Uint8Array(SIZE);
    new DataView(bytes.buffer).setBigUint64(0, taken, !m.program.module.target.bigEndian);
    into.scatter(m, bytes);
    return this.add(m, -taken);
  }

  /** Each buffer of a `writev` is a write of its own. */
  override write(m: Machine, from: Buffers): Fallible<number> {
    let done = 0;
    for (const { size } of from.parts) {
      const written = this.writeOne(m, from.slice(m, done, done + size));
      if (failed(written)) return done || written;
      done += written;
      if (written < size) break;
    }
    return done;
  }

  private writeOne(m: Machine, from: Buffers): Fallible<number> {
    if (from.size < SIZE || (from.size > SIZE && m.program.module.target.rules.exactEventWrites)) return "EINVAL";
    const { buffer } = from.slice(m, 0, SIZE).gather(m);
    const added = new DataView(buffer).getBigUint64(0, !m.program.module.target.bigEndian);
    if (added > FULL) return "EINVAL";
    if (this.count + added > FULL) return "EAGAIN";
    this.written.release(m);
    return this.add(m, added);
  }

  /** Linux reports an edge at every read and write, and tokio counts on that. */
  private add(m: Machine, amount: bigint): number {
    this.count += amount;
    this.changed(m, true);
    return SIZE;
  }

  override readiness(): Readiness {
    return { IN: this.count > 0n, OUT: this.count < FULL };
  }
}

export const eventfd = shim([u32, i32], i32, (m, start, flags) => {
  checkFlags(m, "eventfd", flags, ["EFD_CLOEXEC", "EFD_NONBLOCK", "EFD_SEMAPHORE"]);
  const counter = new EventCounter(BigInt(start), (flags & libc(m, "EFD_SEMAPHORE")) !== 0);
  return orFail(m, addDescriptor(m, counter, modesOf(m, "EFD", flags)));
});
