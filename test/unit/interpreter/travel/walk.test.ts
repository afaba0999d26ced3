/** However the debugger got to a moment, and whatever it looked at on the way, the machine is as a run without fusing has it. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { defaultOptions, parseModule, Run } from "../../../../interpreter";
import { position } from "../../../../interpreter/calls/stack";
import { Pointer } from "../../../../interpreter/common/pointer";
import { DATA } from "../../../../interpreter/common/store";
import { dump } from "../../../../interpreter/inspect/dump";
import { Entries } from "../../../../interpreter/inspect/entries";
import { slotValue, variablesAt } from "../../../../interpreter/inspect/holders";
import { codeFrames, Locals, staticsOf } from "../../../../interpreter/inspect/locals";
import { SHARED } from "../../../../interpreter/ir/shared";
import { Bytes } from "../../../../interpreter/memory/bytes";
import { piecesIn } from "../../../../interpreter/memory/contents";
import { reach } from "../../../../interpreter/memory/reach";
import { createMachine } from "../../../../interpreter/run/create";
import { execute } from "../../../../interpreter/run/execute";
import { CallFailure, Sandboxes } from "../../../../interpreter/sandbox/sandbox";
import { Breakpoint } from "../../../../interpreter/travel/breakpoint";
import { Debuggee } from "../../../../interpreter/travel/debuggee";
import { pointerHistory } from "../../../../interpreter/travel/pointer-history";
import { Recording } from "../../../../interpreter/travel/recording";
import { TimelineReader } from "../../../../interpreter/travel/timeline";
import { NodeHost } from "../../../../runner/host/node-host";
import { programs } from "../../../e2e/dap/client";
import { load } from "../../../e2e/differential/support";
import { folderWith, mirscope, root } from "../../../tools/support/cli";
import { rustTest } from "../../../tools/support/needs";

function hostWith(output: string[]) {
  const write = (stream, bytes) => output.push(`${stream} ${Buffer.from(bytes)}`);
  return new NodeHost({ cwd: programs }, { write, notify: ({ message }) => output.push(message) });
}

/** Runs a task to its end, or gives it up after so many slices. */
function finish(task, slices = Infinity) {
  for (let next = task.next(); ; next = task.next()) if (next.done || slices-- <= 0) return next.value;
}

function spell(value) {
  if (value instanceof Pointer) return `${value.allocation.id}+${value.offset}<${value.tag.id}>`;
  if (value instanceof Bytes) return `${value.size} bytes`;
  return Array.isArray(value) ? value.map(spell) : String(value);
}

/** Read straight from the machine, so that it shares no code with what is tested. Only temporaries are left out. */
function stateOf(m) {
  const roots = [m.heap, m.globals];
  const threads = m.threads.map((thread) => ({
    ...{
      id: thread.id,
      ended: thread.ended,
      waits: thread.waits?.what,
      protectors: thread.protectedTags.map(({ id }) => id),
    },
    frames: codeFrames(thread).map((frame) => {
      const site = m.program.sites[frame.site];
      const values = variablesAt(site).map(({ value }) => ("local" in value ? slotValue(frame, value.local) : null));
      roots.push(values);
      return [frame.code.item.name, site.blockIndex, site.index, values.map(spell)];
    }),
  }));
  const reached = reach(roots, false);
  const tags = [...reached.tags].filter(({ id }) => id > 0).sort((a, b) => a.id - b.id);
  const allocations = [...reached.allocations]
    .sort((a, b) => a.id - b.id)
    .map((allocation) => {
      const { id, address, store, base, size } = allocation;
      const states = store.states.slice(base, base + size);
      const bytes = store.bytes.slice(base, base + size).map((byte, at) => (states[at] === DATA ? byte : 0));
      const pointers = piecesIn(store, base, size)?.map(({ offset, pointer }) => `${offset}: ${spell(pointer)}`);
      const own = tags.filter((tag) => tag.allocation === allocation && size > 0);
      const permissions = own.map((tag) =>
        [0, size - 1].map((at) => m.borrows.permissionAt(allocation, at, tag).name).join(),
      );
      return {
        id,
        address,
        states: Buffer.from(states).toString("base64"),
        bytes: Buffer.from(bytes).toString("base64"),
        pointers,
        permissions,
      };
    });
  const counters = [
    m.thread.id,
    m.nextTagId,
    m.nextAllocationId,
    m.preemptAt,
    m.addresses.next,
    JSON.stringify(m.random),
  ];
  return { position: position(m), counters, threads, allocations };
}

/** Fast code up to the last few hundred steps, and no snapshot. */
function straightTo(module, options, goal) {
  const m = createMachine(module, options, hostWith([]));
  m.program.setHooked(() => false);
  execute(m, goal.step - 300);
  m.program.setHooked(() => true);
  m.hook = { before: () => position(m).step === goal.step && position(m).statement === goal.statement, [SHARED]: true };
  expect(execute(m, Infinity)).toBe("hook");
  m.program.setHooked(() => false);
  return m;
}

/** Starts `main` again on top of a copy, where it allocates, prints and draws random numbers. */
function callOnCopy(m) {
  const sandbox = finish(new Sandboxes(m).open());
  try {
    finish(sandbox.call(sandbox.m.thread, m.program.module.entry.main, [], 3000));
  } catch (error) {
    if (!(error instanceof CallFailure)) throw error;
  }
  expect(sandbox.m.steps).toBeGreaterThan(m.steps);
}

function lookAtEverything(debuggee) {
  const { m } = debuggee;
  if (debuggee.player.end === null) callOnCopy(m);
  const entries = new Entries(m, (...asked) => pointerHistory(debuggee, ...asked));
  let replays = 2;
  const open = (entry, depth) => {
    entry.value({ room: 200 });
    const named = depth > 0 ? (entry.named?.() ?? []) : [];
    const children = Array.isArray(named) ? named : replays-- > 0 ? finish(named) : [];
    for (const child of [...children, ...(depth > 0 ? (entry.indexed?.slice(0, 3) ?? []) : [])]) open(child, depth - 1);
  };
  const allocations = new Set();
  for (const thread of m.threads) {
    for (const binding of staticsOf(m, thread, () => true)) open(entries.binding(binding), 1);
    for (const locals of codeFrames(thread).map((frame) => new Locals(m, thread, frame))) {
      for (const binding of locals.variables()) open(entries.binding(binding), 3);
      for (const allocation of entries.borrows.survey.allocationsOf(locals)) allocations.add(allocation);
    }
  }
  for (const allocation of allocations) {
    open(entries.allocation(allocation), 2);
    dump(entries.borrows, allocation, 0);
  }
  const [first] = allocations;
  if (first) finish(new TimelineReader(debuggee, entries.borrows.survey.summary(first), entries.borrows).whole());
  return first;
}

const moves = [
  "resume",
  "reverse",
  "in",
  "over",
  "out",
  "back",
  "travel",
  "travel",
  "restart",
  "pause",
  "look",
  "watch",
];
const walks = fc.array(
  fc.record({ move: fc.constantFrom(...moves), number: fc.noBias(fc.nat(999)), fine: fc.boolean() }),
  { minLength: 12, maxLength: 12 },
);

function checkWalks(path: string, stops: string[], borrows: string, numRuns: number) {
  const [module, twin] = [0, 1].map(() => parseModule(readFileSync(path), path));
  const property = fc.property(fc.bigInt(0n, 99n), walks, (seed, walk) => {
    const options = { ...defaultOptions, seed, borrows, collectEvery: 3000, fuseAfter: 0 };
    const [expected, output] = [[], []];
    const plain = new Run(twin, options, hostWith(expected));
    const outcome = plain.advance(Infinity);
    expect(outcome.kind).toBe("exit");

    // A clock that races makes slices short and snapshots many, and so the small budget thins them.
    let time = 0;
    const recording = new Recording(module, { ...options, fuseAfter: 5 }, hostWith(output), 2 << 20, () => (time += 4));
    const debuggee = new Debuggee(recording, () => {});
    const { m, player } = debuggee;
    finish(player.begin());
    const atStops = stops.map(
      (name) =>
        new Breakpoint(1, "breakpoint", { kind: "sites", sites: debuggee.breakpointSites.atFunction(name) }, "", {}, 0),
    );
    debuggee.breakpoints = atStops;
    finish(debuggee.start(true));

    for (const { move, number, fine } of walk) {
      const living = m.threads.filter((thread) => codeFrames(thread).length > 0);
      const thread = living[number % living.length] ?? m.thread;
      const frames = codeFrames(thread);
      if (move === "resume" || move === "reverse") finish(debuggee[move]());
      else if (move === "back") finish(debuggee.stepBack(thread, fine));
      else if (move === "travel")
        finish(debuggee.travel({ step: Math.floor((plain.steps * number) / 1000), statement: number % 3 }));
      else if (move === "restart")
        void (frames.length > 0 && finish(debuggee.restartFrame(thread, frames[number % frames.length])));
      else if (move === "pause")
        finish((finish(fine ? debuggee.resume() : debuggee.reverse(), number % 5), debuggee.pause()));
      else if (move === "look" || move === "watch") {
        const first = lookAtEverything(debuggee);
        const trigger = first && { kind: "bytes", allocation: first.id, start: 0, end: 8, access: "readWrite" };
        debuggee.breakpoints =
          move === "watch" && trigger
            ? [...atStops, new Breakpoint(2, "data breakpoint", trigger, "", {}, 0)]
            : atStops;
      } else finish(debuggee.step(thread, move, fine));

      if (player.end === null) expect(stateOf(m)).toEqual(stateOf(straightTo(twin, options, position(m))));
      expect(recording.snapshots.bytes).toBeLessThanOrEqual(recording.snapshots.budget);
    }
    debuggee.breakpoints = [];
    finish(debuggee.resume());
    expect([debuggee.ending.outcome, m.steps, output]).toEqual([outcome, plain.steps, expected]);
  });
  const seed = Number(process.env.MIRSCOPE_WALK_SEED ?? 7);
  fc.assert(property, { seed, numRuns, endOnFailure: true });
}

test("walks through hand-written IR", () => {
  checkWalks(join(programs, "counting.mir"), ["add"], "stacked", 25);
});

rustTest.each(["stacked", "tree"])(
  "walks through three threads, with %s borrows",
  async (borrows) => {
    const path = join(folderWith(), "busy.mir");
    expect((await mirscope(["export", join(programs, "busy.rs"), "-o", path])).code).toBe(0);
    checkWalks(path, ["work", "Mutex::lock"], borrows, 2);
  },
  400_000,
);

rustTest("stands at the very statement of a fault that fused code has met", async () => {
  const module = await load(join(root, "test/programs/fusion/late.rs"));
  const ends = [0, defaultOptions.fuseAfter].map((fuseAfter) => {
    const options = { ...defaultOptions, args: ["late", "stale"], fuseAfter };
    const recording = new Recording(module, options, hostWith([]), 2 << 20, () => performance.now());
    const debuggee = new Debuggee(recording, () => {});
    finish(debuggee.player.begin());
    finish(debuggee.start(false));
    const atFault = stateOf(debuggee.m);
    expect(debuggee.ending.outcome.findings[0].kind).toBe("aliasing");
    expect(recording.plainFrom < Infinity).toBe(fuseAfter > 0);
    finish(debuggee.stepBack(debuggee.m.thread, false));
    return [atFault, stateOf(debuggee.m)];
  });
  expect(ends[1]).toEqual(ends[0]);
});
