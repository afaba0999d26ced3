/** Bytes, first in and first out. It keeps the chunks that it is given, and never changes them. */
export class ByteQueue {
  length = 0;
  private chunks: Uint8Array[] = [];
  private first = 0;

  push(bytes: Uint8Array): void {
    this.chunks.push(bytes);
    this.length += bytes.length;
  }

  /** Up to `count` bytes from the front. With `peek` they stay. */
  take(count: number, peek = false): Uint8Array {
    const bytes = new Uint8Array(Math.min(count, this.length));
    let index = this.first;
    for (let at = 0; at < bytes.length;) {
      const chunk = this.chunks[index];
      const part = chunk.subarray(0, bytes.length - at);
      bytes.set(part, at);
      at += part.length;
      if (part.length === chunk.length) index++;
      else if (!peek) this.chunks[index] = chunk.subarray(part.length);
    }
    if (peek) return bytes;
    this.length -= bytes.length;
    this.first = index;
    if (2 * index >= this.chunks.length) {
      this.chunks = this.chunks.slice(index);
      this.first = 0;
    }
    return bytes;
  }
}
