/** The laws that make Tree Borrows useful to an optimiser, checked on every state of one tag at one byte. */
import { expect, test } from "vitest";
import * as rules from "../../../../../interpreter/borrows/tree/permissions";
import {
  CELL,
  CONFLICTED,
  DISABLED,
  FROZEN,
  RESERVED,
  RESERVED_CELL,
  UNIQUE,
} from "../../../../../interpreter/borrows/tree/permissions";

type Tag = { perm: rules.Perm; guarded: boolean; accessed: boolean };
type Access = { local: boolean; write: boolean };

const both = [false, true];
const accesses: Access[] = both.flatMap((local) => both.map((write) => ({ local, write })));
const reads = accesses.filter(({ write }) => !write);
const tags: Tag[] = ([CELL, RESERVED, CONFLICTED, RESERVED_CELL, UNIQUE, FROZEN, DISABLED] as const)
  .flatMap((perm) => both.flatMap((guarded) => both.map((accessed) => ({ perm, guarded, accessed }))))
  .filter(({ perm, guarded, accessed }) => {
    if (perm === UNIQUE) return accessed;
    return !(guarded && (perm === RESERVED_CELL || (perm === DISABLED && accessed)));
  });

/** Null is undefined behaviour. */
function step(tag: Tag | null, { local, write }: Access): Tag | null {
  if (tag === null) return null;
  const { perm, guarded, accessed } = tag;
  if (local)
    return rules.allows(perm, write, guarded) ? { perm: rules.afterLocal(perm, write), guarded, accessed: true } : null;
  const next = rules.afterForeign(perm, write, guarded);
  return rules.breaksProtector(next, guarded, accessed) ? null : { ...tag, perm: next };
}

test("reads commute", () => {
  for (const tag of tags) {
    for (const a of reads) for (const b of reads) expect(step(step(tag, a), b)).toEqual(step(step(tag, b), a));
  }
});

test("a repeated access changes nothing, and neither does a read after a write from the same side", () => {
  for (const tag of tags) {
    for (const access of accesses) {
      const once = step(tag, access);
      expect([step(once, access), step(once, { ...access, write: false })]).toEqual([once, once]);
    }
  }
});

test("under a protector, a byte that is written is used from one side only", () => {
  for (const tag of tags.filter(({ guarded, perm }) => guarded && perm !== CELL)) {
    for (const a of accesses) {
      for (const b of accesses)
        if (a.local !== b.local && (a.write || b.write)) expect(step(step(tag, a), b)).toBeNull();
    }
  }
});

/** `x` is protected and has accessed the byte. `y` is not related to it. Each is null once behaviour is undefined. */
type World = { x: Tag | null; y: Tag | null };

const use = ({ x, y }: World, through: "x" | "y" | "other", write: boolean): World => ({
  x: step(x, { local: through === "x", write }),
  y: step(y, { local: through === "y", write }),
});

function end(world: World, name: "x" | "y"): World {
  const tag = world[name];
  if (!tag?.guarded) return world;
  const after = tag.accessed && tag.perm !== CELL ? use(world, name, tag.perm === UNIQUE) : world;
  return { ...after, [name]: after[name] && { ...after[name], guarded: false } };
}

const events: ((world: World) => World)[] = [
  ...(["x", "y", "other"] as const).flatMap((through) =>
    both.map((write) => (world: World) => use(world, through, write)),
  ),
  (world) => end(world, "x"),
  (world) => end(world, "y"),
];

const isDefined = ({ x, y }: World) => x !== null && y !== null;

/** Whether some future is defined from `source` and undefined from `target`. */
function canTellApart(source: World, target: World): boolean {
  const seen = new Set<string>();
  const pending = [[source, target]];
  for (const [a, b] of pending) {
    const key = JSON.stringify([a, b]);
    if (!isDefined(a) || seen.has(key)) continue;
    if (!isDefined(b)) return true;
    seen.add(key);
    pending.push(...events.map((event) => [event(a), event(b)]));
  }
  return false;
}

test("a read through a protected reference may be inserted anywhere in its call", () => {
  const starts = ([RESERVED, FROZEN] as const).flatMap((perm) =>
    tags.map((y) => {
      // The retag of `x` reads. After it, `y` may be as it was or newly made.
      const x = { perm, guarded: true, accessed: true };
      const fresh = [CELL, RESERVED, RESERVED_CELL, FROZEN].includes(y.perm);
      return [
        use({ x, y }, "x", false),
        ...(fresh ? [y.accessed && y.perm !== CELL ? use({ x, y }, "y", false) : { x, y }] : []),
      ];
    }),
  );
  const worlds = new Map(starts.flat().map((world) => [JSON.stringify(world), world]));
  let checked = 0;
  for (const world of worlds.values()) {
    if (!isDefined(world) || !world.x?.guarded) continue;
    expect(canTellApart(world, use(world, "x", false)), JSON.stringify(world)).toBe(false);
    checked++;
    for (const event of events) worlds.set(JSON.stringify(event(world)), event(world));
  }
  expect(checked).toBeGreaterThan(40);
});

test("a write may not be inserted, which shows that the search above can fail", () => {
  const world = {
    x: { perm: RESERVED, guarded: true, accessed: true },
    y: { perm: FROZEN, guarded: false, accessed: true },
  } as const;
  expect(canTellApart(world, use(world, "x", true))).toBe(true);
});
