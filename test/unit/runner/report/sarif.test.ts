/** SARIF against the schema, and against what GitHub's code scanning documents. */
import { createHash } from "node:crypto";
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { findingKinds } from "../../../../interpreter/common/finding";
import { lineHashes } from "../../../../runner/report/line-hash";
import { toSarif } from "../../../../runner/report/sarif";
import { folderWith, mirscope, root } from "../../../tools/support/cli";
import { rustTest } from "../../../tools/support/needs";
import { readSarif } from "./readers";
import { at, finding, frame, run } from "./samples";

const reportOf = (findings, more = {}) => ({
  version: 1 as const,
  runs: [run("t", { outcome: "finding", exitCode: 1, findings, ...more })],
});

function logOf(findings, more = {}, cwd = folderWith()) {
  writeFileSync(join(cwd, "r.sarif"), JSON.stringify(toSarif(reportOf(findings, more), cwd, cwd)));
  return readSarif(cwd, "r.sarif").runs[0];
}

const where = ({ physicalLocation: { artifactLocation, region } }) => `${artifactLocation.uri}:${region.startLine}`;
const flowsOf = ({ codeFlows }) =>
  codeFlows.map(({ threadFlows: [{ locations }] }) =>
    locations.map(({ location }) => `${where(location)} ${location.message.text}`),
  );
const inDependency = at(7, 1, 2, { file: "/registry/lru/lib.rs" });

test("every kind has a rule with the texts that GitHub requires, within its lengths", () => {
  const { rules } = logOf([]).tool.driver;
  expect(rules.map(({ id }) => id)).toEqual(findingKinds);
  for (const { shortDescription, fullDescription, help } of rules) {
    for (const { text } of [shortDescription, fullDescription, help]) expect(text).toMatch(/^[^[\]{}]{10,1024}$/);
  }
});

test.each(["on purpose", ""])("a finding suppressed for %j is no result, and hides none at its place", (reason) => {
  const log = logOf([finding({ suppressed: reason }), finding()]);
  expect(log.results).toMatchObject([{ suppressions: [], occurrenceCount: 1 }]);
  expect(log.properties.suppressed).toMatchObject([{ suppressions: [{ justification: reason }] }]);
});

test("the flows tell the events in order of time, the schedule, and the calls", () => {
  const event = (role, location, step, backtrace = []) => ({
    role,
    label: role,
    location,
    backtrace,
    position: { step, statement: 0 },
  });
  const related = [event("freed", inDependency, 20, [frame("main", 4)]), event("allocated", at(2, 1, 2), 10)];
  const backtrace = [frame("read", 90, "core"), frame("peek", 1), frame("main", 5)];
  const story = [{ text: "thread 1 runs", location: inDependency, userLocation: at(3, 1, 2) }, { text: "nowhere" }];
  const [result] = logOf([finding({ related, backtrace })], { story }).results;
  expect(flowsOf(result)).toEqual([
    [
      "src/main.rs:2 allocated",
      "src/main.rs:4 in this call: freed",
      expect.stringMatching(/^file:.*lru\/lib.rs:7 freed$/),
      "src/main.rs:1 here",
    ],
    ["src/main.rs:3 thread 1 runs", "src/main.rs:1 here"],
    ["src/main.rs:5 in `main`", "src/main.rs:1 in `peek`"],
  ]);
  expect(result.message.text).toBe("it is used\nfreed ([source](0))\nallocated ([source](1))");
});

test("a result lies in the checkout, whatever the finding knows", () => {
  const placeOf = (more, ofRun = {}) => where(logOf([finding(more)], ofRun).results[0].locations[0]);
  expect(placeOf({ location: inDependency, backtrace: [frame("main", 5)] })).toBe("src/main.rs:5");
  expect(placeOf({ location: inDependency }, { location: at(9, 1, 2) })).toBe("src/main.rs:9");
  expect(placeOf({ location: undefined })).toBe("Cargo.toml:1");
});

test("a path goes through no symbolic link", () => {
  const cwd = folderWith({ "real/main.rs": "" });
  symlinkSync(join(cwd, "real"), join(cwd, "src"), "junction");
  expect(where(logOf([finding()], {}, cwd).results[0].locations[0])).toBe("real/main.rs:1");
});

test("line hashes are those that the tests of `upload-sarif` expect", () => {
  expect([0, 1, 2].map(lineHashes(""))).toEqual([undefined, "c129715d7a2bc9a3:1", undefined]);
  const expected = ["271789c17abda88f:1", "54703d4cd895b18:1", "180aee12dab6264:1", "a23a3dc5e078b07b:1"];
  expect([1, 2, 3, 4].map(lineHashes(" a\nb\n  \t\tc\n d"))).toEqual(expected);
  expect([1, 2, 3, 4].map(lineHashes("a\r\nb\rc\r\nd"))).toEqual(expected);
  expect(lineHashes("same\n".repeat(50))(3)).toMatch(/:3$/);
});

test("a fingerprint survives lines that are added above it", () => {
  const hash = (source: string, line: number) =>
    logOf([finding({ location: at(line, 1, 2) })], {}, folderWith({ "src/main.rs": source })).results[0]
      .partialFingerprints.primaryLocationLineHash;
  expect(hash("// new\nread();\n", 2)).toBe(hash("read();\n", 1));
  expect(hash("write();\n", 1)).not.toBe(hash("read();\n", 1));
});

const many = <T>(length: number, make: (line: number) => T) => Array.from({ length }, (_, index) => make(index + 1));

test("a result has no more locations and steps than GitHub shows", () => {
  const backtrace = many(2000, (line) => frame("f", line));
  const related = many(2000, () => ({ role: "waiting", label: "waits", location: inDependency, backtrace }));
  const story = many(20_000, (line) => ({ text: "runs", location: at(line, 1, 2) }));
  const [result] = logOf([finding({ location: inDependency, related, backtrace })], { story }).results;
  expect(result.relatedLocations).toHaveLength(100);
  expect(flowsOf(result).flat().length).toBeLessThanOrEqual(1000);
});

test("a file has no more results and bytes than GitHub accepts, and says what it lacks", () => {
  const written = (findings) => JSON.stringify(toSarif(reportOf(findings), root, root));
  const [numerous] = JSON.parse(written(many(25_001, (line) => finding({ location: at(line, 1, 2) })))).runs;
  expect(numerous.results).toHaveLength(25_000);
  expect(numerous.invocations[0].toolExecutionNotifications[0].message.text).toContain("25000 of 25001 findings");

  const noise = (line: number) => createHash("shake128", { outputLength: 120_000 }).update(`${line}`).digest("base64");
  const large = written(many(100, (line) => finding({ location: at(line, 1, 2), notes: [noise(line)] })));
  expect(gzipSync(large).length).toBeLessThan(10_000_000);
  expect(large).toContain("50 of 100 findings, without their stacks");
});

rustTest("a real finding's flow goes from the allocation over the free to the use", async () => {
  const source = "fn main() {\nlet b = Box::new(1);\nlet p = &raw const *b;\ndrop(b);\nlet _v = unsafe { *p };\n}\n";
  const cwd = folderWith({ "a.rs": source });
  await mirscope(["run", "a.rs", "--report=r.sarif"], { cwd });
  const [result] = readSarif(cwd, "r.sarif").runs[0].results;
  expect(flowsOf(result)[0].map((step) => step.split(" ")[0])).toEqual(["a.rs:2", "a.rs:4", "a.rs:5"]);
  expect(result.partialFingerprints).toEqual({ primaryLocationLineHash: lineHashes(source)(5) });
});
