/** Over many seeds, what C++20 forbids never appears, and the weak outcomes that it allows do. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { defaultOptions, parseModule, Run, type MachineOptions, type Module } from "../../../../interpreter";
import { folderWith, mirscope } from "../../../tools/support/cli";
import { describeRust } from "../../../tools/support/needs";
import { quietHost } from "../support";

const SEEDS = 200;
let module: Module;

function run(options: Partial<MachineOptions>, slice = 1e9) {
  const output: string[] = [];
  const started = new Run(module, { ...defaultOptions, ...options }, quietHost(output));
  let outcome;
  while (outcome === undefined) outcome = started.advance(slice);
  expect(outcome).toEqual({ kind: "exit", code: 0 });
  return { printed: output.join(""), steps: started.steps };
}

function outcomes(seeds: number, options: Partial<MachineOptions>) {
  const seen: Record<string, Set<string>> = {};
  for (let seed = 0; seed < seeds; seed++) {
    const { printed } = run({ ...options, seed: BigInt(seed) });
    for (const [, name, digits] of printed.matchAll(/(.*)=(.*)/g))
      (seen[name] ??= new Set()).add(digits.replaceAll(".", ""));
  }
  return seen;
}

/** For each test, the outcome that no interleaving gives, and the orderings that allow it all the same. */
const families = [
  ["message passing", "10", ["relaxed"]],
  ["causality", "110", ["relaxed"]],
  ["store buffering", "00", ["relaxed", "release-acquire", "AcqRel fences"]],
  ["IRIW", "1010", ["relaxed", "release-acquire", "AcqRel fences"]],
] as const;
const orderings = ["relaxed", "release-acquire", "SeqCst", "AcqRel fences", "SeqCst fences"];

describeRust("litmus tests", () => {
  let seen: Record<string, Set<string>>;

  beforeAll(async () => {
    const path = join(folderWith(), "litmus.mir");
    expect(await mirscope(["export", join(__dirname, "litmus.rs"), "-o", path])).toMatchObject({ code: 0 });
    module = parseModule(readFileSync(path), path);
    seen = outcomes(SEEDS, { borrows: "off" });
  }, 300_000);

  test.each(families)("%s gives %s with exactly %j", (name, weak, allowed) => {
    expect(orderings.filter((ordering) => seen[`${name} ${ordering}`].has(weak))).toEqual(allowed);
  });

  test.each([
    ["coherence", "00 01 02 11 12 22"],
    ["atomicity", "01 10"],
    ["release sequence", "00 01 11 20 21 31"],
    ["store buffering with one fence", "01 10 11"],
    ["store buffering SeqCst", "01 10 11"],
  ])("%s gives exactly %s", (name, allowed) => {
    expect([...seen[name]].sort().join(" ")).toBe(allowed);
  });

  test("without weak memory, only interleavings appear", () => {
    const strong = outcomes(30, { weakMemory: false });
    expect(families.filter(([name, weak]) => strong[`${name} relaxed`].has(weak))).toEqual([]);
  });

  test("a seed gives one schedule, however the run is sliced", () => {
    const whole = run({ seed: 7n });
    for (const slice of [1, 37]) expect(run({ seed: 7n }, slice)).toEqual(whole);
    expect(run({ seed: 8n }).printed).not.toBe(whole.printed);
  });

  test("the shortcuts change no schedule and no value that is read", () => {
    for (let seed = 0n; seed < 5n; seed++) expect(run({ seed, shortcuts: false })).toEqual(run({ seed }));
  });

  test("a fixed schedule does not depend on the seed", () => {
    const fixed = outcomes(5, { fixedSchedule: true, weakMemory: false });
    expect(Object.values(fixed).map(({ size }) => size)).toEqual(Array(24).fill(1));
  });
});
