/** From what ended a run to its outcome. Findings get their history from replays, so a plain run need keep none. */
import { execute } from "../execute";
import type { Machine } from "../../machine/machine";
import { abandonedThreads } from "../../threads/deadlock";
import { Exit, Fault } from "../../findings/fault";
import type { Finding, FindingKind, Outcome } from "../../findings/finding";
import { History, type Subjects } from "../../findings/history";
import { Incident } from "../../findings/journal";
import { ending, isFinding } from "./ending";
import { leaked, tellLeaks } from "./leaks";
import { now } from "../../findings/remark";
import { addSecondOpinions } from "./second-opinion";
import { tell } from "./story";

/** Gives a machine at the start of the same run, which has no effects; or null if the run cannot be repeated. */
export type Replayer = () => Machine | null;

/** Each finding that is told in full costs a replay. */
const MOST_REPLAYS = 20;

/** Fused code tells an observer nothing, so it stops this many allocations before the first that a replay is to watch. */
const NEAR = 4000;

/** Takes a new machine most of the way to the allocation `id`. Gives false if it has gone too far. */
function approach(m: Machine, id: number): boolean {
  try {
    while (id - m.nextAllocationId > NEAR && execute(m, m.steps + ((id - m.nextAllocationId) >> 2)) === "steps");
    return m.nextAllocationId <= id;
  } catch {
    return false;
  }
}

/** Runs again up to the fault of that ordinal, or to the end. */
function replay(
  replayer: Replayer,
  subjects: Subjects,
  stopAt: number,
  prepare?: (m: Machine) => void,
  first = [...subjects.allocations].reduce((a, b) => Math.min(a, b), Infinity),
): { m: Machine; history: History; end: unknown } | null {
  const m = replayer();
  if (m === null) return null;
  m.journal.stopAt = stopAt;
  prepare?.(m);
  if (first < Infinity && !approach(m, first)) return replay(replayer, subjects, stopAt, prepare, Infinity);
  const history = new History(subjects);
  if (subjects.allocations.size > 0) m.observer = history;
  m.plainFrom = 0;
  try {
    execute(m, Infinity);
    return null;
  } catch (end) {
    return { m, history, end };
  }
}

function subjectsOf({ details: { allocation, tags = [], offset = 0 } }: Fault): Subjects {
  return {
    allocations: new Set(allocation === undefined || allocation.kind === "none" ? [] : [allocation.id]),
    tags: new Map(tags.map((tag) => [tag.id, offset])),
  };
}

function explain(m: Machine, { fault, moment, ordinal }: Incident, isLast: boolean, replayer: Replayer): Finding {
  const kind = fault.kind as FindingKind;
  const subjects = subjectsOf(fault);
  const { prepareReplay } = fault.details;
  const again =
    subjects.allocations.size > 0 || prepareReplay ? replay(replayer, subjects, ordinal, prepareReplay) : null;
  if (again?.end instanceof Fault && again.end.kind === kind)
    return { kind, ...tell(again.m, again.end, moment, again.history) };
  // Names can be looked up only in a machine that still stands at the fault.
  return { kind, ...tell(m, fault, moment, isLast ? ownHistory(m) : null) };
}

function ownHistory(m: Machine): History {
  return m.observer instanceof History ? m.observer : new History(null);
}

function leaks(m: Machine, replayer: Replayer): Finding[] {
  const threads = abandonedThreads(m);
  if (threads !== undefined) return [threads];
  const blocks = leaked(m);
  if (blocks.length === 0) return [];
  if (!m.options.leakBacktraces) return tellLeaks(m, blocks, null);
  const subjects = { allocations: new Set(blocks.map(({ id }) => id)), tags: new Map<number, number>() };
  return tellLeaks(m, blocks, replay(replayer, subjects, Infinity)?.history ?? ownHistory(m));
}

function judge(m: Machine, end: unknown, replayer: Replayer): Outcome {
  const findings = [...m.journal.passed.values()].map(({ incident, count }, index): Finding => {
    return { ...explain(m, incident, false, index < MOST_REPLAYS ? replayer : () => null), count };
  });
  if (end instanceof Fault && isFinding(end.kind)) {
    return {
      kind: "finding",
      findings: [...findings, explain(m, new Incident(end, now(m), m.journal.reported), true, replayer)],
    };
  }
  const after = ending(m, end);
  if (end instanceof Exit && end.checkLeaks && m.options.checkLeaks) findings.push(...leaks(m, replayer));
  return findings.length === 0 || after.kind === "internal" ? after : { kind: "finding", findings, after };
}

/** `end` is what `execute` threw. A failure in telling it becomes the outcome. */
export function verdict(m: Machine, end: unknown, replayer: Replayer): Outcome {
  try {
    const outcome = judge(m, end, replayer);
    if (outcome.kind === "finding") addSecondOpinions(m, outcome.findings);
    return outcome;
  } catch (error) {
    m.journal.passed.clear();
    return judge(m, error, () => null);
  }
}
