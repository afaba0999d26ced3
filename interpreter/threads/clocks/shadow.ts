/** Who last touched each byte of an allocation. Each check gives the earlier access that the new one races with, or null. */
import { Epochs, sameEpochs, SHORT_LIST, type Epoch, type ThreadClock } from "./clock";
import { identical, Layer, sameItems } from "./layer";
import { Recent } from "./recent";
import { Variable } from "./variable";

export type AccessKind = "read" | "write" | "atomic load" | "atomic store";

export interface Conflict {
  readonly epoch: Epoch;
  readonly kind: AccessKind;
  /** A byte that both touch. */
  readonly offset: number;
  /** The size of the earlier access, if both are atomic and only their sizes make it a race. */
  readonly size?: number;
}

/** A lock of the system's, whose bytes the program must not write, nor read while a thread waits for it. */
export interface Pin {
  readonly home: { readonly type: string };
  readonly queue: { readonly isEmpty: boolean; readonly threads: Iterable<{ id: number; name: string | null }> };
  overwritten: boolean;
}

const NO_VARIABLES: readonly Variable[] = [];

export class Shadow extends Recent {
  /** Null where the last write precedes every thread. */
  private readonly writes: Layer<Epoch | null>;
  /** Every write is one of these or precedes one, so a thread that follows them need not look at `writes`. */
  private lastWrites: Epochs | null;
  /** The reads since. They are kept apart from the writes, so that a read of a long range leaves one run. */
  private readonly reads: Layer<Epochs | null>;
  private variables: Layer<readonly Variable[]> | null = null;
  pins: Layer<Pin | null> | null = null;
  /** The calls of `isBehind` since it last looked. */
  private asked = 0;

  constructor(
    private readonly size: number,
    written: Epoch | null,
  ) {
    super();
    this.writes = new Layer(size, written);
    this.lastWrites = written === null ? null : new Epochs(written, null, 0);
    this.reads = new Layer<Epochs | null>(size, null);
  }

  /** Whether the thread follows every access here. It looks seldom enough that a call takes constant time on average. */
  isBehind(clock: ThreadClock): boolean {
    const { lastWrites, reads, variables } = this;
    if (this.pins !== null || ++this.asked < reads.runs + (variables?.runs ?? 0)) return false;
    this.asked = 0;
    const behind = (epochs: Epochs | null): boolean => {
      this.asked -= epochs?.length ?? 0;
      return clock.unordered(epochs) === null;
    };
    const settled = ({ stores, loads }: Variable): boolean => behind(stores) && behind(loads);
    return behind(lastWrites) && reads.every(behind) && (variables?.every((all) => all.every(settled)) ?? true);
  }

  /** Whether an access could add nothing: the same epoch has written all these bytes, and no atomic has. */
  isFresh(clock: ThreadClock, start: number, end: number): boolean {
    return this.variables === null && this.writes.uniform(start, end) === clock.epoch;
  }

  pin(start: number, end: number, pin: Pin): void {
    this.forget();
    (this.pins ??= new Layer<Pin | null>(this.size, null)).set(start, end, pin, identical);
  }

  /** Notes an access to the locks in the range, and gives one that a thread waits for. */
  disturb(start: number, end: number, write: boolean): Pin | null {
    const pins = this.pins as Layer<Pin | null>;
    for (let offset = start; offset < end; offset = pins.runEnd(offset, end)) {
      const pin = pins.at(offset);
      if (pin === null) continue;
      if (!pin.queue.isEmpty) return pin;
      if (write) pin.overwritten = true;
    }
    return null;
  }

  checkPlain(clock: ThreadClock, start: number, end: number, write: boolean): Conflict | null {
    return this.againstAtomics(clock, start, end, write, 0) ?? this.againstPlain(clock, start, end, write);
  }

  checkAtomic(clock: ThreadClock, start: number, end: number, write: boolean): Conflict | null {
    return this.againstPlain(clock, start, end, write) ?? this.againstAtomics(clock, start, end, write, end - start);
  }

  private againstPlain(clock: ThreadClock, start: number, end: number, write: boolean): Conflict | null {
    const { writes, reads } = this;
    if (!this.followsWrites(clock, start, end)) {
      for (let offset = start; offset < end; offset = writes.runEnd(offset, end)) {
        const epoch = writes.at(offset);
        if (epoch !== null && !clock.follows(epoch)) return { epoch, kind: "write", offset };
      }
    }
    if (!write) return null;
    for (let offset = start; offset < end; offset = reads.runEnd(offset, end)) {
      const read = clock.unordered(reads.at(offset));
      if (read !== null) return { epoch: read.epoch, kind: "read", offset };
    }
    return null;
  }

  /** Whether it can be seen without going through the range's runs that the thread follows their writes. */
  private followsWrites(clock: ThreadClock, start: number, end: number): boolean {
    const { lastWrites } = this;
    if (lastWrites === null || lastWrites.length <= SHORT_LIST) return clock.unordered(lastWrites) === null;
    if (this.writes.uniform(start, end) !== undefined || clock.unordered(lastWrites) !== null) return false;
    this.lastWrites = clock.supersede(null);
    return true;
  }

  /** Atomics are aligned to their size, so those of the size `own` that overlap the range are the same bytes. */
  private againstAtomics(clock: ThreadClock, start: number, end: number, write: boolean, own: number): Conflict | null {
    const { variables } = this;
    if (variables === null) return null;
    for (let offset = start; offset < end; offset = variables.runEnd(offset, end)) {
      for (const { size, stores, loads } of variables.at(offset)) {
        if (size === own) continue;
        const store = clock.unordered(stores);
        const access = store ?? (write ? clock.unordered(loads) : null);
        if (access === null) continue;
        return {
          epoch: access.epoch,
          kind: store === null ? "atomic load" : "atomic store",
          offset,
          size: own === 0 ? undefined : size,
        };
      }
    }
    return null;
  }

  read(clock: ThreadClock, start: number, end: number): void {
    const { reads } = this;
    for (let offset = start; offset < end;) {
      const before = reads.at(offset);
      const runEnd = reads.runEnd(offset, end);
      const after = clock.supersede(before);
      if (after !== before) reads.set(offset, runEnd, after, sameEpochs);
      offset = runEnd;
    }
  }

  write(clock: ThreadClock, start: number, end: number): void {
    const { writes, reads, variables } = this;
    if (writes.uniform(start, end) !== clock.epoch) writes.set(start, end, clock.epoch, identical);
    this.lastWrites = clock.supersede(this.lastWrites);
    if (reads.uniform(start, end) !== null) reads.set(start, end, null, sameEpochs);
    if (variables !== null && variables.uniform(start, end)?.length !== 0)
      variables.set(start, end, NO_VARIABLES, sameItems);
  }

  /** The variable of just these bytes. Null if they are part of none, and undefined if they are part of others. */
  soleVariable(start: number, end: number): Variable | null | undefined {
    const present = this.variables === null ? NO_VARIABLES : this.variables.uniform(start, end);
    if (present?.length === 0) return null;
    return present?.length === 1 && present[0].size === end - start ? present[0] : undefined;
  }

  /** Whether nothing but atomics of this size has read the bytes since they were last written plainly. */
  isOnlyAtomic(start: number, end: number): boolean {
    return this.reads.uniform(start, end) === null && Boolean(this.soleVariable(start, end));
  }

  /** The variable that an atomic access is to. Whenever any of its bytes changed in another way, it starts afresh. */
  variableAt(start: number, end: number, store: boolean): Variable {
    this.forgetWrite(start, end);
    const variables = (this.variables ??= new Layer(this.size, NO_VARIABLES));
    const size = end - start;
    const sole = this.soleVariable(start, end);
    if (sole) return sole;
    if (sole === null) {
      const variable = new Variable(size);
      variables.set(start, end, [variable], sameItems);
      return variable;
    }

    const runs: [start: number, end: number, present: readonly Variable[]][] = [];
    for (let offset = start; offset < end; offset = variables.runEnd(offset, end)) {
      runs.push([offset, variables.runEnd(offset, end), variables.at(offset)]);
    }
    const overlapping = runs.flatMap(([, , present]) => present);
    const variable = overlapping.find((other) => other.size === size) ?? new Variable(size);
    for (const [from, to, present] of runs) {
      if (present.includes(variable)) continue;
      variable.restart();
      variables.set(from, to, [...present, variable], sameItems);
    }
    if (store) for (const other of overlapping) if (other !== variable) other.restart();
    return variable;
  }
}
