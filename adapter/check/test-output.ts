/** What a test prints: libtest's own report is taken out of it, and the rest may be captured. */

export interface LibtestReport {
  event: string;
  message?: string;
}

const marker = '{ "type": "';
const newline = 10;
/** No line of libtest's is longer, save by a panic message; such a line is left in the output. */
const maxLine = 1 << 16;

/** Reads the standard output of a harness that runs one test in the JSON format. */
export class HarnessReader {
  report: LibtestReport | undefined;
  private held: Buffer = Buffer.alloc(0);
  private running = false;

  constructor(private readonly name: string) {}

  /** Gives the test's own part of these bytes. An unfinished line is held back, as it is on a terminal. */
  read(bytes: Uint8Array): Buffer {
    const all = Buffer.concat([this.held, bytes]);
    const whole = all.lastIndexOf(newline) + 1;
    const ready = all.length - whole > maxLine ? all.length - maxLine / 2 : whole;
    this.held = all.subarray(ready);
    const lines = all.subarray(0, ready);
    const kept: Buffer[] = [];
    let from = 0;
    for (let at = lines.indexOf(marker); at >= 0; at = lines.indexOf(marker, at + 1)) {
      const end = lines.indexOf(newline, at);
      if (end < 0 || !this.take(lines.toString("utf8", at, end))) continue;
      kept.push(lines.subarray(from, at));
      from = end + 1;
    }
    return Buffer.concat([...kept, lines.subarray(from)]);
  }

  rest(): Buffer {
    return this.held;
  }

  private take(line: string): boolean {
    let parsed: LibtestReport & { type: string; name?: string };
    try {
      parsed = JSON.parse(line) as typeof parsed;
    } catch {
      return false;
    }
    if (parsed.type === "suite") return !this.running;
    if (parsed.type !== "test" || parsed.name !== this.name) return false;
    if (parsed.event === "timeout") return true;
    this.running = parsed.event === "started";
    if (!this.running) this.report = parsed;
    return true;
  }
}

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
