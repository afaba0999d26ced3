/** `MIRSCOPE_PEER` is a command that takes `FILE FLAGS` and words its errors as Miri does. */
import { join } from "node:path";
import { expect } from "vitest";
import type { MachineOptions } from "../../../interpreter";
import { command, folderWith, mirscope } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { borrowCases, loneProgram, sharedProgram, variantsOf, withinCase, type Case } from "./borrow-programs";
import { shrink } from "./shrink";
import { check, load, seeds } from "./support";

const COUNT = 60;
const peer = process.env.MIRSCOPE_PEER?.split(" ");

type Model = "stacked" | "tree";

/** Gives the verdict on one of several cases, which are exported together. */
type Judge = (cases: Case[], index: number) => Promise<string>;

const flagsOf = (borrows: Model) => [
  "-Zmiri-permissive-provenance",
  ...(borrows === "tree" ? ["-Zmiri-tree-borrows"] : []),
];
const exported = new WeakMap<Case[], ReturnType<typeof load>>();

const ours =
  (options: Partial<MachineOptions>): Judge =>
  async (cases, index) => {
    const program = sharedProgram(cases);
    if (!exported.has(cases)) exported.set(cases, load(join(folderWith({ "cases.rs": program }), "cases.rs")));
    const { verdict } = await check(await exported.get(cases), String(index), { ...options, provenance: "permissive" });
    return withinCase(verdict, program);
  };

const theirs =
  ([program, ...words]: string[], borrows: Model): Judge =>
  async (cases, index) => {
    const source = loneProgram(cases[index]);
    const cwd = folderWith({ "case.rs": source });
    const { code, stderr } = await command(program, [...words, "case.rs", ...flagsOf(borrows)], { cwd });
    if (code === 0) return "ok";
    expect(stderr).toContain("Undefined Behavior");
    // For an error inside the standard library, the spans that help come before the backtrace.
    const [, line] =
      /^error.*\n *--> case\.rs:(\d+)/m.exec(stderr) ?? /backtrace:[^]*?case\.rs:(\d+)/i.exec(stderr) ?? [];
    return withinCase(`aliasing at line ${line}`, source);
  };

/** The first case on which the two differ, shrunk, as a file for test/programs that expects the reference's verdict. */
async function disagreement(all: Case[], subject: Judge, reference: Judge, borrows: Model) {
  let verdicts: string[];
  const firstWrong = async (cases: Case[]) => {
    for (const [index, lines] of cases.entries()) {
      const both = [await reference(cases, index), await subject(cases, index)];
      if (both[0] === both[1]) continue;
      verdicts = both;
      return lines;
    }
  };
  const wrong = await firstWrong(all);
  if (wrong === undefined) return undefined;
  const lines = await shrink(wrong, variantsOf, loneProgram, firstWrong);
  const [, kind, guilty] = /^(\S+) at statement (\d+)$/.exec(verdicts[0]) ?? [];
  const marked = lines.map((line, index) => (String(index) === guilty ? `${line} //~ HERE` : line));
  const header = [`// The other verdict was: ${verdicts[1]}`, `//@ flags: ${flagsOf(borrows).join(" ")}`];
  return [...header, ...(kind ? [`//@ kind: ${kind}`] : []), loneProgram(marked)].join("\n");
}

rustTest.each(seeds())(
  "generated borrows get one verdict, with and without shortcuts (seed %i)",
  { timeout: 3_600_000 },
  async (seed) => {
    const cases = borrowCases(seed, COUNT);
    for (const borrows of ["stacked", "tree"] as const) {
      const verdicts: string[] = [];
      const subject: Judge = async (some, index) => (some === cases ? verdicts[index] : ours({ borrows })(some, index));
      for (const index of cases.keys()) verdicts.push(await ours({ borrows })(cases, index));
      for (const verdict of verdicts) expect(verdict).toMatch(/^(ok|aliasing at statement -?\d+)$/);
      const clean = verdicts.filter((verdict) => verdict === "ok").length;
      expect(clean).toBeGreaterThan(COUNT / 10);
      expect(clean).toBeLessThan(COUNT - COUNT / 10);
      for (const reference of [ours({ borrows, shortcuts: false }), ...(peer ? [theirs(peer, borrows)] : [])]) {
        const found = await disagreement(cases, subject, reference, borrows);
        if (found !== undefined) expect.fail(found);
      }
    }
  },
);

rustTest("a disagreement is shrunk to a test, here that of the two models", async () => {
  const cases = borrowCases(0, COUNT / 3);
  const found = await disagreement(cases, ours({ borrows: "tree" }), ours({ borrows: "stacked" }), "stacked");
  const lines = found.split("\n");
  expect(lines.filter((line) => line.startsWith("    ")).length, found).toBeLessThanOrEqual(6);
  const { stderr } = await mirscope(["run", "found.rs", ...flagsOf("stacked")], {
    cwd: folderWith({ "found.rs": found }),
  });
  expect(stderr).toContain(`--> found.rs:${lines.findIndex((line) => line.endsWith("//~ HERE")) + 1}:`);
});
