/** What a file descriptor or a Windows file handle stands for. Several may share one. */
import type { Fault } from "../../common/fault";
import type { Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { Handoff } from "../../threads/ordering";
import { WaitQueue } from "../../threads/queue";
import type { Thread } from "../../threads/thread";
import { unsupported } from "../target";
import type { Buffers } from "./buffers";

export type Direction = "read" | "peek" | "write";

/** The ways of being ready, as the names of `epoll`'s and `poll`'s flags end. */
export type Readiness = Partial<Record<"IN" | "OUT" | "RDHUP" | "HUP" | "ERR", boolean>>;

/** One that follows a description's readiness. */
export interface Watcher {
  /** With `edge`, something has happened even if the description is ready in no new way. */
  update(m: Machine, edge: boolean): void;
  /** The description is closed. */
  forget(): void;
}

/** The descriptions that have lost their last descriptor, and are kept open by waiting calls. */
class PendingCloses {
  readonly all = new Set<Description>();
}

/** Whether such a call has been woken, and has yet to have its turn. */
export function isCloseDue(m: Machine): boolean {
  return [...m.part(PendingCloses).all].some(({ holders }) => [...holders].some((thread) => thread.waits === null));
}

export abstract class Description {
  /** As in "a read from a pipe". */
  abstract readonly name: string;
  access: "O_RDONLY" | "O_WRONLY" | "O_RDWR" = "O_RDWR";
  nonblocking = false;
  /** Its type and permissions, as `fstat` gives them. */
  mode = 0o600;
  /** The number that `fstat` has given it. */
  inode: bigint | null = null;
  /** Whether each read and write stands alone, as a datagram does, and so is never split or left out for being empty. */
  readonly hasMessages: boolean = false;
  /** Whether it can be ready with `HUP` or `ERR`, which a caller is told of without asking. */
  readonly canBreak: boolean = true;
  /** Whether it can become ready with no help from the program. */
  onHost = false;
  descriptors = 0;
  /** The threads whose waiting calls keep it open. */
  readonly holders = new Set<Thread>();
  /** How long a call waits, in nanoseconds; zero is none. */
  readonly timeouts = { read: 0n, write: 0n };
  readonly waiting = new WaitQueue();
  readonly watchers = new Set<Watcher>();
  private readonly changes = new Handoff();

  allows(direction: Direction): boolean {
    return this.access !== (direction === "write" ? "O_RDONLY" : "O_WRONLY");
  }

  /** Whether a real system might move fewer bytes than it could, with nothing else to show for it. */
  mayBeShort(_direction: Direction, _buffers: Buffers): boolean {
    return false;
  }

  /** Gives how many bytes were read, or `EAGAIN` where it would have to wait. */
  read(_m: Machine, _into: Buffers): Fallible<number> {
    return "EINVAL";
  }

  write(_m: Machine, _from: Buffers): Fallible<number> {
    return "EINVAL";
  }

  /** How many bytes a read would give now. */
  unread(_m: Machine): Fallible<number> {
    return "ENOTTY";
  }

  readiness(_m: Machine): Readiness {
    throw this.cannot("waiting for events on");
  }

  isTerminal(_m: Machine): boolean {
    return false;
  }

  /** Must follow the loss of a descriptor or a holder. */
  closeIfUnused(m: Machine): Fallible<null> {
    if (this.descriptors > 0) return null;
    const { all } = m.part(PendingCloses);
    if (this.holders.size > 0) {
      all.add(this);
      return null;
    }
    all.delete(this);
    for (const watcher of this.watchers) watcher.forget();
    return this.close(m);
  }

  close(_m: Machine): Fallible<null> {
    return null;
  }

  /** Must follow whatever may have changed its readiness. Threads that wait for it try again. */
  changed(m: Machine, edge: boolean): void {
    if (!this.onHost) this.changes.release(m);
    this.waiting.wakeAll(m);
    for (const watcher of this.watchers) watcher.update(m, edge);
  }

  /** The running thread is told that it is ready, and so comes after those that made it so, however long ago. */
  noticed(m: Machine): void {
    this.changes.acquire(m);
  }

  /** `action` is as in "reading from". */
  cannot(action: string): Fault {
    return unsupported(`${action} ${this.name} is not supported`);
  }
}
