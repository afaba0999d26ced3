/** Whether C++20 allows an outcome of `accesses.rs`, by its axioms: it tries every modification order. */

interface Event {
  thread: number;
  kind: string;
  cell: string;
  order: number;
  stored: string;
  read: string;
}

type Relation = boolean[][];

const [ACQUIRE, RELEASE, SEQ_CST] = [1, 2, 4];
const acquires = ({ order }: Event) => order === SEQ_CST || (order & ACQUIRE) !== 0;
const releases = ({ order }: Event) => order >= RELEASE;
const writes = ({ kind }: Event) => kind === "s" || kind === "x";
const reads = ({ kind }: Event) => kind === "l" || kind === "x";

function closure(relation: Relation): Relation {
  for (const via of relation.keys())
    for (const row of relation) if (row[via]) relation[via].forEach((holds, to) => (row[to] ||= holds));
  return relation;
}

function permutations<T>(items: T[]): T[][] {
  if (items.length === 0) return [[]];
  return items.flatMap((item, at) => permutations(items.toSpliced(at, 1)).map((rest) => [item, ...rest]));
}

/** `orders` has the values of each variable, from its first. */
function isConsistent(events: Event[], orders: Record<string, string[]>): boolean {
  const relation = (holds: (a: Event, b: Event, i: number, j: number) => boolean): Relation =>
    events.map((a, i) => events.map((b, j) => holds(a, b, i, j)));
  const place = ({ cell }: Event, value: string) => orders[cell].indexOf(value);
  if (events.some((one) => one.kind === "x" && place(one, one.stored) !== place(one, one.read) + 1)) return false;

  const sequenced = relation((a, b, i, j) => a.thread === b.thread && i < j);
  const storeOf = (cell: string, value: string) =>
    events.find((one) => writes(one) && one.cell === cell && one.stored === value);
  const inReleaseSequence = (head: Event, store: Event | undefined): boolean =>
    store === head || (store?.kind === "x" && inReleaseSequence(head, storeOf(store.cell, store.read)));
  const happens = relation((_a, _b, i, j) => sequenced[i][j]);
  for (const [i, head] of events.entries()) {
    for (const [j, load] of events.entries()) {
      if (!writes(head) || !reads(load) || !inReleaseSequence(head, storeOf(load.cell, load.read))) continue;
      for (const [from, a] of events.entries()) {
        if (!releases(a) || !(from === i || (a.kind === "f" && sequenced[from][i]))) continue;
        for (const [to, b] of events.entries())
          happens[from][to] ||= acquires(b) && (to === j || (b.kind === "f" && sequenced[j][to]));
      }
    }
  }
  closure(happens);

  // A load stands just after the store that it reads.
  const rank = (one: Event) => (writes(one) ? place(one, one.stored) : place(one, one.read) + 0.5);
  const coherence = relation((a, b) => a.kind !== "f" && b.kind !== "f" && a.cell === b.cell && rank(a) < rank(b));
  if (events.some((_, i) => happens[i][i] || events.some((_, j) => happens[i][j] && coherence[j][i]))) return false;

  const indices = [...events.keys()];
  const leadsTo = (i: number) => indices.filter((k) => (events[i].kind === "f" ? happens[i][k] : k === i));
  const leadsFrom = (j: number) => indices.filter((k) => (events[j].kind === "f" ? happens[k][j] : k === j));
  const strongly = (i: number, j: number) =>
    sequenced[i][j] || indices.some((k) => sequenced[i][k] && indices.some((l) => happens[k][l] && sequenced[l][j]));
  const total = relation(
    (a, b, i, j) =>
      a.order === SEQ_CST &&
      b.order === SEQ_CST &&
      (strongly(i, j) || leadsTo(i).some((k) => leadsFrom(j).some((l) => coherence[k][l]))),
  );
  return !closure(total).some((row, i) => row[i]);
}

/** Every store has a value of its own. */
export function isAllowed(threads: readonly string[], outcome: string): boolean {
  const events = threads.flatMap((text, thread) =>
    text.match(/..../g).map(([kind, cell, order, stored], at): Event => {
      return { thread, kind, cell, order: Number(order), stored, read: outcome[4 * thread + at] };
    }),
  );
  const [x, y] = ["x", "y"].map((cell, index) =>
    permutations(events.filter((one) => writes(one) && one.cell === cell).map(({ stored }) => stored))
      .map((order) => ["0", ...order])
      .filter((order) => order.at(-1) === outcome.at(index - 2)),
  );
  return x.some((x) => y.some((y) => isConsistent(events, { x, y })));
}
