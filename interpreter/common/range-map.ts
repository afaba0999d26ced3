/** A run of bytes that share a value. */
export class Run<T> {
  /** A run that has left the list still leads back, through `previous`, to one that has not. */
  linked = true;

  constructor(
    public start: number,
    public end: number,
    public value: T,
    public previous: Run<T> | null,
    public next: Run<T> | null,
  ) {}
}

/** How far a search walks before it asks the index, and how many runs lie between the index's entries. */
const STRIDE = 6;

/**
 * A value for each byte of an allocation, kept as a list of runs. Neighbouring use costs a step or two; scattered use
 * goes through a sampled index, which is rebuilt once walking has cost as much as rebuilding would.
 */
export class RangeMap<T> {
  /** The run at offset 0, which is never unlinked. */
  readonly first: Run<T>;
  count = 1;
  private cursor: Run<T>;
  private index: { starts: number[]; runs: Run<T>[] } | null = null;
  private walked = 0;

  constructor(size: number, value: T) {
    this.first = this.cursor = new Run(0, size, value, null, null);
  }

  /** The run that holds `offset`, which is less than the size. */
  find(offset: number): Run<T> {
    let run = this.cursor;
    for (let steps = 0; ; steps++) {
      if (offset >= run.end) run = run.next as Run<T>;
      else if (offset < run.start) run = run.previous as Run<T>;
      else {
        if (steps > 2 * STRIDE) this.walked += steps;
        return (this.cursor = run);
      }
      if (steps === STRIDE) run = this.near(offset);
    }
  }

  private near(offset: number): Run<T> {
    if (this.index === null || this.walked > this.count) {
      this.index = { starts: [], runs: [] };
      this.walked = 0;
      let position = 0;
      for (let run: Run<T> | null = this.first; run !== null; run = run.next) {
        if (position++ % STRIDE !== 0) continue;
        this.index.starts.push(run.start);
        this.index.runs.push(run);
      }
    }
    const { starts, runs } = this.index;
    let low = 0;
    for (let high = starts.length; high - low > 1;) {
      const middle = (low + high) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle;
    }
    let run = runs[low];
    while (!run.linked) run = run.previous as Run<T>;
    return (runs[low] = run);
  }

  /** Gives the non-empty range `start..end` one value, and joins it to neighbours that are the `same`. */
  set(start: number, end: number, value: T, same: (a: T, b: T) => boolean): void {
    let run = this.find(start);
    if (run.start < start) run = this.split(run, start);
    if (run.end > end) this.split(run, end);
    while (run.end < end) {
      const next = run.next as Run<T>;
      if (next.end <= end) this.absorbNext(run);
      else run.end = next.start = end;
    }
    run.value = value;
    if (run.next !== null && same(run.next.value, value)) this.absorbNext(run);
    if (run.previous !== null && same(run.previous.value, value)) this.absorbNext((run = run.previous));
    this.cursor = run;
  }

  /** Replaces every value. */
  transform(change: (value: T, start: number, end: number) => T, same: (a: T, b: T) => boolean): void {
    for (let run: Run<T> | null = this.first; run !== null; run = run.next) {
      run.value = change(run.value, run.start, run.end);
      if (run.previous !== null && same(run.previous.value, run.value)) this.absorbNext((run = run.previous));
    }
    this.cursor = this.first;
    this.index = null;
  }

  private split(run: Run<T>, at: number): Run<T> {
    const rest = new Run(at, run.end, run.value, run, run.next);
    if (run.next !== null) run.next.previous = rest;
    run.next = rest;
    run.end = at;
    this.count++;
    return rest;
  }

  private absorbNext(run: Run<T>): void {
    const gone = run.next as Run<T>;
    run.end = gone.end;
    run.next = gone.next;
    if (gone.next !== null) gone.next.previous = run;
    gone.linked = false;
    gone.next = null;
    this.count--;
  }
}
