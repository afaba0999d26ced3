import type { Readable } from "node:stream";
import { ByteQueue, type ErrorName, type Fallible } from "../../interpreter";
import { errorName } from "./errors";

/** About how many bytes wait in each direction before the other side has to. */
export const WINDOW = 1 << 18;

/** What has come in on a stream, to be read without waiting. */
export class Inflow {
  ended = false;
  error: ErrorName | null = null;
  private readonly bytes = new ByteQueue();

  constructor(
    private readonly stream: Readable,
    changed: () => void,
  ) {
    stream.on("data", (chunk: Buffer) => {
      this.bytes.push(chunk);
      if (this.bytes.length >= WINDOW) stream.pause();
    });
    stream.on("end", () => (this.ended = true));
    stream.on("error", (error) => (this.error ??= errorName(error)));
    for (const event of ["data", "end", "error"]) stream.on(event, changed);
  }

  get unread(): number {
    return this.bytes.length;
  }

  get readable(): boolean {
    return this.bytes.length > 0 || this.ended || this.error !== null;
  }

  read(count: number, peek: boolean): Fallible<Uint8Array> {
    if (this.bytes.length === 0 && !this.ended) return this.error ?? "EAGAIN";
    const bytes = this.bytes.take(count, peek);
    if (this.bytes.length < WINDOW) this.stream.resume();
    return bytes;
  }
}
