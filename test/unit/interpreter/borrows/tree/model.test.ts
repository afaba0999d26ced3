/** Plays seeded games of retags, accesses, returns and collections on the real model and on the plain one. */
import { expect, test } from "vitest";
import { Borrow, type BorrowKind } from "../../../../../interpreter/borrows/model";
import { endIndex, startIndex } from "../../../../../interpreter/borrows/tree/protectors";
import { treeOf } from "../../../../../interpreter/borrows/tree/state";
import type { Allocation } from "../../../../../interpreter/common/allocation";
import { Fault } from "../../../../../interpreter/common/fault";
import { Pointer } from "../../../../../interpreter/common/pointer";
import { Random } from "../../../../../interpreter/common/random";
import { WILDCARD, type Tag } from "../../../../../interpreter/common/tag";
import type { Type } from "../../../../../interpreter/ir/types";
import type { Machine } from "../../../../../interpreter/machine/machine";
import { expose } from "../../../../../interpreter/memory/addresses";
import { allocate } from "../../../../../interpreter/memory/lifecycle";
import { bareMachine } from "../../support";
import { PlainTree, type Permission, type PlainTag } from "./reference";

interface Rules {
  size: number;
  turns: number;
  shortcuts: boolean;
  wildcards: boolean;
  /** The index of protectors comes and goes. A comparison settles it, so there are few. */
  indexed?: boolean;
}

/** A null `plain` is a wildcard. */
type Pair = { real: Tag; plain: PlainTag | null };

class Game {
  readonly counts = { allowed: 0, denied: 0 };
  private readonly random: Random;
  private readonly m: Machine;
  private readonly allocation: Allocation;
  private readonly tree: PlainTree;
  private held: Pair[];
  private over = false;
  private where = "";

  constructor(
    private readonly seed: number,
    private readonly rules: Rules,
  ) {
    this.random = new Random(BigInt(seed), 0);
    this.m = bareMachine({ borrows: "tree", shortcuts: rules.shortcuts });
    this.allocation = allocate(this.m, "rust", rules.size, 1).allocation;
    this.tree = new PlainTree(rules.size);
    this.held = [{ real: this.allocation.tag, plain: this.tree.tags[0] }];
  }

  private pick(): Pair {
    const { random } = this;
    const { held } = this;
    if (this.rules.wildcards && random.chance(0.12)) return { real: WILDCARD, plain: null };
    return held[random.chance(0.5) ? Math.max(0, held.length - 1 - random.below(2)) : random.below(held.length)];
  }

  private range(long: boolean): [number, number] {
    const { size } = this.rules;
    if (long && this.random.chance(0.5)) return [0, size];
    const start = this.random.below(size);
    return [start, start + 1 + this.random.below(long ? size - start : Math.min(2, size - start))];
  }

  private mustFail(act: () => void): void {
    let thrown;
    try {
      act();
    } catch (error) {
      thrown = error;
    }
    if (!(thrown instanceof Fault)) expect(thrown, this.where).toBeInstanceOf(Fault);
    this.counts.denied++;
  }

  /** Whether the access to `bytes` is allowed. If so it is made in the plain tree; if not, the model must refuse it. */
  private tryAccess(pair: Pair, bytes: number[], write: boolean, whole: () => void): boolean {
    const { real, plain } = pair;
    const changes = bytes.map((at) => this.tree.access(plain, at, write));
    const refused = changes.indexOf(null);
    if (refused < 0) {
      changes.forEach((change) => change?.());
      this.counts.allowed++;
    } else if ((this.over = this.random.chance(0.03))) this.mustFail(whole);
    // The model may change the bytes before the one that it refuses, so the game can go on only after this.
    else
      this.mustFail(() => this.m.borrows[write ? "write" : "read"](this.m, this.allocation, bytes[refused], 1, real));
    return refused < 0;
  }

  /** Splits the bytes into as many runs as there can be, which long reads treat specially. */
  private stripe(): void {
    const pair = this.pick();
    for (let at = this.random.below(2); at < this.rules.size && !this.over; at += 2)
      this.access(true, pair, [at, at + 1]);
  }

  private access(
    write: boolean,
    pair = this.pick(),
    [start, end] = this.range(this.random.chance(write ? 0.5 / this.rules.size : 0.7)),
  ): void {
    const act = () => this.m.borrows[write ? "write" : "read"](this.m, this.allocation, start, end - start, pair.real);
    if (this.tryAccess(pair, span(start, end), write, act)) act();
  }

  private retag(): void {
    const { random, m, tree } = this;
    const parent = this.pick();
    const kind = (["mut", "mut", "box", "shared", "shared"] as BorrowKind[])[random.below(5)];
    const [freeze, protect] = [random.chance(0.7), random.chance(0.3)];
    const [start, full] = this.range(random.chance(0.6));
    const end = random.chance(0.08) ? start : full;
    const firstCell = random.below(2);
    const cells =
      freeze || start + firstCell >= end ? [] : [firstCell, random.chance(0.5) ? firstCell + 1 : end - start];
    const inside = (at: number) => at >= start && at < end;
    const soft = (at: number) => !freeze && (!inside(at) || (at - start >= cells[0] && at - start < cells[1]));
    const initial = (at: number): Permission => {
      if (kind === "shared") return soft(at) ? "Cell" : "Frozen";
      return soft(at) && !protect ? "Reserved (cell)" : "Reserved";
    };
    const all = span(0, tree.size);
    const accessed = all.map((at) => inside(at) && initial(at) !== "Cell");
    const how = new Borrow(kind, { kind: "int", sized: true, size: 0, unpin: true, freeze } as Type, protect);
    m.depth = this.guarded().length + 1;
    const act = () => m.borrows.retag(m, this.allocation, start, end - start, parent.real, how, cells);
    const read = all.filter((at) => accessed[at]);
    if (!this.tryAccess(parent, read, false, act)) return;
    const protector = !protect ? "none" : kind === "box" ? "weak" : "strong";
    const real = act();
    this.held.push({
      real,
      plain: tree.add(parent.plain, all.map(initial), accessed, protector),
    });
  }

  private guarded(): Pair[] {
    return this.held.filter(({ plain }) => plain?.protector !== "none");
  }

  /** Mostly the newest protector, as on one thread. */
  private release(): void {
    const guarded = this.guarded();
    if (guarded.length === 0) return;
    const { m, random } = this;
    const { real, plain } = guarded[random.chance(0.8) ? guarded.length - 1 : random.below(guarded.length)];
    const act = () => m.borrows.release(m, real);
    if ((this.over = !this.tree.release(plain as PlainTag))) return this.mustFail(act);
    act();
    real.protector = 0;
  }

  private collect(): void {
    this.held = this.held.filter(
      (pair, index) => index === 0 || pair.plain?.protector !== "none" || this.random.chance(0.5),
    );
    this.m.borrows.collect([this.allocation], new Set(this.held.map(({ real }) => real)));
  }

  private expose(): void {
    const { real, plain } = this.pick();
    if (plain === null) return;
    expose(this.m, new Pointer(this.allocation, 0, real));
    plain.exposed = true;
  }

  private compare(): void {
    const bytes = span(0, this.rules.size);
    for (const { real, plain } of this.held) {
      const actual = bytes.map((at) => this.m.borrows.permissionAt(this.allocation, at, real).name);
      if (actual.some((name, at) => name !== plain?.permissions[at])) {
        expect(actual, `${this.where}, tag ${plain?.id}`).toEqual(plain?.permissions);
      }
    }
  }

  private toggleIndex(): void {
    const tree = treeOf(this.allocation);
    if (tree.index === null && this.random.chance(0.3)) startIndex(tree);
    else if (this.random.chance(0.02)) endIndex(tree);
  }

  play(): this {
    const { random, rules } = this;
    for (let turn = 0; turn < rules.turns && !this.over; turn++) {
      this.where = `seed ${this.seed}, turn ${turn}`;
      const choice = random.below(100);
      if (rules.size > 16 && turn % 40 === 3) this.stripe();
      else if (choice < 35) this.retag();
      else if (choice < 80) this.access(choice < 60);
      else if (choice < 92) this.release();
      else if (choice < 95) this.collect();
      else if (rules.wildcards) this.expose();
      if (!this.over && (!rules.indexed || random.chance(0.1))) this.compare();
      if (rules.indexed && !this.over) this.toggleIndex();
    }
    if (this.over) return this;
    const { real, plain } = this.pick();
    const free = () => this.m.borrows.free(this.m, this.allocation, real);
    if (this.tree.mayFree(plain)) free();
    else this.mustFail(free);
    return this;
  }
}

function span(start: number, end: number): number[] {
  return Array.from({ length: end - start }, (_, index) => start + index);
}

/** More games look harder: `TREE_GAMES=20 npx vitest run test/unit/interpreter/borrows/tree`. */
const scale = Number(process.env.TREE_GAMES ?? 1);

test.each([
  { games: 250, size: 3, turns: 60, shortcuts: true, wildcards: false },
  { games: 250, size: 3, turns: 60, shortcuts: true, wildcards: true },
  { games: 80, size: 3, turns: 60, shortcuts: false, wildcards: true },
  { games: 30, size: 40, turns: 80, shortcuts: true, wildcards: false },
  { games: 400, size: 3, turns: 60, shortcuts: true, wildcards: false, indexed: true },
  { games: 150, size: 5, turns: 60, shortcuts: true, wildcards: true, indexed: true },
])(
  "Tree Borrows agrees with explicit trees: $size bytes, shortcuts $shortcuts, wildcards $wildcards, indexed $indexed",
  { timeout: 120_000 * scale },
  ({ games, ...rules }) => {
    const counts = span(0, games * scale).map((seed) => new Game(seed, rules).play().counts);
    expect(counts.reduce((sum, { allowed }) => sum + allowed, 0)).toBeGreaterThan(10 * games);
    expect(counts.reduce((sum, { denied }) => sum + denied, 0)).toBeGreaterThan(3 * games);
  },
);
