/** What a schedule does, in the user's lines. */
import type { Site } from "../calls/site";
import { callStack, guiltySite, placeOf, position, userSite } from "../calls/stack";
import type { ScheduleStep } from "../common/finding";
import { Pointer } from "../common/pointer";
import { SHARED } from "../ir/shared";
import type { Machine } from "../machine/machine";
import type { Version } from "../threads/clocks/variable";
import { describeWait } from "../threads/deadlock";
import { describeThread, type Thread } from "../threads/thread";
import type { Value } from "../values/value";
import type { Operation, OperationKind, SharedObject } from "./operation";

const nouns: Record<OperationKind, string> = {
  load: "an atomic load",
  store: "an atomic store",
  update: "a read-modify-write",
  exchange: "a compare-exchange",
  increment: "a change of a reference count",
  decrement: "a change of a reference count",
  fence: "a fence",
  allocate: "an allocation",
  free: "a free",
  futex: "a wait or a wake",
  clock: "a look at the clock",
  system: "a call of the system",
  exit: "the end of the program",
};

/** The same for the same operation in the same function, whatever else was edited. */
export function checkOf(m: Machine, { kind, site }: Operation): number {
  let hash = 0;
  for (const letter of kind + (site === 0 ? "" : m.program.sites[site].code.item.name))
    hash = (hash * 31 + letter.charCodeAt(0)) % 251;
  return hash;
}

function shown(value: Value | undefined): string {
  if (value instanceof Pointer) return value.allocation.kind === "none" && value.offset === 0 ? "null" : "a pointer";
  return typeof value === "number" || typeof value === "bigint" ? String(value) : "no value";
}

/** A longer story keeps its start and its end. */
const MOST_STEPS = 40;

export class Story {
  private readonly steps: ScheduleStep[] = [];
  private leftOut = 0;

  private add(m: Machine, thread: Thread, kind: ScheduleStep["kind"], text: string, stack: readonly Site[]): void {
    const [site, user] = [guiltySite(stack), userSite(m, stack)];
    const step = {
      kind,
      thread: thread.id,
      text: `${describeThread(thread)} ${text}`,
      location: site && placeOf(site),
      userLocation: user && user !== site ? placeOf(user) : undefined,
      position: position(m),
      [SHARED]: true,
    };
    if (this.steps.push(step) <= MOST_STEPS) return;
    this.steps.splice(MOST_STEPS / 2, 1);
    this.leftOut++;
  }

  /** The turn passes on. `before` is what the thread is preempted at, or null if it cannot go on. Every frame must be packed. */
  switches(m: Machine, from: number, to: number, before: Operation | "spins" | null): void {
    const thread = m.threads[from];
    if (from === to) return;
    const wait = describeWait(m, thread);
    let text = "runs, and then lets another go on";
    if (thread.ended) text = "runs to its end";
    else if (wait !== undefined) text = `runs until it ${wait}`;
    else if (before === "spins") text = "runs until it spins";
    else if (before?.kind === "exit") text = "runs until it is about to end the program";
    else if (before !== null)
      text = `runs, and is preempted before ${before.isStds ? "a step of the call" : nouns[before.kind]}`;
    this.add(m, thread, "run", text, thread.ended ? [] : callStack(m, thread));
  }

  tell(m: Machine, kind: ScheduleStep["kind"], text: string): void {
    this.add(m, m.thread, kind, text, callStack(m));
  }

  readsStale(m: Machine, { value }: Version, object: SharedObject): void {
    const [old, newest] = [shown(value), shown(object.peek())];
    this.tell(
      m,
      "stale-read",
      old === newest ? "loads an old value" : `loads an old value (${old}, where the newest is ${newest})`,
    );
  }

  wakes(m: Machine, waiter: Thread): void {
    this.tell(m, "wake", `wakes ${describeThread(waiter)}, and not one that has waited longer`);
  }

  /** For a run that has ended. With `isFault`, the running thread stands at what ended it. */
  told(m: Machine, isFault: boolean): ScheduleStep[] {
    if (isFault && m.thread.waits === null && !m.thread.ended) this.tell(m, "run", "runs to the finding");
    const steps = this.steps.map(({ kind, thread, text, location, userLocation, position }): ScheduleStep => {
      return { kind, thread, text, location, userLocation, position };
    });
    const middle = steps.at(MOST_STEPS / 2);
    if (middle !== undefined && this.leftOut > 0) middle.text = `(${this.leftOut} steps later) ${middle.text}`;
    return steps;
  }
}
