/** `mirscope fuzz`, and the same in the editor, on the package in `fuzzed/`. Cargo fetches libfuzzer-sys. */
import { cpSync, existsSync, mkdirSync, readFileSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { started, stop } from "../dap/client";
import { blocks, page } from "../docs/pages";
import { startServer } from "../lsp/language-client";

const slow = { timeout: 300_000 };

function fuzzed(): string {
  const folder = folderWith();
  cpSync(join(__dirname, "fuzzed"), folder, { recursive: true });
  return folder;
}

/** Each input is a file that is named after its place and its text. */
const inputs = (...texts: string[]): string =>
  folderWith(Object.fromEntries(texts.map((text, index) => [`${index}-${text.replace(/\W/g, "")}`, text])));

describe("a mistake is told before anything is built", () => {
  const refused = async (cwd: string, ...words: string[]) => {
    const { code, stderr } = await mirscope(words, { cwd });
    expect([code, existsSync(join(cwd, "fuzz/target"))], stderr).toEqual([2, false]);
    return stderr;
  };

  test("an unknown target, or none", async () => {
    const cwd = fuzzed();
    expect(await refused(cwd, "fuzz", "byte")).toMatch(/did you mean `bytes`\?\n.*\n +bytes\n +typed-input\n/);
    expect(await refused(join(cwd, "fuzz/fuzz_targets"), "fuzz")).toMatch(/needs a target\n.*\n +bytes\n/);
  });

  test("no fuzz package", async () => {
    expect(await refused(folderWith(), "fuzz", "bytes")).toContain("there is no fuzz/ folder");
    const cwd = folderWith({ "fuzz/Cargo.toml": '[package]\nname = "other"\n' });
    expect(await refused(cwd, "fuzz", "bytes")).toContain("it needs `cargo-fuzz = true`");
  });

  test("no inputs, or one that cannot be read", async () => {
    const cwd = fuzzed();
    expect(await refused(cwd, "fuzz", "bytes")).toMatch(
      /corpus fuzz.corpus.bytes does not exist\n.*cargo fuzz run bytes/,
    );
    mkdirSync(join(cwd, "fuzz/corpus/bytes/.hidden"), { recursive: true });
    writeFileSync(join(cwd, "fuzz/corpus/bytes/.hidden/input"), "");
    expect(await refused(cwd, "fuzz", "bytes")).toContain("is empty");
    expect(await refused(cwd, "fuzz", "bytes", "fuzz/corpus")).toContain("there are no inputs in fuzz/corpus");
    expect(await refused(cwd, "fuzz", "bytes", "gone")).toContain("cannot read the input gone: it does not exist");
    symlinkSync("nowhere", join(cwd, "fuzz/corpus/bytes/link"));
    expect(await refused(cwd, "fuzz", "bytes")).toMatch(/cannot read the input fuzz.corpus.bytes.link/);
  });

  test("an option that means nothing for a corpus", async () => {
    expect(await refused(fuzzed(), "fuzz", "bytes", "--explore")).toContain("does not apply to `mirscope fuzz`");
  });

  test("`mirscope run` on a fuzz target", async () => {
    const cwd = join(fuzzed(), "fuzz");
    expect(await refused(cwd, "run", "--bin", "typed-input")).toContain("`mirscope fuzz typed-input` checks it");
    expect(await refused(cwd, "run", "fuzz_targets/bytes.rs")).toContain("`mirscope fuzz bytes` checks it");
  });
});

describeRust("mirscope fuzz", () => {
  const cwd = fuzzed();
  const read = (file: string) => readFileSync(join(cwd, file), "utf8");
  const lineOf = (text: string) =>
    read("src/lib.rs")
      .split("\n")
      .findIndex((line) => line.includes(text)) + 1;
  const check = async (words: string[], report = "report.json") => {
    // No C++ compiler is needed.
    const ran = await mirscope([...words, "--report", report], { cwd, env: { CXX: "no-such-compiler" } });
    expect(ran.code, ran.stderr).not.toBe(2);
    const { runs } = JSON.parse(read(report));
    const names = ({ fuzz }) => fuzz.inputs.map((path: string) => basename(path).replace(/^\d+-/, ""));
    const groups = runs.map((run) => `${run.findings[0]?.kind ?? run.outcome}: ${names(run).join(" ")}`).sort();
    return { ...ran, runs, groups };
  };
  const fuzz = (...words: string[]) => check(["fuzz", ...words]);
  const changing = (file: string, change: (text: string) => string) => {
    const before = read(file);
    writeFileSync(join(cwd, file), change(before));
    onTestFinished(() => writeFileSync(join(cwd, file), before));
  };

  test("passes the twins of all the bugs, and saves nothing", slow, async () => {
    const { code, stderr, groups } = await fuzz("bytes", inputs("", "avlpc", "oweusm"));
    expect([code, groups], stderr).toEqual([0, ["ok:  avlpc oweusm"]]);
    expect(stderr).toContain("mirscope: 3 inputs: 3 passed, no findings");
    expect(existsSync(join(cwd, "fuzz/artifacts"))).toBe(false);
  });

  test("a thread may outlive an input, and what it holds is no leak", slow, async () => {
    expect((await fuzz("bytes", inputs("t", "tV"))).groups).toEqual(["invalid-value: tV", "ok: t"]);
  });

  test("groups the inputs of the corpus by finding, and shrinks and saves one of each", slow, async () => {
    const corpus = join(cwd, "fuzz/corpus/bytes");
    cpSync(inputs("xxxxAxxxxxx", "1A23", "xVx", "L1", "xxL", "a", "O", "W"), corpus, { recursive: true });
    const contents = () => readdirSync(corpus).map((name) => [name, readFileSync(join(corpus, name), "utf8")]);
    const before = contents();
    const { code, stderr, groups, runs } = await fuzz("bytes");
    expect([code, contents()]).toEqual([1, before]);
    expect(groups).toEqual([
      "aliasing: 1A23 xxxxAxxxxxx",
      "invalid-value: xVx",
      "leak: L1 xxL",
      "ok: a",
      "out-of-bounds: O",
      "read-only: W",
    ]);
    expect(stderr).toContain("mirscope: 8 inputs: 1 passed, 7 with findings");
    const saved = runs.filter(({ fuzz }) => fuzz.saved).map(({ fuzz }) => read(fuzz.input));
    expect(saved.sort()).toEqual(["A", "L", "O", "V", "W"]);

    const aliasing = runs.find(({ findings }) => findings[0]?.kind === "aliasing");
    const [finding] = aliasing.findings;
    expect(finding.location.line).toBe(lineOf("if is_late"));
    expect(finding.related.map(({ role }) => role)).toContain("invalidated");
    expect(aliasing.fuzz.input).toMatch(/^fuzz.artifacts.bytes.mirscope-aliasing-[\da-f]{40}$/);
    const again = await check(aliasing.reproduce.split(" ").slice(1));
    expect(again.runs).toMatchObject([{ findings: [finding], fuzz: { input: aliasing.fuzz.input } }]);
  });

  test("a panic is a failure even if it is caught, and so is `exit`", slow, async () => {
    const { code, stderr, groups, runs } = await fuzz("bytes", inputs("P", "xxP", "xC", "xxxE", "pce"));
    expect([code, groups]).toEqual([101, ["failed: P xxP", "failed: xC", "failed: xxxE", "ok: pce"]]);
    expect(runs[0]).toMatchObject({ location: { line: lineOf("b'p'") }, output: expect.stringContaining("a capital") });
    expect(stderr).toContain("a capital at 0");
    expect(stderr).toContain("the fuzz target exited with code 0");
  });

  test("gives `Arbitrary` inputs a fresh machine each, after `init:` and under `cfg(fuzzing)`", slow, async () => {
    const rejected = "\0A";
    const corpus = inputs("", rejected, "\x01a", "\x01b", "\x01xxAx");
    const { groups, runs } = await fuzz("typed-input", corpus, "-j1");
    expect(groups).toEqual(["aliasing: xxAx", "ok:  A a b"]);
    expect(runs[1].fuzz.size).toBe(2);
    expect((await fuzz("typed-input", corpus, "-j1", "--disable-isolation")).groups).toEqual(groups);
  });

  test("an input takes the same steps from the snapshot as in a run of its own", slow, async () => {
    const steps = async (...flags: string[]) =>
      (await fuzz("typed-input", inputs("\x01avl", "\x01pc"), "-j1", ...flags)).runs[0].steps;
    // Without isolation there is no snapshot after `init:`.
    expect(await steps()).toBe(await steps("--disable-isolation"));
  });

  test.each([
    ["--max-steps=100000", "S", "100000 steps"],
    ["--time-limit=3", "S", "time limit of 3 s"],
    ["--memory-limit=100", "M", "memory limit of 100 MiB"],
  ])("%s leaves one input without a verdict", slow, async (flag, letter, message) => {
    const { code, stderr, groups } = await fuzz("bytes", inputs("s", letter, "m", "x"), flag, "-j1");
    expect([code, groups], stderr).toEqual([3, [`limit: ${letter}`, "ok: s m x"]]);
    expect(stderr).toContain(message);
  });

  test("`mirscope merge` joins the groups of shards", slow, async () => {
    const corpus = inputs("A", "xA", "a", "v", "V");
    const shards = [1, 2].map((index) => `shard${index}.json`);
    for (const [index, report] of shards.entries())
      await check(["fuzz", "bytes", corpus, `--shard=${index + 1}/2`], report);
    expect((await check(["merge", shards[1]])).groups).toEqual(["aliasing: xA", "ok: v"]);
    const { code, groups, stderr } = await check(["merge", ...shards]);
    expect([code, groups]).toEqual([1, ["aliasing: A xA", "invalid-value: V", "ok: a v"]]);
    expect(stderr).toContain("mirscope: 5 inputs: 2 passed, 3 with findings");
  });

  test("coverage counts the lines of the fuzzed package over all inputs", slow, async () => {
    await fuzz("bytes", inputs("v", "vv", "xv"), "--coverage", "lcov.info");
    const records = read("lcov.info").split("end_of_record");
    expect(records.flatMap((one) => /SF:(.*)/.exec(one)?.[1].replaceAll("\\", "/") ?? [])).toEqual([
      "fuzz/fuzz_targets/bytes.rs",
      "src/lib.rs",
    ]);
    expect(records[1]).toMatch(new RegExp(`^DA:${lineOf("transmute")},4$`, "m"));
    expect(records[1]).toMatch(new RegExp(`^DA:${lineOf("mem::forget")},0$`, "m"));
  });

  test("the configuration of the fuzzed package applies, but for its options for cargo", slow, async () => {
    const table = `[package.metadata.mirscope]
flags = ["--ignore-leaks", "--features=none-of-the-fuzz-package"]
[[package.metadata.mirscope.suppress]]
function = "alias"
reason = "known"
`;
    changing("Cargo.toml", (text) => text + table);
    const { code, stderr, runs } = await fuzz("bytes", inputs("A", "L", "AV"));
    expect(code).toBe(1);
    const summary = runs.map(({ outcome, findings }) => [
      outcome,
      ...findings.map((one) => one.suppressed ?? one.kind),
    ]);
    expect(summary).toEqual([["ok", "known"], ["ok"], ["finding", "invalid-value"]]);
    expect(stderr).toContain("suppressed: known");
  });

  test("a finding in `init:` is every input's, and a binary without a target is refused", slow, async () => {
    const file = "fuzz/fuzz_targets/bytes.rs";
    changing(file, (text) => text.replace("(|data", '(init: records::obey(b"V"), |data'));
    expect((await fuzz("bytes", inputs("a", "b"))).groups).toEqual(["invalid-value: a b"]);
    writeFileSync(join(cwd, file), "#![allow(unused)]\nfn main() {}\n");
    const { code, stderr } = await mirscope(["fuzz", "bytes", inputs("a")], { cwd });
    expect([code, stderr]).toEqual([2, expect.stringContaining("it has no `fuzz_target!`")]);
  });

  test("the editor checks the corpus from a lens, and debugs the saved input", slow, async () => {
    for (const folder of ["corpus", "artifacts"]) rmSync(join(cwd, "fuzz", folder), { recursive: true, force: true });
    cpSync(inputs("xxA", "a", "xP"), join(cwd, "fuzz/corpus/bytes"), { recursive: true });
    const server = await startServer(cwd, { options: { extension: true } });
    const file = "fuzz/fuzz_targets/bytes.rs";
    await server.open(file);
    const lenses = await server.request("textDocument/codeLens", { textDocument: { uri: server.uri(file) } });
    const [checking, debugging] = lenses.map(({ command }) => command);
    expect([checking.title, debugging.title]).toEqual(["mirscope: Check the corpus", "Debug a saved input"]);
    const launches = () => server.request("mirscope/launches", { uri: server.uri(file), ...debugging.arguments[1] });
    await expect(launches()).rejects.toThrow("there is no input to debug");

    expect(await server.execute(checking.command, ...checking.arguments)).toMatchObject({
      outcome: "finding",
      runs: 3,
    });
    const diagnostics = server.diagnostics("src/lib.rs").filter(({ severity }) => severity === 1);
    expect(diagnostics.map(({ code }) => code).sort()).toEqual(["aliasing", "panic"]);
    const { range } = diagnostics.find(({ code }) => code === "aliasing");
    const textDocument = { uri: server.uri("src/lib.rs") };
    const [action] = await server.request("textDocument/codeAction", { textDocument, range, context: { diagnostics } });
    const { launch } = action.command.arguments[1];
    expect((await launches()).map((named) => named.launch)).toContainEqual(launch);

    const client = await started(launch);
    const stopped = await stop(client);
    expect([stopped.frames[0].line, await stopped.value("is_late")]).toEqual([lineOf("if is_late"), "true"]);
    await client.close();

    rmSync(join(cwd, "fuzz/corpus/bytes"), { recursive: true });
    cpSync(inputs("a"), join(cwd, "fuzz/corpus/bytes"), { recursive: true });
    expect(await server.check(file)).toMatchObject({ outcome: "clean", runs: 1 });
    expect(server.diagnostics("src/lib.rs")).toEqual([]);
  });

  test("the manual's target has the manual's finding, which its launch configuration debugs", slow, async () => {
    const manual = page("fuzzing.md");
    const [[source], [told], [launch]] = ["rust", "text", "json"].map((language) => blocks(manual, language));
    changing("fuzz/Cargo.toml", (text) => `${text}[[bin]]\nname = "flags"\npath = "fuzz_targets/flags.rs"\n`);
    writeFileSync(join(cwd, "fuzz/fuzz_targets/flags.rs"), source);
    const corpus = folderWith({ "1f0c": "flag\x01", "7be2": "flag\x02\x02\x02", c9d4: "flag\x02 and much more" });
    cpSync(corpus, join(cwd, "fuzz/corpus/flags"), { recursive: true });
    const stderr = (await fuzz("flags")).stderr.replaceAll("\\", "/");
    expect(told.split("\n").filter((line) => !stderr.includes(line.replace(/….*/, "")))).toEqual([]);

    const client = await started({ ...JSON.parse(launch), cwd });
    expect((await stop(client)).text).toContain("not a valid `bool`");
    await client.close();
  });

  test("runs a target of libfuzzer-sys 0.3, whose entry points differ", slow, async () => {
    changing("fuzz/Cargo.toml", (text) => text.replace('"0.4"', '"0.3"'));
    expect((await fuzz("bytes", inputs("a", "A", "P"))).groups).toEqual(["aliasing: A", "failed: P", "ok: a"]);
  });
});
