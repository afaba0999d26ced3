/** Compares the stacks that mirscope keeps implicitly with the paper's, spelled out item by item for each byte. */
import { expect, test, vi } from "vitest";
import { Borrow, type BorrowKind } from "../../../../interpreter/borrows/model";
import { Repeats } from "../../../../interpreter/borrows/stacked/repeats";
import { Fault } from "../../../../interpreter/common/fault";
import { Random } from "../../../../interpreter/common/random";
import type { Tag } from "../../../../interpreter/common/tag";
import { allocate } from "../../../../interpreter/memory/lifecycle";
import { bareMachine } from "../support";

const SIZE = 4;
type Item = { tag: Tag; permission: string };

function granting(stack: Item[], tag: Tag, write: boolean): number {
  return stack.findIndex((item) => {
    return item.tag === tag && item.permission !== "Disabled" && !(write && item.permission === "SharedReadOnly");
  });
}

function blockEnd(stack: Item[], index: number): number {
  if (stack[index].permission === "Unique") return index + 1;
  while (stack[index]?.permission === "SharedReadWrite") index++;
  return index;
}

/** Null for undefined behaviour. */
function access(stack: Item[], tag: Tag, write: boolean): Item[] | null {
  const index = granting(stack, tag, write);
  if (index < 0) return null;
  const lost = write
    ? stack.slice(blockEnd(stack, index))
    : stack.slice(index + 1).filter((item) => item.permission === "Unique");
  if (lost.some((item) => item.tag.protector !== 0 && !["SharedReadWrite", "Disabled"].includes(item.permission)))
    return null;
  if (write) return stack.slice(0, blockEnd(stack, index));
  return stack.map((item) => (lost.includes(item) ? { ...item, permission: "Disabled" } : item));
}

function grant(stack: Item[], parent: Tag, item: Item): Item[] | null {
  if (item.permission !== "SharedReadWrite")
    return access(stack, parent, item.permission === "Unique")?.concat(item) ?? null;
  const index = granting(stack, parent, true);
  return index < 0 ? null : stack.toSpliced(blockEnd(stack, index), 0, item);
}

function play(seed: number, shortcuts: boolean): { allowed: number; denied: number } {
  const random = new Random(BigInt(seed), 0);
  const m = bareMachine({ shortcuts });
  const onStack = random.chance(0.5);
  const { allocation } = allocate(m, onStack ? "stack" : "rust", SIZE, 1);
  let tags = [allocation.tag];
  const stacks = Array.from({ length: SIZE }, () => [
    { tag: tags[0], permission: onStack ? "Unique" : "SharedReadWrite" },
  ]);
  const counts = { allowed: 0, denied: 0 };
  // In half the games it is mostly one value with a cell, which is borrowed again and again.
  const usual = random.chance(0.5) ? random.below(SIZE) : -1;
  const cellsAt = Array.from({ length: SIZE }, (_, at) => [at, at + 1]);

  for (let turn = 0; turn < 60; turn++) {
    const choice = random.below(10);
    const isUsual = usual >= 0 && random.chance(0.85);
    let start = random.chance(0.5) ? 0 : random.below(SIZE);
    let size = random.chance(0.5) ? SIZE - start : 1 + random.below(SIZE - start);
    if (isUsual && choice < 7) [start, size] = [usual, 1];
    else if (isUsual && random.chance(0.7)) [start, size] = [0, SIZE];
    const usable = tags.filter((tag) => granting(stacks[start], tag, false) >= 0);
    const choices = random.chance(0.85) ? usable : tags;
    const tag = choices[random.below(choices.length)];
    const range = stacks.slice(start, start + size);
    if (choice === 9) {
      m.release(random.below(3));
      tags = tags.filter((each, index) => index === 0 || each.protector !== 0 || random.chance(0.7));
      m.borrows.collect([allocation], new Set(tags));
      continue;
    }

    let expected: (Item[] | null)[];
    let act: () => void;
    if (choice < 3) {
      const write = choice === 0;
      expected = range.map((stack) => access(stack, tag, write));
      act = () => m.borrows[write ? "write" : "read"](m, allocation, start, size, tag);
    } else {
      const kind = (["mut", "mut", "raw-mut", "two-phase", "shared", "shared"] as BorrowKind[])[choice - 3];
      let cell = kind === "shared" && random.chance(0.4) ? random.below(size) : -1;
      if (isUsual && kind === "shared") cell = usual >= start && usual < start + size ? usual - start : -1;
      const how = new Borrow(
        kind,
        m.program.module.primitive("u8"),
        ["mut", "shared"].includes(kind) && random.chance(0.15),
      );
      const permission = kind === "mut" ? "Unique" : kind === "shared" ? "SharedReadOnly" : "SharedReadWrite";
      const items = range.map((_, at) => ({ tag, permission: at === cell ? "SharedReadWrite" : permission }));
      expected = range.map((stack, at) => grant(stack, tag, items[at]));
      act = () => {
        m.depth = 2;
        const child = m.borrows.retag(m, allocation, start, size, tag, how, cellsAt[cell] ?? []);
        for (const item of items) item.tag = child;
        tags.push(child);
      };
    }

    if (expected.includes(null)) {
      expect(act, `seed ${seed}, turn ${turn}`).toThrow(Fault);
      counts.denied++;
    } else {
      act();
      stacks.splice(start, size, ...(expected as Item[][]));
      counts.allowed++;
    }
    const spell = (permissionOf: (tag: Tag, at: number) => string) =>
      tags.map((each) => stacks.map((_, at) => permissionOf(each, at))).join();
    const actual = spell((each, at) => m.borrows.permissionAt(allocation, at, each).name);
    const plain = spell((each, at) => stacks[at].find((item) => item.tag === each)?.permission ?? "Disabled");
    if (actual !== plain) expect(actual, `seed ${seed}, turn ${turn}`).toBe(plain);
  }
  return counts;
}

test.each([true, false])("Stacked Borrows agrees with explicit stacks (shortcuts: %s)", (shortcuts) => {
  const games = Array.from({ length: 1000 }, (_, seed) => play(seed, shortcuts));
  expect(games.reduce((sum, { allowed }) => sum + allowed, 0)).toBeGreaterThan(5000);
  expect(games.reduce((sum, { denied }) => sum + denied, 0)).toBeGreaterThan(1000);
});

/** A few long-lived tags use all of a buffer again and again, between small changes to it. Gives each outcome. */
function playOnManyRuns(seed: number, shortcuts: boolean): string[] {
  const random = new Random(BigInt(seed), 0);
  const m = bareMachine({ shortcuts });
  const size = 64;
  const { allocation } = allocate(m, "rust", size, 1);
  const retag = (kind: BorrowKind, parent: Tag, start: number, length: number) =>
    m.borrows.retag(
      m,
      allocation,
      start,
      length,
      parent,
      new Borrow(kind, m.program.module.primitive("u8"), false),
      [],
    );
  const owner = retag("mut", allocation.tag, 0, size);
  const tags = [owner, retag("raw-mut", owner, 0, size)];
  const outcomes: string[] = [];
  for (let turn = 0; turn < 250; turn++) {
    const isWide = random.chance(0.45);
    const tag = tags[random.chance(0.9) ? Number(random.chance(0.8)) : random.below(tags.length)];
    const start = isWide ? 8 * Number(random.chance(0.2)) : random.below(size);
    const length = isWide ? size - start : 1;
    const choice = random.below(40);
    try {
      if (choice === 0) m.borrows.collect([allocation], new Set(tags));
      else if (choice < 14) m.borrows.read(m, allocation, start, length, tag);
      else if (choice < 26) tags.push(retag(choice < 23 ? "shared" : "raw-mut", tag, start, length));
      else if (isWide) tags.push(retag("shared", tag, start, length));
      else if (choice < 34) m.borrows.write(m, allocation, start, 1, tag === owner && choice > 26 ? tags[1] : tag);
      else tags.push(retag("mut", tag === owner ? tags[1] : tag, start, 1));
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      // A run ends at its first finding.
      if (isWide) return [...outcomes, error.message];
    }
    const at = random.below(size);
    outcomes.push(tags.map((each) => m.borrows.permissionAt(allocation, at, each).name).join());
  }
  return outcomes;
}

test("an operation that is repeated over many runs does what a walk over them all would", () => {
  const skips = vi.spyOn(Repeats.prototype, "remaining");
  let denials = 0;
  for (let seed = 0; seed < 300; seed++) {
    const plain = playOnManyRuns(seed, false);
    expect(playOnManyRuns(seed, true), `seed ${seed}`).toEqual(plain);
    denials += Number(plain.length < 250);
  }
  expect(denials).toBeGreaterThan(30);
  expect(skips.mock.results.filter(({ value }) => value !== null).length).toBeGreaterThan(300);
  skips.mockRestore();
});
