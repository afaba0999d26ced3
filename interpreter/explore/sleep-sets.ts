/**
 * Follows a path of the search, and from its end goes on by default. A thread is asleep where an earlier branch has run its
 * next operation first, and stays so until one that conflicts with it has run (Godefroid, 1996).
 */
import type { Choice, Choices, Chooser } from "../control/chooser";
import { conflict, COUNT, WEAK_READ, WRITE, type Access, type Event } from "../control/operation";
import type { Wait } from "../control/spinning";
import { SHARED } from "../ir/shared";

/** Sets of threads are the bits of an integer, so a search cannot be systematic with more. */
export const MOST_THREADS = 30;

/** The alternative that a path takes at the choice of some index. */
export interface Branch {
  readonly index: number;
  readonly value: number;
  /** The threads that earlier branches take there. */
  readonly earlier: number;
}

/** Thrown when all that a run could still do is covered by other runs. */
export const REDUNDANT = new Error("the run is redundant");

export class Path {
  readonly [SHARED] = true;
  readonly branches: ReadonlyMap<number, Branch>;

  constructor(branches: readonly Branch[]) {
    this.branches = new Map(branches.map((branch) => [branch.index, branch]));
  }
}

export function withoutCounts(accesses: readonly Access[]): readonly Access[] {
  return accesses.map((access) => (access.mode === COUNT ? { ...access, mode: WRITE } : access));
}

/** Follows a path, and prunes nothing. */
export class PathChooser implements Chooser {
  readonly looksBack = true;

  constructor(public path: Path) {}

  choose({ choices }: Choices, choice: Choice): number {
    const branch = this.path.branches.get(choices.length);
    if (branch === undefined) return choice.byDefault;
    if (!choice.alternatives.includes(branch.value)) throw new Error("a run has left the path that it was to repeat");
    return branch.value;
  }
}

export class SleepSets extends PathChooser {
  private asleep = 0;
  /** The threads that have made a round of a loop which changed nothing. Another run leaves that round out. */
  private spinning = 0;
  /** For each thread, what it would have touched when it was put to sleep, and the number of the events until then. */
  private readonly sleptWith: (readonly Access[])[] = [];
  private readonly sleptAt: number[] = [];
  private oldest = -1;

  /** With `counts`, changes of a reference count commute. */
  constructor(
    path: Path,
    private readonly counts: boolean,
  ) {
    super(path);
  }

  override choose(run: Choices, choice: Choice): number {
    if (choice.kind !== "thread") return super.choose(run, choice);
    const { alternatives, byDefault } = choice;
    if (alternatives[alternatives.length - 1] >= MOST_THREADS) throw REDUNDANT;
    for (const id of alternatives) {
      // Other changes of its count may have made a decrement the last.
      const wasCount = this.asleep & (1 << id) && this.sleptWith[id][0]?.mode === COUNT;
      if (wasCount && run.accessesOf(id)[0].mode !== COUNT) this.asleep &= ~(1 << id);
    }
    const branch = this.path.branches.get(run.choices.length);
    for (const id of alternatives) if (branch !== undefined && branch.earlier & (1 << id)) this.putToSleep(run, id);
    const unwanted = (choice.asleep = this.asleep | this.spinning);
    if (branch !== undefined) return super.choose(run, choice);
    const awake = alternatives.filter((id) => (unwanted & (1 << id)) === 0);
    if (awake.length === 0) throw REDUNDANT;
    return awake.includes(byDefault) ? byDefault : (awake.find((id) => id > byDefault) ?? awake[0]);
  }

  private putToSleep(run: Choices, id: number): void {
    this.asleep |= 1 << id;
    while (this.sleptAt.length <= id) {
      this.sleptAt.push(-1);
      this.sleptWith.push([]);
    }
    this.sleptAt[id] = run.events.length;
    this.sleptWith[id] = this.counts ? run.accessesOf(id) : withoutCounts(run.accessesOf(id));
  }

  performs(_run: Choices, { thread, accesses, isLoad }: Event): void {
    this.oldest = this.sleptAt.at(thread) ?? -1;
    if (this.oldest >= 0) this.sleptAt[thread] = -1;
    const own = this.counts ? accesses : withoutCounts(accesses);
    for (const [id, theirs] of this.sleptWith.entries()) {
      if (this.sleptAt[id] < 0) continue;
      const hit = theirs.find((a) => own.some((b) => a.object === b.object && conflict(a.mode, b.mode)));
      if (hit === undefined) continue;
      this.asleep &= ~(1 << id);
      // The earlier branch has had a weak load read each store that there was, unless a `SeqCst` load has now reordered them.
      if (hit.mode !== WEAK_READ || isLoad) this.sleptAt[id] = -1;
    }
  }

  oldestStore(): number {
    return this.oldest;
  }

  waits(thread: number, wait: Wait): void {
    if (!wait.isRedundant) return;
    if (wait.isOnlyDeviation) throw REDUNDANT;
    this.spinning |= 1 << thread;
  }

  /** What ends their waits from here on needs them to have waited, so no other run has them come later. */
  idles(): void {
    this.spinning = 0;
  }
}
