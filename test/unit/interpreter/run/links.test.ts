/** A data race names the orderings that were too weak, and only those that a rerun confirms. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { defaultOptions, Run, type Host, type MachineOptions, type Module } from "../../../../interpreter";
import { load } from "../../../e2e/differential/support";
import { describeRust } from "../../../tools/support/needs";
import { quietHost } from "../support";

const file = join(__dirname, "links.rs");
const lines = readFileSync(file, "utf8").split("\n");
const lineOf = (mark: string) => lines.findIndex((line) => line.endsWith(`// ${mark}`)) + 1;

/** The mark of a line, what its label calls too weak, and the ordering that it asks for. */
type Link = [mark: string, subject: string, needed: string];

const LOAD: Link = ["load", "this `Relaxed` load", "Acquire"];
const STORE: Link = ["store", "this `Relaxed` store", "Release"];
const RELAY: Link[] = [
  ["relay load", "this `Relaxed` load", "Acquire"],
  ["relay store", "this `Relaxed` store", "Release"],
];

const cases: [string, Link[]][] = [
  ["load", [LOAD]],
  ["store", [STORE]],
  ["both", [STORE, LOAD]],
  ["success", [["success", "the `Release` success ordering of this compare-exchange", "AcqRel"]]],
  ["failure", [["failure", "the `Relaxed` failure ordering of this compare-exchange", "Acquire"]]],
  ["sequence", [STORE]],
  ["store_to_fence", [STORE]],
  ["fence_to_load", [LOAD]],
  ["fence_before", [["fence before", "this `Acquire` fence", "AcqRel"]]],
  ["fence_after", [["fence after", "this `Release` fence", "AcqRel"]]],
  ["relay", RELAY],
  ["long_relay", [STORE, ...RELAY]],
  ["lock", [["before lock", "this `Relaxed` load", "Acquire"]]],
  ["count", [["count", "this `Relaxed` read-modify-write", "AcqRel"]]],
  ["count_fence", [["count with fence", "this `Relaxed` read-modify-write", "Release"]]],
  ["latest", [["latest", "this `Relaxed` load", "Acquire"]]],
  ["passed_on", [["passed on", "this `Relaxed` load", "Acquire"]]],
  ["chooses", [["chooses", "this `Relaxed` load", "Acquire"]]],
  ["no_atomics", []],
  ["written_after", []],
  ["written_again", []],
  ["overwritten", []],
  ["in_std", []],
  ["second_race", []],
];

describeRust("the missing links of a race", () => {
  let module: Module;
  beforeAll(async () => void (module = await load(file)), 300_000);

  function start(args: string[], options: Partial<MachineOptions> = {}, host: Partial<Host> = {}) {
    // A reused address would order the threads by chance.
    const all = { ...defaultOptions, addressReuseAcrossThreadsRate: 0, args: ["main", ...args], ...options };
    return new Run(module, all, { ...quietHost(), ...host });
  }

  async function outcomeOf(run: Run) {
    let outcome;
    do await new Promise(setImmediate);
    while ((outcome = run.advance(1_000_000)) === undefined);
    return outcome;
  }

  async function raceOf(run: Run) {
    const outcome = await outcomeOf(run);
    if (outcome.kind !== "finding") throw new Error(`no finding, but ${JSON.stringify(outcome)}`);
    const [{ kind, related, notes }] = outcome.findings;
    expect(kind).toBe("data-race");
    return { notes, links: related.filter(({ role }) => role === "weak-ordering") };
  }

  async function check(name: string, expected: Link[], options: Partial<MachineOptions> = {}) {
    const { links, notes } = await raceOf(start([name], options));
    expect(links.map(({ location, label }) => [location.line, label.replace(/ here.*/, "")])).toEqual(
      expected.map(([mark, subject, needed]) => [lineOf(mark), `${subject} is too weak: with \`${needed}\``]),
    );
    expect(notes.join()).not.toMatch(/given up|looked up/);
  }

  test.each(cases)("%s", { timeout: 120_000 }, async (name, expected) => {
    for (const seed of [0n, 1n, 2n]) {
      await check(name, expected, { seed });
      expect(await outcomeOf(start([name, "fixed"], { seed }))).toMatchObject({ kind: "exit", code: 0 });
    }
  });

  test.each<Partial<MachineOptions>>([
    { keepGoing: true },
    { borrows: "tree" },
    { weakMemory: false },
    { fixedSchedule: true },
    { fuseAfter: 1 },
  ])("with %o", { timeout: 120_000 }, async (options) => {
    await check("both", [STORE, LOAD], options);
    await check("second_race", [], options);
  });

  test("each label names every change", async () => {
    const { links } = await raceOf(start(["long_relay"]));
    expect(links[0].label).toBe(
      "this `Relaxed` store is too weak: with `Release` here, " +
        `\`Acquire\` at line ${lineOf("relay load")} and \`Release\` at line ${lineOf("relay store")}, ` +
        "this run has no such race",
    );
  });

  test("after a long run", { timeout: 120_000 }, () => check("late", [LOAD]));

  test("past the budget there is no hint, and a note says so", { timeout: 120_000 }, async () => {
    let [now, tick] = [0, 0];
    const run = start(["late"], {}, { clock: () => (now += tick) });
    const hasHistory = () => run.found.findings[0].related.some(({ role }) => role === "other-access");
    while (!run.isExplaining || !hasHistory()) expect(run.advance(run.isExplaining ? 1 : 100_000)).toBeUndefined();
    tick = 1000;
    const { links, notes } = await raceOf(run);
    expect([links, notes.at(-1)]).toEqual([[], expect.stringContaining("too weak atomic ordering was given up")]);
  });
});
