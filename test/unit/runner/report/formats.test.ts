/** Each format, made by `mirscope merge` from reports that hold every outcome. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { ReportRun } from "../../../../runner/report/model";
import { folderWith, mirscope } from "../../../tools/support/cli";
import { readJson, readSarif, readXml } from "./readers";
import { at, finding, frame, run } from "./samples";

const untidy = at(1, 1, 4, { file: "src/a b,é.rs" });
const found = finding({
  message: "<b>[x](y) {0} 100%\n::error::\x07",
  location: at(7, 1, 2, { file: "/registry/lru/lib.rs" }),
  userLocation: untidy,
  related: [{ role: "created", label: "made", location: at(2, 1, 2), backtrace: [frame("make", 2)] }],
  backtrace: [frame("lru::get", 7, "lru"), frame("main", 1)],
});
const runs = {
  ok: run("ok", { findings: [finding({ kind: "leak", suppressed: "on purpose" })] }),
  ignored: run("ignored", { outcome: "ignored", message: "slow" }),
  found: run("found", { outcome: "finding", exitCode: 1, findings: [found], reproduce: "mirscope test found" }),
  again: run("again", { outcome: "finding", exitCode: 1, findings: [found] }),
  failed: run("failed", {
    outcome: "failed",
    exitCode: 101,
    output: "thread 'a' panicked at a.rs:1:2:\nno\n]]> \0 \ud800",
  }),
  unsupported: run("ffi", {
    outcome: "unsupported",
    exitCode: 3,
    stop: { ...finding({ message: "no `foo`" }), kind: "unsupported" },
  }),
  internal: run("internal", { outcome: "internal", exitCode: 70, stop: { ...finding(), kind: "internal" } }),
};
const { internal, ...usual } = runs;
const report = (some: ReportRun[], more = {}) => JSON.stringify({ version: 1, ...more, runs: some });

async function merged(args: string[], env = {}) {
  const cwd = folderWith({ "crate/in.json": report(Object.values(usual)) });
  const ran = await mirscope(["merge", "in.json", ...args], {
    cwd: join(cwd, "crate"),
    env: { GITHUB_WORKSPACE: cwd, ...env },
  });
  return { ...ran, cwd: join(cwd, "crate") };
}

test("the summary keeps findings apart from runs without a verdict", async () => {
  const { stderr, stdout } = await merged([]);
  expect(stdout).toBe("");
  expect(stderr.slice(stderr.indexOf("note: 1 finding suppressed"))).toBe(`note: 1 finding suppressed: on purpose
findings:
    found: aliasing at /registry/lru/lib.rs:7:1 (2 runs)
        also in again
failed, with nothing found:
    failed: panicked at a.rs:1:2: no
no verdict:
    ffi: no \`foo\`
mirscope: 6 runs: 1 passed, 2 with findings, 1 failed, 1 unsupported, 1 ignored
`);
});

test("SARIF is valid, and has one result for each fault, in the user's code", async () => {
  const [log] = readSarif((await merged(["--report", "new/r.sarif"])).cwd, "new/r.sarif").runs;
  const [[aliasing], [leak]] = [log.results, log.properties.suppressed];
  expect(log.results).toHaveLength(1);
  expect(leak.suppressions).toEqual([{ kind: "external", justification: "on purpose" }]);
  expect(aliasing).toMatchObject({ ruleId: "aliasing", occurrenceCount: 2, suppressions: [] });
  expect(log.tool.driver.rules[aliasing.ruleIndex].id).toBe("aliasing");
  expect(aliasing.message.text).toContain("\\[x\\](y) {{0}}");
  expect(aliasing.locations[0].physicalLocation).toEqual({
    artifactLocation: { uri: "crate/src/a%20b%2C%C3%A9.rs", uriBaseId: "SRCROOT" },
    region: { startLine: 1, startColumn: 1, endLine: 1, endColumn: 4 },
  });
  expect(aliasing.relatedLocations).toMatchObject([{ message: { text: "here" } }, { message: { text: "made" } }]);
  expect(aliasing.stacks).toMatchObject([{ frames: [{ module: "lru" }, { module: "demo" }] }, { frames: [{}] }]);
  expect(log.invocations[0]).toMatchObject({
    executionSuccessful: false,
    toolExecutionNotifications: [{}, { level: "warning" }],
  });
});

test("JUnit is well-formed whatever the program printed", async () => {
  const { testsuites } = await readXml((await merged(["--report", "r.xml"])).cwd, "r.xml");
  expect(testsuites.$).toMatchObject({ tests: "6", failures: "3", errors: "1", skipped: "1" });
  const [ok, ignored, first, , failed, ffi] = testsuites.testsuite[0].testcase;
  expect(ok["system-err"][0]).toContain("suppressed leak (on purpose)");
  expect(ignored.skipped[0].$.message).toBe("slow");
  expect(first.failure[0]).toMatchObject({ $: { type: "aliasing" }, _: expect.stringContaining("<b>[x](y)") });
  expect(failed["system-out"]).toEqual([expect.stringContaining("]]> ␀ \ufffd")]);
  expect(ffi.error[0].$.type).toBe("unsupported");
});

test("annotations appear under GitHub Actions only, escaped, with paths from the checkout", async () => {
  const commands = async (args: string[], env = {}) => (await merged(args, env)).stderr.match(/^::.*/gm) ?? [];
  expect(await commands([])).toEqual([]);
  expect(await commands(["--annotations=never"], { GITHUB_ACTIONS: "true" })).toEqual([]);
  const all = await commands([], { GITHUB_ACTIONS: "true" });
  expect(all.map((line) => line.split(" ")[0])).toEqual(["::error", "::error", "::warning"]);
  expect(all[0]).toBe(
    "::error file=crate/src/a b%2Cé.rs,line=1,endLine=1,col=1,endColumn=3,title=mirscope%3A aliasing in found::" +
      "<b>[x](y) {0} 100%25%0A::error::␇%0Asrc/main.rs:2:1: made%0Ato reproduce: mirscope test found",
  );
});

test.each([
  [[runs.ok, runs.ignored], 0],
  [[runs.ok, runs.unsupported], 3],
  [[runs.unsupported, runs.failed], 101],
  [[runs.failed, runs.found], 1],
  [[runs.found, internal], 70],
])("the gravest run decides the exit code: %#", async (some, code) => {
  const cwd = folderWith({ "a.json": report([some[0]]), "b.json": report([some[1]]) });
  expect((await mirscope(["merge", "a.json", "b.json"], { cwd })).code).toBe(code);
});

test("a missing shard is no verdict", async () => {
  const shard = (index: number) => report([runs.ok], { shard: { index, count: 2 } });
  const cwd = folderWith({ "1.json": shard(1), "2.json": shard(2) });
  expect((await mirscope(["merge", "1.json", "2.json"], { cwd })).code).toBe(0);
  const { code, stderr } = await mirscope(["merge", "1.json", "1.json", "--report=r.json"], { cwd });
  expect([code, readJson(cwd, "r.json").incomplete]).toEqual([3, true]);
  expect(stderr).toContain("no report was given for shard 2/2");
});

test.each([
  [report([runs.ok]).slice(0, 40), "cannot read in.json as a JSON report"],
  ['{"version":2,"runs":[]}', "`version` is missing or wrong"],
  [
    report([{ ...runs.found, findings: [{ ...found, related: [{}] }] } as ReportRun]),
    "`runs[0].findings[0].related[0].label`",
  ],
])("a damaged report is refused: %#", async (text, message) => {
  const cwd = folderWith({ "in.json": text });
  const { code, stderr } = await mirscope(["merge", "in.json", "--report=out.json"], { cwd });
  expect(stderr).toContain(message);
  expect([code, existsSync(join(cwd, "out.json"))]).toEqual([2, false]);
});
