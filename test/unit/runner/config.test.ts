import fc from "fast-check";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import type { Outcome } from "../../../interpreter/common/finding";
import { Configuration } from "../../../runner/config";
import { parseManifest } from "../../../runner/config/manifest";
import { matchesPattern } from "../../../runner/config/pattern";
import { plainPath, review, type Suppression } from "../../../runner/config/suppressions";
import { readWords, UsageError } from "../../../runner/options";
import { blocks, page } from "../../e2e/docs/pages";
import { folderWith } from "../../tools/support/cli";
import { at, finding, frame } from "./report/samples";

const read = (text: string | Uint8Array) => parseManifest(Buffer.from(text), "/p/Cargo.toml", "Cargo.toml");
const table = "[package.metadata.mirscope]\n";
const suppress = "[[package.metadata.mirscope.suppress]]\n";

test("the manual's example is read, also as Windows saves it", () => {
  const [example] = blocks(page("configuration.md"), "toml");
  expect(read(example).package).toMatchObject({ warnings: [], tests: [{}, {}], suppressions: [{ crate: "lru" }] });
  expect(read(`\ufeff${example.trimEnd().replaceAll("\n", "\r\n")}`)).toEqual(read(example));
});

test.each([
  [`${table}flags = "--tree-borrows"`, "mirscope.flags: expected a list of strings"],
  [`${table}flags = ["--tree-borows"]`, "in Cargo.toml, package.metadata.mirscope.flags: unknown option"],
  [`${table}tests.a = ["-Cpanic=abort"]`, "`-C` concerns a whole check"],
  [`${table}flags = [`, /^Cargo.toml:2:\d+: /],
  [`${suppress}kind = "leak"`, "needs a `reason`"],
  [`${suppress}reason = "x"`, "at least one of"],
  [`${suppress}kind = "leaks"\nreason = "x"`, "did you mean `leak`?"],
  [`${suppress}kind = "leak"\nfuncton = "f"\nreason = "x"`, "did you mean `function`?"],
  [Buffer.from(`\ufeff${table}`, "utf16le"), "is not UTF-8"],
])("a wrong configuration is refused: %#", (text, message) => expect(() => read(text)).toThrow(message));

test("any configuration gives a result or a usage error", () => {
  const value = fc.letrec((tie) => ({
    any: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('"leak"', '"--seed"', '""', "1", "99999999999999999", "true", "1979-05-27"),
      fc.array(tie("any"), { maxLength: 2 }).map((items) => `[${items}]`),
      fc.tuple(fc.constantFrom("kind", "reason", "__proto__"), tie("any")).map(([key, item]) => `{${key}=${item}}`),
    ),
  })).any;
  const answers = (key: string, text: unknown) => {
    try {
      return typeof read(`${table}${key} = ${text}`) === "object";
    } catch (error) {
      return error instanceof UsageError;
    }
  };
  fc.assert(fc.property(fc.constantFrom("flags", "tests", "suppress"), fc.oneof(value, fc.string()), answers), {
    seed: 1,
    numRuns: 500,
  });
});

test("flags apply from the workspace down to the command line", () => {
  const cwd = folderWith({
    "Cargo.toml": `[workspace]\nexclude = ["apart"]\n[workspace.metadata.mirscope]\nflags = ["--ignore-leaks", "--seed=1"]\nflag = []`,
    "member/Cargo.toml": `${table}flags = ["--seed=2", "--max-steps=5", "--cfg=x"]\ntests."io::*" = ["--seed=3"]`,
    "apart/Cargo.toml": "[package]",
  });
  const configured = (folder: string, words: string[] = [], env = {}) =>
    new Configuration({ mode: "test", args: [], cwd: join(cwd, folder), flags: readWords(words), env });
  const suite = { kind: "tests" as const, title: "", root: join(cwd, "member/src/lib.rs"), selector: [] };
  const machine = (configuration: Configuration, name: string) =>
    configuration.request.settingsFor?.(name, suite).machine;

  const top = configured(".");
  expect(machine(top, "other")).toMatchObject({ checkLeaks: false, seed: 2n, maxSteps: 5 });
  expect(machine(top, "io::reads")?.seed).toBe(3n);
  expect(top.takeWarnings()).toEqual([
    "in Cargo.toml, workspace.metadata.mirscope: unknown key `flag`; did you mean `flags`?",
    expect.stringContaining("`--cfg` applies only when mirscope is started in that package"),
  ]);
  expect(machine(configured(".", [], { MIRIFLAGS: "--seed=4" }), "io::reads")?.seed).toBe(4n);
  expect(machine(configured(".", ["--seed=5"], { MIRIFLAGS: "--seed=4" }), "io::reads")?.seed).toBe(5n);
  expect(configured("member").request.settings.compilerFlags).toEqual(["--cfg=x"]);
  expect(configured(".", ["--manifest-path", "member/Cargo.toml"]).request.settings.machine.seed).toBe(2n);
  expect(configured("apart").request.settings.machine).toEqual({});
});

test.each([
  ["a*c", "abc", true],
  ["a*a", "a", false],
  ["*b*", "abc", true],
  ["a.c", "abc", false],
  ["ab", "abc", false],
])("%s against %s", (pattern, text, expected) => expect(matchesPattern(pattern, text)).toBe(expected));

test.each([
  ["lru::LruCache::<u8, Vec<fn() -> u8>>::get::<u8>", "lru::LruCache::get"],
  ["<a::List<T> as std::ops::Drop>::drop::{closure#0}", "a::List::drop"],
  ["a::<impl std::ops::Index<usize> for Grid<u8>>::index", "a::Grid::index"],
  ["main", "main"],
])("the path of %s", (name, path) => expect(plainPath(name)).toBe(path));

describe("suppressions", () => {
  const inLru = finding({
    location: at(7, 1, 2),
    backtrace: [frame("read", 9, "core"), frame("lru_rs::Cache::<u8>::get", 7, "lru_rs"), frame("main", 1)],
  });
  const own = finding({ kind: "misaligned", backtrace: [frame("main", 1)] });
  const clean: Outcome = { kind: "exit", code: 0 };
  const rule = (fields: Partial<Suppression>) => [{ reason: "r", source: "s", ...fields }];

  test.each([
    [{ kind: "aliasing" }, true],
    [{ crate: "lru-rs", function: "Cache::get" }, true],
    [{ function: "lru_rs::*" }, true],
    [{ kind: "leak", crate: "lru_rs" }, false],
    [{ function: "et" }, false],
    [{ function: "main" }, false],
    [{ crate: "core" }, false],
  ] as const)("%o", (fields, taken) => {
    const { outcome } = review({ kind: "finding", findings: [inLru], after: clean }, rule(fields), false);
    expect(outcome.kind).toBe(taken ? "exit" : "finding");
  });

  test("hide no later finding", () => {
    const outcome: Outcome = { kind: "finding", findings: [inLru, own, own], after: clean };
    expect(review(outcome, rule({ crate: "lru_rs" }), false).outcome).toEqual({ kind: "finding", findings: [own] });
    expect(review(outcome, rule({ crate: "lru_rs" }), true).outcome).toMatchObject({ findings: [own, own] });
  });

  test("leave no verdict when the finding ended the run", () => {
    expect(review({ kind: "finding", findings: [inLru] }, rule({ kind: "aliasing" }), false).outcome.kind).toBe(
      "limit",
    );
  });
});
