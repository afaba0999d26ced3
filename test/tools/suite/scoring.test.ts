import { expect, test } from "vitest";
import { readFileSync } from "node:fs";
import type { Outcome } from "../../../interpreter/common/finding";
import { at, finding } from "../../unit/runner/report/samples";
import { command, folderWith, root } from "../support/cli";
import { readRevisions } from "./annotations";
import { discover } from "./discover";
import { expectedFamily } from "./ui-format";

const linux = { host: "x86_64-unknown-linux-gnu", target: "x86_64-unknown-linux-gnu", rust: "1.99" };
const observed = (outcome: Outcome, stdout = "") => ({ outcome, stdout, stderr: "" });

test("marks point at their lines, in their revisions", () => {
  const [a, b] = readRevisions("//@revisions: a b\nx\n//~[a]^ ERROR\n//~[b]| ERROR\n//~v ERROR\ny //~[a,b] HERE");
  expect([a, b].map(({ marks }) => marks.map(({ line }) => line))).toEqual([
    [2, 6, 6],
    [2, 6, 6],
  ]);
  expect(() => readRevisions("//@[c] flags: x")).toThrow("`c` is not among");
});

test.each([
  ["warning: x\nerror: Undefined Behavior: x\n  = help: the Tree Borrows rules", "aliasing"],
  ["error: Undefined Behavior: x\n\nerror: y\n = help: the Tree Borrows rules", "undefined behaviour"],
  ["error: Undefined Behavior: Race condition detected", "data-race"],
  ["error: memory leaked: x", "leak"],
  ["error: a thread deadlocked", "deadlock"],
  ["error: abnormal termination: x", "abort"],
  ["error: resource exhaustion: x", "unsupported"],
  ["error[E0308]: x", "compile error"],
])("the family of %j", (stderr, family) => expect(expectedFamily(stderr)).toBe(family));

test("a ui_test suite is scored by family, line, exit code and output", () => {
  const suite = folderWith({
    "ui.rs": "",
    "utils/mod.rs": "",
    "fail/a.rs": "\nx //~ ERROR: y",
    "fail/a.stderr": "error: Undefined Behavior: y",
    "pass/b.rs":
      "//@revisions: one two\n//@[two]ignore-target: windows linux # and darwin\n//@ignore-target: apple # not linux",
    "pass/b.one.stdout": "<TAG>\n",
  });
  const { cases } = discover(suite, linux, "");
  expect(cases.map(({ name }) => name)).toEqual(["fail/a.rs", "pass/b.rs#one"]);
  const [fail, pass] = cases;
  const found = (kind: "uninit" | "aliasing", line: number) => {
    const backtrace = [at(2, 1, 2), at(line, 1, 2, { file: fail.file })].map((location) => ({
      function: "f",
      crate: "c",
      std: false,
      location,
    }));
    return observed({ kind: "finding", findings: [finding({ kind, backtrace })] });
  };
  expect(fail.judge(found("uninit", 2))).toBeUndefined();
  expect(fail.judge(found("uninit", 1))).toContain("expected line 2");
  expect(fail.judge(found("aliasing", 2))).toContain("expected undefined behaviour");
  expect(fail.judge(observed({ kind: "exit", code: 1 }))).toContain("got exit 1");
  expect(pass.judge(observed({ kind: "exit", code: 0 }, "<12>\n"))).toBeUndefined();
  expect(pass.judge(observed({ kind: "exit", code: 0 }, "<12>\nmore"))).toContain("differs at line 2");
  expect(pass.judge(observed({ kind: "exit", code: 101 }, "<12>\n"))).toContain("expected exit 0");
});

test("a known failure may fail, and must not pass", async () => {
  const example = readFileSync(`${root}/examples/aliasing.mir`, "utf8");
  const files = { "right.mir": `${example}\n//@ kind: aliasing\n`, "wrong.mir": `${example}\n//@ kind: leak\n` };
  const suite = (known: string) =>
    command(process.execPath, ["dist/suite.js", folderWith({ ...files, "known-failures.txt": known })]);
  expect(await suite("")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("FAIL wrong.mir: expected leak, got aliasing"),
  });
  expect(await suite("wrong.mir: why")).toMatchObject({
    code: 0,
    stdout: ". 1/2\n1 passed, 0 failed, 1 known to fail\n",
  });
  expect(await suite("wrong.mir: why\nright.mir: why")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("FAIL right.mir: passes"),
  });
  expect(await suite("wrong.mir: why\ngone.mir: why")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("no such case"),
  });
});
