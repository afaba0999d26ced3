const keptAtEachEnd = 1 << 18;

/** Keeps the start and the end of a test's output, however much it prints. */
export class Capture {
  private readonly head: Uint8Array[] = [];
  private readonly tail: Uint8Array[] = [];
  private headSize = 0;
  private tailSize = 0;
  private dropped = 0;

  add(bytes: Uint8Array): void {
    const room = keptAtEachEnd - this.headSize;
    if (room > 0) this.head.push(bytes.subarray(0, room));
    this.headSize += Math.min(room, bytes.length);
    if (bytes.length <= room) return;
    this.tail.push(bytes.subarray(room));
    this.tailSize += bytes.length - room;
    while (this.tailSize > keptAtEachEnd) {
      const cut = Math.min(this.tailSize - keptAtEachEnd, this.tail[0].length);
      if (cut === this.tail[0].length) this.tail.shift();
      else this.tail[0] = this.tail[0].subarray(cut);
      this.tailSize -= cut;
      this.dropped += cut;
    }
  }

  text(): string {
    const gap = this.dropped > 0 ? [Buffer.from(`\n[${this.dropped} bytes left out]\n`)] : [];
    return Buffer.concat([...this.head, ...gap, ...this.tail]).toString();
  }
}
