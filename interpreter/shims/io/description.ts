/** What a file descriptor or a Windows file handle stands for. Several may share one. */
import type { Fault } from "../../findings/fault";
import type { Machine } from "../../machine/machine";
import type { Pointer } from "../../memory/pointer";
import type { Fallible } from "../../system";
import { WaitQueue } from "../../threads/queue";
import { unsupported } from "../target";

/** The ways of being ready, as the names of `epoll`'s and `poll`'s flags end. */
export type Readiness = Partial<Record<"IN" | "OUT" | "RDHUP" | "HUP" | "ERR", boolean>>;

/** One that follows a description's readiness. */
export interface Watcher {
  /** With `edge`, something has happened even if the description is ready in no new way. */
  update(m: Machine, edge: boolean): void;
  /** The description is closed. */
  forget(): void;
}

export abstract class Description {
  /** As in "a read from a pipe". */
  abstract readonly name: string;
  access: "O_RDONLY" | "O_WRONLY" | "O_RDWR" = "O_RDWR";
  nonblocking = false;
  /** Whether reads and writes are sometimes cut short, as a real system's may be. */
  shortens = false;
  /** Whether it can become ready with no help from the program. */
  onHost = false;
  descriptors = 0;
  /** For a socket, the options that were set, by name. */
  readonly options = new Map<string, number>();
  /** How long a call waits, in nanoseconds; zero is none. */
  readonly timeouts = { read: 0n, write: 0n };
  readonly waiting = new WaitQueue();
  readonly watchers = new Set<Watcher>();

  /** Gives how many bytes were read, or `EAGAIN` where it would have to wait. `count` is not zero. */
  read(_m: Machine, _buffer: Pointer, _count: number, _peek: boolean): Fallible<number> {
    throw this.cannot("read from");
  }

  write(_m: Machine, _buffer: Pointer, _count: number): Fallible<number> {
    throw this.cannot("write to");
  }

  readiness(_m: Machine): Readiness {
    throw this.cannot("wait for events on");
  }

  isTerminal(_m: Machine): boolean {
    return false;
  }

  /** Its last descriptor is closed. */
  close(_m: Machine): Fallible<null> {
    return null;
  }

  /** Must follow whatever may have changed its readiness. Threads that wait for it try again. */
  changed(m: Machine, edge: boolean): void {
    this.waiting.wakeAll(m);
    for (const watcher of this.watchers) watcher.update(m, edge);
  }

  cannot(action: string): Fault {
    return unsupported(`mirscope cannot ${action} ${this.name}`);
  }
}
