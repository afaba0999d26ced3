/** What a fused path leaves out must make no difference to any pointer that outlives it, then or later. */
import { expect, test } from "vitest";
import { Borrow, type BorrowKind } from "../../../../interpreter/borrows/model";
import { spanOf } from "../../../../interpreter/borrows/spans";
import { Fault } from "../../../../interpreter/common/fault";
import { Pointer } from "../../../../interpreter/common/pointer";
import { Random } from "../../../../interpreter/common/random";
import type { Tag } from "../../../../interpreter/common/tag";
import { makeCaptured } from "../../../../interpreter/compile/captures";
import type { Type } from "../../../../interpreter/ir/types";
import { allocate } from "../../../../interpreter/memory/lifecycle";
import { TraceBuilder } from "../../../../interpreter/optimizer/builder";
import { emitLog, guardTags, tagOf } from "../../../../interpreter/optimizer/commit";
import { EventLog, TracedTag } from "../../../../interpreter/optimizer/event-log";
import { fusedRuntime } from "../../../../interpreter/optimizer/runtime";
import { RealObject } from "../../../../interpreter/optimizer/symbols";
import { bareMachine } from "../support";

const SIZE = 3;
const u8 = { kind: "int", sized: true, size: 1, align: 1, freeze: true, unpin: true };
const cell = { ...u8, kind: "struct", role: "cell", freeze: false, fields: [] };
const structOf = (...types) => ({
  ...u8,
  kind: "struct",
  size: types.length,
  freeze: types.every(({ freeze }) => freeze),
  fields: types.map((type, offset) => ({ type, offset })),
});
const pointees = [
  u8,
  u8,
  u8,
  cell,
  structOf(u8, u8),
  structOf(u8, u8),
  structOf(u8, cell),
  structOf(cell, u8),
  structOf(cell, cell),
] as Type[];
const kinds: BorrowKind[] = ["mut", "mut", "mut", "shared", "shared", "two-phase", "raw-mut", "raw-mut", "raw-const"];

/** `through` is an index of the tags so far. A retag has a `how`. */
type Step = { through: number; start: number; size: number; write: boolean; how?: Borrow } | "return";

class Side {
  readonly m;
  readonly allocation;
  readonly tags: Tag[];

  constructor(borrows: "stacked" | "tree", kind: "stack" | "rust") {
    this.m = bareMachine({ borrows });
    const { allocation, tag } = allocate(this.m, kind, SIZE, 1);
    [this.allocation, this.tags] = [allocation, [tag]];
  }

  /** Gives whether it is allowed. Each protector is that of a call of its own. */
  take(step: Step): boolean {
    const { m, allocation, tags } = this;
    try {
      if (step === "return") m.release(m.depth--);
      else if (step.how === undefined)
        m.borrows[step.write ? "write" : "read"](m, allocation, step.start, step.size, tags[step.through]);
      else {
        m.depth += Number(step.how.protect);
        tags.push(m.borrows.retag(m, allocation, step.start, step.size, tags[step.through], step.how, step.how.cells));
      }
      return true;
    } catch (error) {
      if (error instanceof Fault) return false;
      throw error;
    }
  }

  rights(index: number): string {
    const each = Array.from({ length: SIZE }, (_, at) =>
      this.m.borrows.permissionAt(this.allocation, at, this.tags[index]),
    );
    return each.map(({ read, write }) => (write ? "w" : read ? "r" : "-")).join("");
  }
}

/** Mostly a step that `side` seems to allow, through one of the tags `among`. */
function pick(random: Random, side: Side, among: number[], protects: boolean): Step {
  for (;;) {
    const through = among[random.chance(0.4) ? among.length - 1 : random.below(among.length)];
    const retags = random.chance(0.55);
    const kind = kinds[random.below(side.m.options.borrows === "tree" ? 6 : kinds.length)];
    const pointee = pointees[random.below(pointees.length)];
    const size = retags ? pointee.size : 1 + random.below(2);
    const start = random.below(SIZE - size + 1);
    const how = retags
      ? new Borrow(kind, pointee, protects && (kind === "mut" || kind === "shared") && random.chance(0.3))
      : undefined;
    const write = how === undefined ? random.chance(0.5) : !how.readOnly;
    const rights = side.rights(through).slice(start, start + size);
    if (!(write ? /[-r]/ : /-/).test(rights) || random.chance(0.01)) return { through, start, size, write, how };
  }
}

/** Runs the steps as fused code on `side`. `roots` came from outside, and `kept` outlive it. Gives null if it falls back. */
function fuse(side: Side, steps: Step[], roots: number[], kept: number[]): boolean | null {
  const { m, allocation, tags } = side;
  const { program } = m;
  const at = { code: program.code(program.module.entry.main), site: 0 };
  const builder = new TraceBuilder(program, Infinity);
  const text = builder.explore(() => {
    const log = new EventLog(builder);
    const traced: TracedTag[] = [];
    for (const root of roots) traced[root] = new TracedTag(new RealObject(`p[${root}]`, "a", `o${root}`), null);
    traced.length = tags.length;
    let depth = 0;
    for (const step of steps) {
      if (step === "return") log.release(depth--);
      else {
        const { how, write, size, start } = step;
        const parent = traced[step.through];
        const span = spanOf({ term: (parent.object as RealObject).term, bytes: start }, size);
        if (how === undefined) log.access(parent, span, write);
        else traced.push(log.retag({ parent, span, how, cells: how.cells, at }, (depth += Number(how.protect))));
      }
    }
    for (const index of kept) log.escape(traced[index]);
    guardTags(builder, log);
    emitLog(builder, log);
    for (const index of kept) builder.line(`tags[${index}] = ${tagOf(traced[index])};`);
    builder.line("return true;");
  });
  if (text === null) return null;
  const given = {
    ...{ m, tags, a: allocation, c: m.nextTagId, s: 0, p: tags.map((tag) => new Pointer(allocation, 0, tag)) },
    ...Object.fromEntries(roots.map((root) => [`o${root}`, 0])),
    ...Object.fromEntries([...builder.helpers].map((name) => [name, fusedRuntime[name]])),
    ...Object.fromEntries(
      [...builder.captures.values()].map(({ name, descriptor }) => [name, makeCaptured(program, descriptor)]),
    ),
  };
  const temporaries = Array.from({ length: builder.temporaries }, (_, index) => `var t${index};`).join("");
  try {
    return new Function(...Object.keys(given), `${temporaries} out: { ${text} } return null;`)(...Object.values(given));
  } catch (error) {
    if (error instanceof Fault) return false;
    throw error;
  }
}

/** Gives how many tags the fused code did without, or null if it fell back. */
function play(seed: number, borrows: "stacked" | "tree"): number | null {
  const random = new Random(BigInt(seed), 0);
  const kind = random.chance(0.5) ? "stack" : "rust";
  const [plain, fused] = [new Side(borrows, kind), new Side(borrows, kind)];
  const told: Step[] = [];
  const check = (actual: unknown, expected: unknown): void => {
    if (actual === expected) return;
    const words = told.map((step) =>
      step === "return"
        ? step
        : { ...step, how: step.how && `${step.how.kind} ${step.how.protect} [${step.how.cells}]` },
    );
    expect(actual, `seed ${seed}: ${JSON.stringify(words)}`).toBe(expected);
  };
  for (let left = random.below(4); left > 0; left--) {
    told.push(pick(random, plain, [...plain.tags.keys()], false));
    if (![plain, fused].every((side) => side.take(told.at(-1)))) return null;
  }

  const before = [...plain.tags.keys()];
  const roots = [...new Set([before.length - 1, random.below(before.length)].slice(random.below(2)))];
  const made = (): number[] => [...plain.tags.keys()].slice(before.length);
  const first = told.length;
  let allowed = true;
  for (let left = 2 + random.below(seed % 2 === 0 ? 6 : 11); allowed && (left > 0 || plain.m.depth > 0); left--) {
    const returns = plain.m.depth > 0 && (left <= 0 || random.chance(0.15));
    told.push(returns ? "return" : pick(random, plain, [...roots, ...made()], true));
    allowed = plain.take(told.at(-1));
  }
  const kept = allowed ? made().filter((_, index, all) => random.chance(index === all.length - 1 ? 0.7 : 0.15)) : [];
  const unwinding = allowed ? [] : Array<Step>(plain.m.depth).fill("return");
  const result = fuse(fused, [...told.slice(first), ...unwinding], roots, kept);
  if (result === null) return null;
  check(result, allowed);
  if (!allowed) return 0;

  const live = [...before, ...kept];
  fused.tags.length = plain.tags.length;
  const skipped = made().length - kept.length;
  check(fused.m.nextTagId, plain.m.nextTagId);
  for (let left = 4; left > 0 && allowed; left--) {
    check(live.map((index) => fused.rights(index)).join(), live.map((index) => plain.rights(index)).join());
    const step = pick(random, plain, live, false);
    told.push(step);
    check(fused.take(step), (allowed = plain.take(step)));
    if (step !== "return" && step.how !== undefined) live.push(plain.tags.length - 1);
  }
  return skipped;
}

/** More games look harder: `FUSION_GAMES=500000 npx vitest run test/unit/interpreter/optimizer/elision`. */
const games = Number(process.env.FUSION_GAMES ?? 15_000);

test.each(["stacked", "tree"] as const)(
  "fused and plain borrows leave the same rights under %s borrows",
  { timeout: 10 * games },
  (borrows) => {
    const skipped = Array.from({ length: games }, (_, seed) => play(seed, borrows));
    expect(skipped.filter((count) => count > 0).length).toBeGreaterThan(games / 20);
  },
);

test("a mutable borrow that outlives a trace spares the block that it came from", () => {
  const side = new Side("stacked", "stack");
  const step = (through: number, kind: BorrowKind) => ({
    through,
    start: 0,
    size: 1,
    write: true,
    how: new Borrow(kind, pointees[0], false),
  });
  expect(fuse(side, [step(0, "mut"), step(1, "raw-mut"), step(1, "raw-mut"), step(2, "mut")], [0], [3, 4])).toBe(true);
  expect([side.rights(3), side.rights(4)]).toEqual(["w--", "w--"]);
});
