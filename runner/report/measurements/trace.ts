/** The Trace Event Format, which Perfetto and chrome://tracing open. */
import { callsOf, type NamedMeasurements } from "./named";

/** A stretch of mirscope's own work, in milliseconds since 1970. */
export interface Phase {
  name: string;
  start: number;
  end: number;
}

function slice(name: string, category: string, pid: number, tid: number, start: number, end: number): string {
  // Whole nanoseconds for both ends, so that rounding cannot push a callee out of its caller.
  const [from, to] = [Math.round(start * 1e6), Math.round(end * 1e6)];
  return `{"ph":"X","name":${name},"cat":${category},"pid":${pid},"tid":${tid},"ts":${from / 1e3},"dur":${(to - from) / 1e3}}`;
}

function title(what: "process_name" | "thread_name", pid: number, tid: number, name: string): string {
  return JSON.stringify({ ph: "M", name: what, pid, tid, args: { name } });
}

/** mirscope is process 1, with a track for the whole check and one for each run. Each run is then a process of its own. */
function* events(runs: readonly NamedMeasurements[], phases: readonly Phase[]): Generator<string> {
  const since = phases[0].start;
  const own = (name: string, tid: number, start: number, end: number): string =>
    slice(JSON.stringify(name), '"mirscope"', 1, tid, start, end);
  yield title("process_name", 1, 1, "mirscope");
  yield title("thread_name", 1, 1, "check");
  for (const { name, start, end } of phases) yield own(name, 1, start - since, end - since);

  // Perfetto takes a thread's id to be unique among all processes.
  let lastId = 1;
  for (const { name, functions, timeline } of runs) {
    if (!timeline) continue;
    const track = ++lastId;
    const begun = timeline.origin - since;
    yield title("thread_name", 1, track, `machine for ${name}`);
    yield own("start the machine", track, begun, begun + timeline.first);
    yield own("interpret", track, begun + timeline.first, begun + timeline.last);

    const pid = lastId + 1;
    const tids = new Map(timeline.threads.map(({ id }) => [id, ++lastId]));
    yield title("process_name", pid, pid, name);
    for (const thread of timeline.threads) yield title("thread_name", pid, tids.get(thread.id) ?? pid, thread.name);
    const quoted = functions.map((item) => [JSON.stringify(item.name), JSON.stringify(item.crate)]);
    // Of calls that start together, viewers take the first in the file for the outermost.
    for (const call of [...callsOf(timeline, since)].reverse()) {
      const [function_, crate] = quoted[call.function];
      yield slice(function_, crate, pid, tids.get(call.thread) ?? pid, call.start, call.end);
    }
  }
}

/** The file, in pieces: it may be longer than a string can be. */
export function* toTrace(runs: readonly NamedMeasurements[], phases: readonly Phase[]): Generator<string> {
  let before = '{"displayTimeUnit":"ns","traceEvents":[\n';
  for (const event of events(runs, phases)) {
    yield before + event;
    before = ",\n";
  }
  yield "\n]}\n";
}
