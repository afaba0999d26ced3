import type { Machine } from "../../machine/machine";
import type { Pointer } from "../../memory/pointer";
import type { Fallible } from "../../system";
import { Handoff } from "../../threads/ordering";
import { big, canonical, type Int } from "../../values/integers";
import { i32, shim, u32, u64 } from "../define";
import { checkFlags, libc } from "../target";
import { Description, type Readiness } from "./description";
import { addDescriptor } from "./table";

const SIZE = 8;
const FULL = 2n ** 64n - 2n;

class EventCounter extends Description {
  readonly name = "an eventfd";
  private readonly written = new Handoff();

  constructor(
    private count: bigint,
    private readonly semaphore: boolean,
  ) {
    super();
  }

  override read(m: Machine, buffer: Pointer, size: number): Fallible<number> {
    if (size < SIZE) return "EINVAL";
    if (this.count === 0n) return "EAGAIN";
    const taken = this.semaphore ? 1n : this.count;
    this.written.acquire(m);
    m.program.codec(u64.resolve(m.program)).store(m, buffer, canonical(taken), 0, 1);
    return this.add(m, -taken);
  }

  override write(m: Machine, buffer: Pointer, size: number): Fallible<number> {
    if (size < SIZE) return "EINVAL";
    const added = big(m.program.codec(u64.resolve(m.program)).load(m, buffer, 0, 1) as Int);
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

export function createEventCounter(m: Machine, start: number, flags: number): number {
  checkFlags(m, "eventfd", flags, ["EFD_CLOEXEC", "EFD_NONBLOCK", "EFD_SEMAPHORE"]);
  const counter = new EventCounter(BigInt(start), (flags & libc(m, "EFD_SEMAPHORE")) !== 0);
  counter.nonblocking = (flags & libc(m, "EFD_NONBLOCK")) !== 0;
  return addDescriptor(m, counter);
}

export const eventfd = shim([u32, i32], i32, createEventCounter);
