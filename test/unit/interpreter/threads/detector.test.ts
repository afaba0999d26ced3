/** Compares the detector, with and without its shortcuts, with the definition of a race: every pair of accesses is looked at. */
import { expect, test } from "vitest";
import { Fault } from "../../../../interpreter/common/fault";
import { Random } from "../../../../interpreter/common/random";
import type { Type } from "../../../../interpreter/ir/types";
import type { Machine } from "../../../../interpreter/machine/machine";
import { reading, writing } from "../../../../interpreter/memory/access";
import { allocate } from "../../../../interpreter/memory/lifecycle";
import { threadEnds, threadStarts } from "../../../../interpreter/threads/clock-slots";
import { Epoch, ThreadClock } from "../../../../interpreter/threads/clocks/clock";
import { joined, NO_TIMES, raised, timeAt } from "../../../../interpreter/threads/clocks/times";
import { Version } from "../../../../interpreter/threads/clocks/variable";
import { Handoff } from "../../../../interpreter/threads/ordering";
import type { Detector } from "../../../../interpreter/threads/race-detector";
import { Thread } from "../../../../interpreter/threads/thread";
import { bareMachine } from "../support";

const SIZE = 8;
type Access = { start: number; end: number; write: boolean; atomic: boolean };

function conflict(a: Access, b: Access): boolean {
  if (a.end <= b.start || b.end <= a.start || !(a.write || b.write)) return false;
  return !(a.atomic && b.atomic && a.end - a.start === b.end - b.start);
}

/** Stands for a type of four bytes, whose middle two are a cell. */
const withCell = { name: "WithCell", sized: true } as Type;

function start(m: Machine): Thread {
  const thread = new Thread(m.threads.length);
  m.threads.push(thread);
  threadStarts(m, thread);
  return thread;
}

/** Takes random steps until the first race. Gives how many accesses passed, or -1 if none raced. */
function walk(seed: number, shortcuts: boolean): number {
  const random = new Random(BigInt(seed), 0);
  const m = bareMachine({ borrows: "off", shortcuts });
  const pointer = allocate(m, "rust", SIZE, SIZE);
  const { allocation } = pointer;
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
      live.push({ thread: start(m), before: new Set(current.before) });
    } else if (action < 2 && current !== live[0]) {
      const handoff = new Handoff();
      threadEnds(m, live.length - 1);
      handoff.release(m);
      ended.push({ handoff, before: current.before });
      live.splice(live.indexOf(current), 1);
      m.switchTo((current = live[0]).thread);
    } else if (action < 4) {
      const joined = ended.pop();
      joined?.handoff.acquire(m);
      learn(current.before, joined?.before ?? new Set());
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
      const borrows = random.chance(0.15);
      const size = borrows ? 4 : 1 << random.below(4);
      const start = size * random.below(SIZE / size);
      const [write, atomic] = borrows ? [false, false] : [random.chance(0.4), random.chance(0.5)];
      const accesses = borrows
        ? [start, start + 3].map((at) => ({ start: at, end: at + 1, write, atomic }))
        : [{ start, end: start + size, write, atomic }];
      const races = all.some((old) => !current.before.has(old) && accesses.some((access) => conflict(access, old)));
      const detector = m.races as Detector | null;
      let found = false;
      try {
        if (borrows) detector?.readAround(m, allocation, start, size, [1, 3], withCell);
        else if (!atomic) (write ? writing : reading)(m, pointer, start, size, 1);
        else if (detector?.ignores(m, allocation) === false) {
          detector.atomic(m, allocation, start, size, write ? "atomic store" : "atomic load");
        }
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        found = true;
      }
      if (found !== races) expect.fail(`seed ${seed}, step ${step}: ${races ? "a race is missed" : "a false alarm"}`);
      if (races) return all.length;
      all.push(...accesses);
      learn(current.before, new Set(accesses));
    }
  }
  return -1;
}

test.each([true, false])("a race is two conflicting accesses that are unordered (shortcuts: %s)", (shortcuts) => {
  const lengths = Array.from({ length: 3000 }, (_, seed) => walk(seed, shortcuts));
  expect(lengths.filter((length) => length > 20).length).toBeGreaterThan(300);
  expect(lengths.filter((length) => length < 0).length).toBeGreaterThan(20);
});

test("among many readers, a write races with the one read that it does not follow", () => {
  for (let seed = 0; seed < 120; seed++) {
    const random = new Random(BigInt(seed), 0);
    const m = bareMachine({ borrows: "off" });
    const pointer = allocate(m, "rust", SIZE, SIZE);
    const readers = Array.from({ length: 2 + random.below(80) }, () => ({ thread: start(m), done: new Handoff() }));
    // Every third run has none that is left out.
    const last = seed % 3 === 0 ? -1 : random.below(300);
    let missed: Thread | undefined;
    for (let turn = 0; turn < 300; turn++) {
      const { thread, done } = readers[random.below(readers.length)];
      if (thread === missed) continue;
      m.switchTo(thread);
      if (random.chance(0.1)) readers[random.below(readers.length)].done.acquire(m);
      reading(m, pointer, random.below(SIZE), 1, 1);
      if (turn === last) missed = thread;
      else done.release(m);
    }
    m.switchTo(m.threads[0]);
    for (const { done } of readers) done.acquire(m);
    const write = expect(() => writing(m, pointer, 0, SIZE, 1), `seed ${seed}`);
    if (missed === undefined) write.not.toThrow();
    else write.toThrow(new RegExp(`read on thread ${missed.id}$`));
  }
});

test("a tree of times holds what a map would", () => {
  const random = new Random(1n, 0);
  const pool = [{ times: NO_TIMES, map: new Map<number, number>() }];
  const slots = [0, 1, 5, 31, 32, 33, 70, 1023, 1024, 1030, 2100, 40_000];
  while (pool.length < 2000) {
    const [a, b] = [0, 1].map(() => pool[random.below(pool.length)]);
    const [slot, time] = [slots[random.below(slots.length)], 1 + random.below(9)];
    const joins = random.chance(0.5);
    const times = joins ? joined(a.times, b.times) : raised(a.times, slot, time);
    const map = new Map(a.map);
    for (const [at, value] of joins ? b.map : [[slot, time]]) map.set(at, Math.max(value, map.get(at) ?? 0));
    expect(slots.map((at) => timeAt(times, at))).toEqual(slots.map((at) => map.get(at) ?? 0));
    pool.push({ times, map });
  }
});

test("a store that many threads have loaded is known to just those that follow one of the loads", () => {
  const answers = new Set<boolean>();
  for (let seed = 0n; seed < 30n; seed++) {
    const random = new Random(seed, 0);
    const clocks = Array.from({ length: 80 }, (_, index) => new ThreadClock(new Epoch(index + 1, 1, index)));
    const any = () => clocks[random.below(clocks.length)];
    const handOver = (from = any()) => {
      any().acquire(from.stamp);
      from.tick();
    };
    for (let count = 0; count < 40; count++) handOver();
    const version = new Version(new Epoch(99, 1, 99), null, null);
    const loads: Epoch[] = [];
    for (let count = 0; count < 150; count++) {
      if (random.chance(0.3)) handOver();
      const clock = any();
      const known = loads.some((epoch) => clock.follows(epoch));
      expect(version.isKnownTo(clock), `seed ${seed}`).toBe(known);
      if (loads.length > 20) answers.add(known);
      if (!random.chance(0.3)) continue;
      version.noteLoad(clock);
      loads.push(clock.epoch);
    }
  }
  expect(answers.size).toBe(2);
});
