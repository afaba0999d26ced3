const fields = 4;

/** Ended calls, of which only the longest stay once there are too many. A caller outlasts its callees, so none is orphaned. */
export class CallLog {
  private calls = new Float64Array(fields * 256);
  private length = 0;
  /** Calls that took no longer than this are left out. */
  private tooShort = -1;
  dropped = 0;

  constructor(private readonly most: number) {}

  add(index: number, thread: number, start: number, end: number): void {
    if (this.length === this.most * fields) this.thin();
    if (end - start <= this.tooShort) return void this.dropped++;
    if (this.length === this.calls.length) {
      const larger = new Float64Array(this.length * 2);
      larger.set(this.calls);
      this.calls = larger;
    }
    const { calls, length } = this;
    calls[length] = index;
    calls[length + 1] = thread;
    calls[length + 2] = start;
    calls[length + 3] = end;
    this.length += fields;
  }

  contents(): Float64Array {
    return this.calls.slice(0, this.length);
  }

  /** Drops the shorter half. */
  private thin(): void {
    const { calls, length } = this;
    const duration = (at: number): number => calls[at + 3] - calls[at + 2];
    this.tooShort = Float64Array.from({ length: this.most }, (_, call) => duration(call * fields)).sort()[
      this.most >> 1
    ];
    this.length = 0;
    for (let at = 0; at < length; at += fields) {
      if (duration(at) <= this.tooShort) this.dropped++;
      else {
        calls.copyWithin(this.length, at, at + fields);
        this.length += fields;
      }
    }
  }
}
