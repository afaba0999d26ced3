/** Compares the detector, with all its shortcuts, with the definition of a race: every pair of accesses is looked at. */
import { expect, test } from "vitest";
import { Fault } from "../../interpreter/findings/fault";
import { Random } from "../../interpreter/machine/random";
import { allocate } from "../../interpreter/memory/lifecycle";
import { Handoff } from "../../interpreter/threads/ordering";
import type { Detector } from "../../interpreter/threads/races/detector";
import { threadEnds, threadIsAlone, threadStarts } from "../../interpreter/threads/races/slots";
import { Thread } from "../../interpreter/threads/thread";
import { bareMachine } from "../machine/support";

const SIZE = 8;
type Access = { start: number; end: number; write: boolean; atomic: boolean };

function conflict(a: Access, b: Access): boolean {
  if (a.end <= b.start || b.end <= a.start || !(a.write || b.write)) return false;
  return !(a.atomic && b.atomic && a.end - a.start === b.end - b.start);
}

/** Takes random steps until the first race. Gives how many accesses passed, or -1 if none raced. */
function walk(seed: number): number {
  const random = new Random(BigInt(seed), 0);
  const m = bareMachine({ borrows: "off" });
  const { allocation } = allocate(m, "rust", SIZE, SIZE);
  const all: Access[] = [];
  // For each thread and each lock, the accesses that happen before it.
  const live = [{ thread: m.thread, before: new Set<Access>() }];
  const locks = [0, 1].map(() => ({ handoff: new Handoff(), before: new Set<Access>() }));
  const ended: typeof locks = [];
  const learn = (into: Set<Access>, from: Set<Access>) => from.forEach((access) => into.add(access));
  let current = live[0];

  for (let step = 0; step < 150; step++) {
    const action = random.below(20);
    const lock = locks[random.below(2)];
    if (action < 1 || (live.length === 1 && action < 4)) {
      const thread = new Thread(m.threads.length);
      m.threads.push(thread);
      threadStarts(m, thread);
      live.push({ thread, before: new Set(current.before) });
    } else if (action < 2 && current !== live[0]) {
      const handoff = new Handoff();
      threadEnds(m);
      handoff.release(m);
      ended.push({ handoff, before: current.before });
      live.splice(live.indexOf(current), 1);
      m.switchTo((current = live[0]).thread);
    } else if (action < 4) {
      const joined = ended.pop();
      joined?.handoff.acquire(m);
      learn(current.before, joined?.before ?? new Set());
      if (live.length === 1) threadIsAlone(m);
    } else if (action < 6) {
      lock.handoff.release(m);
      learn(lock.before, current.before);
    } else if (action < 11) {
      // Most switches pass a lock on, or nearly every walk would race at once.
      if (random.chance(0.8)) {
        lock.handoff.release(m);
        learn(lock.before, current.before);
      }
      m.switchTo((current = live[random.below(live.length)]).thread);
      lock.handoff.acquire(m);
      learn(current.before, lock.before);
    } else {
      const size = 1 << random.below(4);
      const start = size * random.below(SIZE / size);
      const access = { start, end: start + size, write: random.chance(0.4), atomic: random.chance(0.5) };
      const races = all.some((other) => !current.before.has(other) && conflict(access, other));
      const detector = m.races as Detector | null;
      let found = false;
      try {
        if (access.atomic) detector?.atomic(m, allocation, start, size, access.write ? "atomic store" : "atomic load");
        else detector?.[access.write ? "write" : "read"](m, allocation, start, size, null);
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        found = true;
      }
      if (found !== races) expect.fail(`seed ${seed}, step ${step}: ${races ? "a race is missed" : "a false alarm"}`);
      if (races) return all.length;
      all.push(access);
      current.before.add(access);
    }
  }
  return -1;
}

test("a race is reported exactly when two conflicting accesses are unordered", () => {
  const lengths = Array.from({ length: 3000 }, (_, seed) => walk(seed));
  expect(lengths.filter((length) => length > 20).length).toBeGreaterThan(300);
  expect(lengths.filter((length) => length < 0).length).toBeGreaterThan(20);
});
