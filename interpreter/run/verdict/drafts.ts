/** The findings of a run that has ended, each at the depth that has been reached so far. */
import type { Allocation } from "../../common/allocation";
import { Exit, Fault } from "../../common/fault";
import type { Finding, FindingKind } from "../../common/finding";
import { History, Lives, type Subjects } from "../../findings/history";
import { Incident } from "../../findings/journal";
import { now } from "../../findings/remark";
import type { Machine } from "../../machine/machine";
import { withInjectedPanic } from "../../panics/story";
import { abandonedThreads } from "../../threads/deadlock";
import { isFinding } from "./ending";
import { leaked, tellLeaks } from "./leaks";
import type { Replayed, Search } from "./replay";
import { tell } from "./story";

/** One fault, or all of a run's leaks. */
export interface Draft {
  /** It needs no more than the stack, so it is ready at once. */
  readonly bare: Finding[];
  /** What a replay is to look for, if anything. */
  readonly search: Search | null;
  /** With the program's own names, and whatever a replay has seen. */
  tell(replayed: Replayed | null): Finding[];
}

/** A run that cannot be replayed records its own. */
function ownLives(m: Machine): Lives {
  return m.observer instanceof History ? m.observer.lives : new Lives();
}

export function searchFor({ details }: Fault, endsAt: number, stopAt: number): Search {
  const { allocation, tags = [], offset = 0, prepareReplay, replayProgress, replaySteps } = details;
  const subjects: Subjects = {
    allocations: new Set(allocation === undefined || allocation.kind === "none" ? [] : [allocation.id]),
    tags: new Map(tags.map((tag) => [tag.id, offset])),
  };
  const wantsFree = allocation?.freed === true;
  const needsEnd = tags.length > 0 || prepareReplay !== undefined;
  return { subjects, wantsFree, needsEnd, endsAt, stopAt, prepareReplay, replayProgress, replaySteps };
}

/** `isLast` if the machine still stands at the fault. Only then can names be looked up in it. */
function faultDraft(m: Machine, { fault, moment, ordinal }: Incident, isLast: boolean, count?: number): Draft {
  const kind = fault.kind as FindingKind;
  const search = searchFor(fault, moment.position.step, ordinal);
  const told = (at: Machine, met: Fault, lives: Lives | null): Finding[] => [
    { kind, ...withInjectedPanic(at, tell(at, met, moment, lives)), ...(count === undefined ? {} : { count }) },
  ];
  const isWanted = search.subjects.allocations.size > 0 || search.needsEnd;
  return {
    bare: told(m, fault, null),
    search: isWanted ? { ...search, needsEnd: search.needsEnd || !isLast } : null,
    tell(replayed) {
      const again = replayed?.end?.thrown;
      if (replayed && again instanceof Fault && again.kind === kind) return told(replayed.m, again, replayed.lives);
      return told(m, fault, isLast ? (replayed?.lives ?? ownLives(m)) : null);
    },
  };
}

function leakDraft(m: Machine, blocks: readonly Allocation[]): Draft {
  const { leakBacktraces } = m.options;
  const subjects = { allocations: new Set(blocks.map(({ id }) => id)), tags: new Map<number, number>() };
  return {
    bare: tellLeaks(m, blocks, null),
    search: leakBacktraces ? { subjects, wantsFree: false, needsEnd: false, endsAt: m.steps, stopAt: Infinity } : null,
    tell: (replayed) => tellLeaks(m, blocks, leakBacktraces ? (replayed?.lives ?? ownLives(m)) : null),
  };
}

/** The faults that a run with `keepGoing` has gone past. */
export function passedDrafts(m: Machine): Draft[] {
  return [...m.journal.passed.values()].map(({ incident, count }) => faultDraft(m, incident, false, count));
}

/** `end` is what `execute` threw. */
export function lastDrafts(m: Machine, end: unknown): Draft[] {
  if (end instanceof Fault && isFinding(end.kind))
    return [faultDraft(m, new Incident(end, now(m), m.journal.reported), true)];
  if (!(end instanceof Exit && end.checkLeaks && m.options.checkLeaks)) return [];
  const threads = abandonedThreads(m);
  // A fuzzer's process goes on, so a thread may outlive an input. What its stack holds would look leaked.
  if (threads !== undefined && m.options.fuzzInput !== null) return [];
  if (threads !== undefined) return [{ bare: [threads], search: null, tell: () => [threads] }];
  const blocks = leaked(m);
  return blocks.length === 0 ? [] : [leakDraft(m, blocks)];
}
