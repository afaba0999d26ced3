/** Pipes and socket pairs, which live in the machine and need no host. */
import type { Machine } from "../../machine/machine";
import { readBytes } from "../../memory/bulk";
import type { Pointer } from "../../memory/pointer";
import type { Fallible } from "../../system";
import { Handoff } from "../../threads/ordering";
import { ByteQueue } from "./byte-queue";
import { Description, type Readiness } from "./description";
import { deliver } from "./operation";

/** Linux's default for a socket. */
const CAPACITY = 212_992;

export class PipeEnd extends Description {
  /** Null once it is closed. */
  private peer: PipeEnd | null = null;
  private readonly incoming = new ByteQueue();
  private readonly written = new Handoff();
  /** No more will be added to `incoming`. */
  private drained = false;
  /** The peer was closed with bytes unread. */
  private reset = false;

  private constructor(readonly name: "a pipe" | "a socket pair") {
    super();
    // POSIX promises that small writes to a pipe stay whole.
    this.shortens = this.isSocket;
  }

  /** Of a pipe, the first end reads and the second writes. */
  static pair(name: PipeEnd["name"]): PipeEnd[] {
    const [first, second] = [new PipeEnd(name), new PipeEnd(name)];
    first.peer = second;
    second.peer = first;
    if (!first.isSocket) [first.access, second.access] = ["O_RDONLY", "O_WRONLY"];
    return [first, second];
  }

  get isSocket(): boolean {
    return this.name === "a socket pair";
  }

  override read(m: Machine, buffer: Pointer, count: number, peek: boolean): Fallible<number> {
    if (this.access === "O_WRONLY") return "EBADF";
    if (this.incoming.length === 0 && !this.drained) return "EAGAIN";
    this.written.acquire(m);
    if (this.incoming.length === 0) return 0;
    const size = deliver(m, buffer, this.incoming.take(count, peek));
    // Linux tells the writer anew when all is read, and programs count on that.
    this.peer?.changed(m, this.incoming.length === 0);
    this.changed(m, false);
    return size;
  }

  override write(m: Machine, buffer: Pointer, count: number): Fallible<number> {
    const { peer } = this;
    if (this.access === "O_RDONLY") return "EBADF";
    if (peer === null || peer.drained) return "EPIPE";
    const size = Math.min(count, CAPACITY - peer.incoming.length);
    if (size === 0) return "EAGAIN";
    peer.incoming.push(readBytes(m, buffer, size));
    peer.written.release(m);
    this.changed(m, false);
    peer.changed(m, true);
    return size;
  }

  override readiness(): Readiness {
    const { peer, drained } = this;
    return {
      IN: this.access !== "O_WRONLY" && (this.incoming.length > 0 || drained),
      OUT: this.access !== "O_RDONLY" && (peer === null || peer.drained || peer.incoming.length < CAPACITY),
      RDHUP: drained,
      HUP: drained && (peer?.drained ?? true),
      ERR: this.reset,
    };
  }

  shutDown(m: Machine, side: "read" | "write"): void {
    const end = side === "read" ? this : this.peer;
    if (end === null) return;
    end.drained = true;
    end.written.release(m);
    this.changed(m, false);
    this.peer?.changed(m, false);
  }

  override close(m: Machine): null {
    const { peer } = this;
    if (peer === null) return null;
    peer.peer = null;
    peer.drained = true;
    peer.reset = this.incoming.length > 0;
    peer.written.release(m);
    peer.changed(m, false);
    return null;
  }
}
