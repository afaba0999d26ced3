/** The searches against brute force, which takes every alternative of every choice. */
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { defaultOptions, Explorer, Search, type Module, type Trial } from "../../../../interpreter";
import { Random } from "../../../../interpreter/common/random";
import { complete } from "../../../../interpreter/common/task";
import { load, seeds } from "../../../e2e/differential/support";
import { describeRust } from "../../../tools/support/needs";
import { quietHost } from "../support";
import { isAllowed } from "../threads/cpp20";

let module: Module;

/** Runs trials of one program. An outcome is what it printed, or how it failed. */
function subject(threads: string[]) {
  const output: string[] = [];
  const options = { ...defaultOptions, args: ["main", ...threads], borrows: "off" } as const;
  const explorer = new Explorer(module, { ...options, args: [...options.args] }, quietHost(output), {
    steps: 1e7,
    expectsFailure: false,
  });
  return (trial: Trial) => {
    const result = complete(explorer.run(trial));
    const printed = output.splice(0).join("");
    const outcome = result.isRedundant ? undefined : (result.failure?.signature.split(" ")[0] ?? printed);
    return { result, outcome, controller: explorer["controller"] };
  };
}

/** Each outcome with the fewest preemptions that give it. Undefined if there are more runs than `most`. */
function bruteForce(threads: string[], most: number) {
  const run = subject(threads);
  const outcomes = new Map<string, number>();
  const left = [[]];
  for (let runs = 0; left.length > 0; runs++) {
    if (runs + left.length > most) return undefined;
    const branches = left.pop();
    const { outcome, controller } = run({ kind: "bounded", branches });
    outcomes.set(outcome, Math.min(outcomes.get(outcome) ?? Infinity, controller.preemptions));
    controller.choices.forEach(({ kind, alternatives, value: taken }, index) => {
      if (index <= (branches.at(-1)?.index ?? -1)) return;
      for (const value of alternatives)
        if (value !== taken) left.push([...branches, { index, value, earlier: kind === "thread" ? 1 : 0 }]);
    });
  }
  return outcomes;
}

function search(threads: string[], options = {}, only = "complete") {
  const run = subject(threads);
  const searching = new Search({ seed: 0n, ...options });
  const outcomes = new Set<string>();
  for (let attempt = searching.next(); attempt; attempt = searching.next()) {
    const { result, outcome } = run(attempt.trial);
    if (outcome !== undefined && attempt.trial.kind === only) outcomes.add(outcome);
    searching.finish(attempt, result);
  }
  return { outcomes: [...outcomes].sort(), ...searching.coverage };
}

function expectAgreement(threads: string[], all: Map<string, number>) {
  const name = threads.join(" ");
  expect(search(threads), name).toMatchObject({ outcomes: [...all.keys()].sort(), complete: true });
  for (const preemptions of [0, 1]) {
    const within = [...all].filter(([, fewest]) => fewest <= preemptions).map(([outcome]) => outcome);
    expect(search(threads, { preemptions }, "bounded").outcomes, `${name} ${preemptions}`).toEqual(within.sort());
  }
}

/** With an outcome that only a weak memory gives, and whether these orderings allow it. */
const litmus: [string, string[], string, boolean][] = [
  ["message passing, relaxed", ["sx01sy02", "ly0.lx0."], "....20..12", true],
  ["message passing, release and acquire", ["sx01sy22", "ly1.lx0."], "....20..12", false],
  ["message passing, fences", ["sx01fx2.sy02", "ly0.fx1.lx0."], "....2.0.12", false],
  ["store buffering, release and acquire", ["sx21ly1.", "sy22lx1."], ".0...0..12", true],
  ["store buffering, SeqCst", ["sx41ly4.", "sy42lx4."], ".0...0..12", false],
  ["store buffering, SeqCst fences", ["sx01fx4.ly0.", "sy02fx4.lx0."], "..0...0.12", false],
  ["coherence", ["sx01sx02", "lx0.lx0."], "....21..20", false],
  ["causality, relaxed", ["sx01", "lx0.sy02", "ly0.lx0."], "....1...20..12", true],
  ["causality, release and acquire", ["sx21", "lx1.sy22", "ly1.lx1."], "....1...20..12", false],
  ["IRIW, acquire", ["sx21", "sy22", "lx1.ly1.", "ly1.lx1."], "........10..20..12", true],
  ["IRIW, SeqCst", ["sx41", "sy42", "lx4.ly4.", "ly4.lx4."], "........10..20..12", false],
  ["release sequence", ["sy01sx22", "xx03", "lx1.ly0."], "....2...30..31", false],
];

const orders = { l: "0014", b: "0014", p: "014", s: "0024", x: "0134", c: "0134", w: "034", r: "034", f: "344" };

function generate(random: Random, kinds: string, shapes: string[]): string[] {
  let value = 0;
  const pick = (letters: string) => letters[random.below(letters.length)];
  const operation = () => {
    const kind = pick(kinds);
    return `${kind}${pick("xxy")}${pick(orders[kind] ?? "0")}${"sxcwmn".includes(kind) ? ++value : "."}`;
  };
  return [...shapes[random.below(shapes.length)]].map((length) =>
    Array.from({ length: Number(length) }, operation).join(""),
  );
}

/** More programs look harder: `EXPLORED_PROGRAMS=20 npx vitest run test/unit/interpreter/explore/reduction`. */
const scale = Number(process.env.EXPLORED_PROGRAMS ?? 1);

describeRust("searching schedules", () => {
  beforeAll(async () => void (module = await load(join(__dirname, "operations.rs"))), 300_000);

  test.each(litmus)("%s", { timeout: 300_000 }, async (_name, threads, weak, appears) => {
    await new Promise(setImmediate);
    const all = bruteForce(threads, 5000);
    expectAgreement(threads, all);
    expect(all.has(weak)).toBe(appears);
    expect([...all.keys()].filter((outcome) => !isAllowed(threads, outcome))).toEqual([]);
  });

  const families = [
    ["loads, stores, swaps and fences", "lllsssxf", "22 33 111 122 222"],
    ["branches, compare-exchanges and spinning", "bbsssscwrp", "22 23 111 112"],
    ["locks, waits and reference counts", "lsmtnvdddk", "11 12 22 111"],
  ];
  test.each(seeds().flatMap((seed) => families.map((family) => [...family, seed])))(
    "generated programs of %s (%s, lengths %s, seed %i)",
    { timeout: 300_000 * scale },
    async (_name, kinds: string, shapes: string, seed: number) => {
      const random = new Random(BigInt(seed), 0);
      for (let left = 8 * scale; left > 0;) {
        await new Promise(setImmediate);
        const threads = generate(random, kinds, shapes.split(" "));
        const all = bruteForce(threads, 600);
        if (all === undefined) continue;
        left--;
        expectAgreement(threads, all);
        if (kinds === families[0][1]) expect([...all.keys()].filter((one) => !isAllowed(threads, one))).toEqual([]);
      }
    },
  );

  test("random priorities reach every outcome of a small program, and no other", () => {
    const threads = ["sx01ly0.", "sy02wx03", "lx0."];
    const run = subject(threads);
    const outcomes = Array.from({ length: 1500 }, (_, seed) => run({ kind: "random", seed, length: 5 }).outcome);
    expect([...new Set(outcomes)].sort()).toEqual(search(threads).outcomes);
  });

  test("the shards of a search find all that it does", () => {
    const threads = ["sx01sy02lx0.ly0.", "sy03sx04ly0.", "xx05ly0.lx0.xy06"];
    const whole = search(threads);
    const shards = [1, 2].map((index) => search(threads, { shard: { index, count: 2 } }));
    expect(shards).toMatchObject([1, 2].map(() => ({ complete: false, shareDone: true })));
    expect([...new Set(shards.flatMap(({ outcomes }) => outcomes))].sort()).toEqual(whole.outcomes);
    expect(Math.max(...shards.map(({ runs }) => runs))).toBeLessThan(whole.runs);
  });
});
