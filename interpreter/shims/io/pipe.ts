/** Pipes, which live in the machine and need no host. */
import { ByteQueue } from "../../common/byte-queue";
import type { Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { Handoff } from "../../threads/ordering";
import type { Buffers } from "./buffers";
import { Description, type Readiness } from "./description";

/** Linux's default for a socket. Miri gives a pipe as much, so programs that pass there may count on it. */
export const CAPACITY = 212_992;
/** A write of up to this many bytes is never split. */
const PIPE_BUF = 4096;

export class PipeEnd extends Description {
  readonly name = "a pipe";
  override mode = 0o010600;
  /** Null once it is closed. */
  private peer: PipeEnd | null = null;

  private constructor(
    override access: "O_RDONLY" | "O_WRONLY",
    private readonly bytes: ByteQueue,
    private readonly written: Handoff,
  ) {
    super();
  }

  /** The end that reads, and the end that writes. */
  static pair(): PipeEnd[] {
    const [bytes, written] = [new ByteQueue(), new Handoff()];
    const [reader, writer] = [new PipeEnd("O_RDONLY", bytes, written), new PipeEnd("O_WRONLY", bytes, written)];
    [reader.peer, writer.peer] = [writer, reader];
    return [reader, writer];
  }

  private get room(): number {
    return CAPACITY - this.bytes.length;
  }

  override read(m: Machine, into: Buffers): Fallible<number> {
    if (this.bytes.length === 0 && this.peer !== null) return "EAGAIN";
    this.written.acquire(m);
    const size = into.scatter(m, this.bytes.take(into.size));
    // Linux tells the writer anew when all is read, and programs count on that.
    this.peer?.changed(m, this.bytes.length === 0);
    this.changed(m, false);
    return size;
  }

  override write(m: Machine, from: Buffers): Fallible<number> {
    if (this.peer === null) return "EPIPE";
    const size = Math.min(from.size, this.room);
    if (size < Math.min(from.size, PIPE_BUF)) return "EAGAIN";
    this.bytes.push(from.slice(m, 0, size).gather(m));
    this.written.release(m);
    this.changed(m, false);
    this.peer.changed(m, true);
    return size;
  }

  override unread(): number {
    return this.bytes.length;
  }

  override readiness(): Readiness {
    const alone = this.peer === null;
    return this.access === "O_RDONLY"
      ? { IN: this.bytes.length > 0, HUP: alone }
      : { OUT: this.room >= PIPE_BUF, ERR: alone };
  }

  override close(m: Machine): null {
    const { peer } = this;
    if (peer === null) return null;
    peer.peer = null;
    if (this.access === "O_WRONLY") this.written.release(m);
    peer.changed(m, false);
    return null;
  }
}
