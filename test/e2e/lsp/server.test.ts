/** The language server, through its protocol. */
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { CancellationTokenSource } from "vscode-languageserver";
import { bareMachine } from "../../tools/support/bare-machine";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { endless, example, ring } from "../editor/samples";
import { startServer } from "./language-client";

const soon = <T>(read: () => T) => expect.poll(read, { timeout: 60_000 });
const extension = { options: { extension: true } };
const faulty = example("aliasing.mir");
const guilty = "30: aliasing: *first = Add(copy *first, const 1);";

async function checked(settings = {}) {
  const server = await startServer(folderWith({ "a.mir": faulty }), { ...extension, settings });
  await server.open("a.mir");
  await server.check("a.mir");
  return server;
}

describe("with Node alone", () => {
  test("a finding is published, with its story and its page, before the check answers", async () => {
    const server = await startServer(folderWith({ "a.mir": faulty }));
    expect(server.capabilities.executeCommandProvider.commands).toContain("mirscope.check");
    expect(await server.check("a.mir")).toMatchObject({ outcome: "finding", runs: 1, findings: 1 });
    expect(server.squiggles("a.mir")).toEqual([guilty]);
    const [{ relatedInformation, codeDescription }] = server.diagnostics("a.mir");
    expect(relatedInformation.map(({ location }) => server.textAt(location))).toEqual([
      "first = &mut *account;",
      "second = &mut *account;",
    ]);
    expect(codeDescription.href).toMatch(/docs\/findings\.md#aliasing$/);
    expect(existsSync(new URL(codeDescription.href))).toBe(true);
  });

  test("a squiggle follows edits, goes with its cause, and comes back with an undo", async () => {
    const server = await checked();
    await server.edit("a.mir", "fn main", "// é😀\n\nfn main");
    const moved = [guilty.replace("30", "32")];
    await soon(() => server.squiggles("a.mir")).toEqual(moved);
    await server.edit("a.mir", "second = &mut *account;", "second = &mut *first;");
    await soon(() => server.squiggles("a.mir")).toEqual([]);
    await server.edit("a.mir", "second = &mut *first;", "second = &mut *account;");
    await soon(() => server.squiggles("a.mir")).toEqual(moved);
  });

  test("a run in another way clears a finding only once the code has changed", async () => {
    const server = await checked();
    const unchecked = { flags: ["-Zmiri-disable-stacked-borrows"] };
    expect(await server.check("a.mir", unchecked)).toMatchObject({ outcome: "clean" });
    expect(server.squiggles("a.mir")).toEqual([guilty]);
    await server.edit("a.mir", "const 100", "const 101");
    await server.save("a.mir");
    await server.check("a.mir", unchecked);
    expect(server.squiggles("a.mir")).toEqual([]);
  });

  test("a finding's actions debug it, go to its cause and try the other model", async () => {
    const server = await checked();
    const actionsAt = (range) =>
      server.request("textDocument/codeAction", {
        textDocument: { uri: server.uri("a.mir") },
        range,
        context: { diagnostics: [] },
      });
    const actions = await actionsAt(server.diagnostics("a.mir")[0].range);
    expect(actions.map(({ title }) => title)).toEqual([
      "Debug this finding",
      "Go back to the cause: where the pointer was invalidated",
      "Check again under Tree Borrows",
    ]);
    expect(actions[1].command.arguments[1]).toMatchObject({
      goTo: "invalidated",
      launch: { program: expect.stringMatching(/a\.mir$/) },
    });
    const again = await server.execute(actions[2].command.command, ...actions[2].command.arguments);
    expect(again.message).toContain("under Tree Borrows");
    expect(await actionsAt({ start: { line: 0, character: 0 }, end: { line: 0, character: 0 } })).toEqual([]);
  });

  test("the settings are flags, and a wrong one is named", async () => {
    expect((await checked({ flags: ["-Zmiri-disable-stacked-borrows"] })).squiggles("a.mir")).toEqual([]);
    const server = await checked({ flags: ["--tree-borows"] });
    expect(await server.check("a.mir")).toMatchObject({
      outcome: "error",
      obstacle: "configuration",
      message: expect.stringMatching(/settings: unknown option `--tree-borows`/),
    });
  });

  test("a run without a verdict is a warning, and never clean", async () => {
    const server = await startServer(folderWith({ "a.mir": endless }), { settings: { maxSteps: 1000 } });
    expect(await server.check("a.mir")).toMatchObject({ outcome: "no-verdict" });
    expect(server.diagnostics("a.mir")).toMatchObject([{ severity: 2, code: "limit" }]);
  });

  test("a check can be cancelled, by its request or by the command, and leaves nothing", async () => {
    const server = await startServer(folderWith({ "a.mir": endless }), extension);
    const source = new CancellationTokenSource();
    for (const cancel of [() => source.cancel(), () => server.execute("mirscope.cancel")]) {
      const params = { command: "mirscope.check", arguments: [server.uri("a.mir")] };
      const answer = server.request(
        "workspace/executeCommand",
        params,
        ...(source.token.isCancellationRequested ? [] : [source.token]),
      );
      await soon(() => server.heard("mirscope/status").at(-1)?.work?.detail).toMatch(/^(running|main)/);
      await cancel();
      expect(await answer).toMatchObject({ outcome: "cancelled" });
      expect(server.heard("mirscope/status").at(-1).work).toBeUndefined();
    }
    expect(server.diagnostics("a.mir")).toEqual([]);
  });

  test("saving checks only with the setting, and cancels the check before", async () => {
    const settings = { checkOnSave: false };
    const server = await startServer(folderWith({ "a.mir": endless }), { ...extension, settings });
    await server.open("a.mir");
    await server.save("a.mir");
    await server.request("textDocument/codeLens", { textDocument: { uri: server.uri("a.mir") } });
    expect(server.heard("mirscope/status")).toEqual([]);
    settings.checkOnSave = true;
    await server.save("a.mir");
    await soon(() => server.heard("mirscope/status").at(-1)?.work?.detail).toMatch(/^(running|main)/);
    await server.edit("a.mir", endless, faulty);
    await server.save("a.mir");
    await soon(() => server.heard("mirscope/status").at(-1)).toEqual({
      findings: 1,
      last: expect.objectContaining({ outcome: "finding" }),
    });
  });

  test("a debug session's finding is squiggled like a check's, once, and goes when a session ends clean", async () => {
    const folder = folderWith({ "a.mir": faulty });
    await mirscope(["run", join(folder, "a.mir"), "--report", join(folder, "report.json")]);
    const { findings } = JSON.parse(readFileSync(join(folder, "report.json"), "utf8")).runs[0];
    const server = await startServer(folder, extension);
    const session = { session: "1", launch: { program: "a.mir", cwd: folder } };
    await server.notify("mirscope/debugged", { ...session, findings });
    await soon(() => server.squiggles("a.mir")).toEqual([guilty]);
    await server.check("a.mir");
    expect(server.squiggles("a.mir")).toEqual([guilty]);
    await server.notify("mirscope/debugged", { ...session, findings: [] });
    await soon(() => server.squiggles("a.mir")).toEqual([]);
  });

  test("in a folder that is a link, findings come under the editor's own names", async () => {
    const link = join(folderWith(), "my link");
    symlinkSync(folderWith({ "a.mir": faulty }), link);
    const server = await startServer(link);
    await server.check("a.mir");
    expect(server.squiggles("a.mir")).toEqual([guilty]);
  });

  test("a lone file's tests are listed from its text, and a hover in IR has both the type and the run's tags", async () => {
    const server = await startServer(folderWith({ "a.mir": faulty, "b.rs": "mod m {\n#[test] fn t() {} }" }));
    await Promise.all([server.open("a.mir"), server.open("b.rs"), server.check("a.mir")]);
    expect(await server.hover("a.mir", "first = &mut *account")).toMatch(
      /&mut i32[^]*\*\*invalidated\*\* by a borrow through `account`/,
    );
    expect(await server.request("mirscope/projects", { kind: "files" })).toMatchObject([
      { name: "b.rs", suites: [{ tests: [{ name: "m::t", line: 1, launch: { test: "m::t" } }] }] },
    ]);
  });

  test("an untrusted workspace runs nothing, and still has the IR's errors", async () => {
    const folder = folderWith({ ...ring("ring"), "a.mir": faulty.replace("bb1;", "bb9;") });
    const server = await startServer(folder, { options: { trusted: false } });
    expect(await server.check("ring/src/lib.rs")).toMatchObject({ outcome: "error", obstacle: "trust" });
    await expect(server.request("mirscope/tests", { uri: server.uri("ring/Cargo.toml") })).rejects.toMatchObject({
      data: "trust",
    });
    expect(existsSync(join(folder, "ring/target"))).toBe(false);
    await server.open("a.mir");
    await soon(() => server.diagnostics("a.mir")).toMatchObject([{ message: expect.stringContaining("bb9") }]);
  });

  test("without a toolchain, and with bad requests, the answer names the obstacle", async () => {
    const env = bareMachine();
    const server = await startServer(folderWith({ "a.rs": "fn main() {}", "a.txt": "" }), { env });
    expect(await server.check("a.rs")).toMatchObject({ outcome: "error", obstacle: "toolchain" });
    expect(await server.check("a.txt")).toMatchObject({
      obstacle: "input",
      message: expect.stringContaining("not a .rs file"),
    });
    expect(await server.check("b.rs")).toMatchObject({
      obstacle: "input",
      message: expect.stringContaining("does not exist"),
    });
    expect(await server.execute("mirscope.check", "untitled:1")).toMatchObject({
      message: expect.stringContaining("save it"),
    });
    await expect(server.execute("mirscope.check")).rejects.toThrow("takes a document's URI");
  });
});

describeRust("with Rust", () => {
  test("the hover tells what a borrow did, and Show IR finds the line", async () => {
    const server = await startServer(folderWith({ "scores.rs": example("scores.rs") }), extension);
    await server.open("scores.rs");
    expect(await server.hover("scores.rs", "&mut *items")).toBeUndefined();
    await server.check("scores.rs");
    expect(server.squiggles("scores.rs")).toEqual(["17: aliasing: *first += 1"]);
    const story = await server.hover("scores.rs", "&mut *items");
    expect(story).toMatchInlineSnapshot(`
      "**mirscope**: the last check of \`main\` (Stacked Borrows) made 1 tag here:

      - \`first\` tag N: **Unique**, a mutable borrow of bytes 0..4 of a heap block (allocN), from \`items\`
        - **invalidated** by a write through \`items\` at [line 16](/scores.rs#L16,14): \`*items = *best\`"
    `);
    expect(await server.hover("scores.rs", "first = ")).toBe(story);
    expect(await server.hover("scores.rs", "&*items")).toContain("**SharedReadOnly**, a shared borrow of bytes 8..12");

    const { text, instances } = await server.request("mirscope/ir", { uri: server.uri("scores.rs"), line: 14 });
    expect(instances).toMatchObject([{ name: "main" }]);
    expect(text.split("\n")[instances[0].line]).toMatch(/AddWithOverflow.*const 5_u32/);
    expect(text.split("\n").length).toBeLessThan(20_000);
    const uri = "mirscope-ir:/scores.mir";
    await server.notify("textDocument/didOpen", { textDocument: { uri, languageId: "mirscope-ir", version: 0, text } });
    const line = text.split("\n").findIndex((one) => /let _\d+: String#/.test(one));
    const position = { line, character: text.split("\n")[line].indexOf("String") };
    expect((await server.request("textDocument/hover", { textDocument: { uri }, position })).contents.value).toContain(
      "24",
    );
    await expect(server.request("mirscope/ir", { uri: server.uri("scores.rs"), line: 0 })).rejects.toThrow(
      "in no function",
    );
  });

  test("a loop's hover has three of its tags, and a tag that nothing holds is not taken for invalidated", async () => {
    const text = `fn main() {
    let mut total = 0u64;
    let mut idle = 1u64;
    let once = &raw mut idle;
    { let brief = unsafe { &*once }; total += *brief; }
    for step in 0..20_000 { let sum = &mut total; *sum += step; }
    total += unsafe { *once };
    assert!(total > 0);
}`;
    const server = await startServer(folderWith({ "a.rs": text }));
    await server.open("a.rs");
    await server.check("a.rs");
    const looped = await server.hover("a.rs", "&mut total");
    expect(looped).toContain("made 20000 tags here. The first two and the last");
    expect(looped.match(/\*\*invalidated\*\*/g)).toHaveLength(3);
    expect(await server.hover("a.rs", "&*once")).toContain("valid until its memory went out of scope");
  });

  test("columns are right after a mark, tabs, accents, emoji and CRLF, and the story leads into std", async () => {
    const text = [
      '\uFEFFfn main() { let (é, b) = ("😀", Box::new(1)); let p = &raw const *b; drop(b);',
      '\t\tprintln!("e\u0301😀 {é} {}", unsafe { p.read() });',
      "}",
    ].join("\r\n");
    const server = await startServer(folderWith({ "a b.rs": text }));
    await server.open("a b.rs");
    await server.check("a b.rs");
    expect(server.squiggles("a b.rs")).toEqual(["2: use-after-free: p.read()"]);
    const places = server.diagnostics("a b.rs")[0].relatedInformation.map(({ location }) => location);
    expect(places.filter(({ uri }) => uri === server.uri("a b.rs")).map(server.textAt)).toEqual([
      "Box::new(1)",
      "drop(b)",
    ]);
    expect(places.at(-1).uri).toMatch(/library\/core\/src\/ptr\//);
  });

  test("a compile error is squiggled in rustc's words, until it is fixed", async () => {
    const server = await startServer(folderWith({ "a.rs": 'fn main() { let _x: u8 = "one"; }' }));
    await server.open("a.rs");
    expect(await server.check("a.rs")).toMatchObject({ outcome: "error", obstacle: "compile" });
    expect(server.squiggles("a.rs")).toEqual(['1: E0308: "one"']);
    await server.edit("a.rs", "u8", "&str");
    await server.save("a.rs");
    expect(await server.check("a.rs")).toMatchObject({ outcome: "clean" });
    expect(server.squiggles("a.rs")).toEqual([]);
  });

  test("a finding in no function is put on `main`", async () => {
    const text = "// Leaks.\nfn main() {\n    Box::leak(Box::new(1));\n}";
    const server = await startServer(folderWith({ "a.rs": text }));
    await server.check("a.rs", { flags: ["-Zmiri-disable-leak-backtraces"] });
    expect(server.squiggles("a.rs")).toEqual(["2: leak: fn main() {"]);
  });

  test("a finding in a dependency is squiggled at the user's call, and its story leads into the dependency", async () => {
    const manifest = (name: string) => `[package]\nname = "${name}"\nedition = "2021"\n`;
    const files = {
      "app/Cargo.toml": `${manifest("app")}[dependencies]\nstale = { path = "../stale" }`,
      "app/src/main.rs": "fn main() { let cell = stale::make(); stale::read(cell); }",
      "stale/Cargo.toml": manifest("stale"),
      "stale/src/lib.rs": `pub fn make() -> *const u8 { let b = Box::new(1); let p = &raw const *b; drop(b); p }
        pub fn read(p: *const u8) -> u8 { unsafe { *p } }`,
    };
    const server = await startServer(folderWith(files));
    await server.check("app/src/main.rs", { only: { kind: "main" } });
    expect(server.squiggles("app/src/main.rs")).toEqual(["1: use-after-free: stale::read(cell)"]);
    const places = server.diagnostics("app/src/main.rs")[0].relatedInformation.map(({ location }) => location);
    expect(places.filter(({ uri }) => uri.startsWith(server.uri(""))).map(server.textAt)).toEqual([
      "Box::new(1)",
      "stale::make()",
      "drop(b)",
      "stale::make()",
      "*p",
    ]);
  });

  const folder = folderWith({ ...ring("ring"), "ring/src/scratch.rs": "fn main() {}" });

  test("a package's file is checked with its binaries and tests, or by one lens", { timeout: 300_000 }, async () => {
    const server = await startServer(folder, extension);
    const lib = "ring/src/lib.rs";
    await server.open(lib);
    const lenses = await server.request("textDocument/codeLens", { textDocument: { uri: server.uri(lib) } });
    expect(lenses.map(({ range }) => range.start.line + 1)).toEqual([35, 35, 42, 42, 49, 49]);
    expect(await server.check(lib, lenses[0].command.arguments[1])).toMatchObject({ outcome: "clean", runs: 1 });
    expect(await server.check(lib)).toMatchObject({ outcome: "finding", runs: 4, findings: 1 });
    expect(server.squiggles(lib)).toEqual(["22: use-after-free: *oldest"]);
    expect(server.diagnostics(lib)[0].message).toContain("found in the test `tests::rotates_when_full`");

    const launches = async (name: string, more = {}) =>
      (await server.request("mirscope/launches", { uri: server.uri(name), ...more })).map(({ launch }) => launch);
    const cwd = join(folder, "ring");
    expect(await launches("ring/src/main.rs")).toEqual([
      { cargo: { args: ["run", "-p", "ring", "--bin", "ring"] }, cwd },
    ]);
    expect(await launches(lib, { line: 43 })).toEqual([
      { cargo: { args: ["test", "-p", "ring", "--lib"] }, test: "tests::rotates_when_full", cwd },
    ]);
    expect(await launches("ring/src/scratch.rs")).toMatchObject([{ program: join(cwd, "src/scratch.rs") }]);
  });

  test("tests are listed, and their results stream, with seeds and coverage", { timeout: 300_000 }, async () => {
    const server = await startServer(folder, extension);
    const uri = server.uri("ring/Cargo.toml");
    expect(await server.request("mirscope/projects", { kind: "packages" })).toEqual([{ uri, name: "ring" }]);
    const suites = await server.request("mirscope/tests", { uri });
    expect(suites.map(({ title, tests }) => [title, tests.length])).toEqual([
      ["src/lib.rs", 3],
      ["src/main.rs", 0],
      ["doc tests", 1],
    ]);
    const suite = suites[0].id;
    const run = ({ coverage = false, ...more }) => server.runTests([{ name: "ring/Cargo.toml", ...more }], coverage);

    const { results, coverage } = await run({ include: [{ suite }], coverage: true });
    expect(results.map(({ state }) => state)).toEqual(["skipped", "passed", "failed"]);
    expect(server.textAt(results[2].problems[0].location)).toBe("*oldest");
    const { lines, unsafeBlocks } = coverage.find((file) => file.uri === server.uri("ring/src/lib.rs"));
    expect(unsafeBlocks.map(({ range, reached }) => [range.start.line + 1, reached])).toEqual([
      [22, true],
      [26, false],
    ]);
    expect(lines).toContainEqual({ line: 14, count: 1 });

    const include = ["tests::counts_wrongly", "tests::pushes"].map((test) => ({ suite, test }));
    const both = await run({ include, flags: ["--seeds=3..6"] });
    expect(both.results.map(({ state }) => state)).toEqual(["skipped", "passed"]);
    const seeded = await run({ include: include.slice(0, 1), flags: ["--seeds=3..6"] });
    expect(seeded.results).toMatchObject([
      { state: "failed", launch: { flags: [expect.stringMatching(/^--seed=[345]$/)] } },
    ]);
    expect(seeded.results[0].problems).toMatchObject([
      { message: expect.stringContaining("it is empty"), location: { range: { start: { line: 49 } } } },
    ]);
  });
});
