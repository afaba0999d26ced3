/** Tests follow the edits of their files. */
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { testOutline } from "../../../adapter/lsp/runnables";
import { folderWith } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { manifest } from "../editor/samples";
import { startServer } from "./language-client";

describe("a build is needed", () => {
  const text = `/// \`\`\`\n/// f();\n/// \`\`\`\npub fn f() { g(1); }\nmod more;\ncases! { one: 1 }\n#[test] fn t() { assert!(true); }\nstruct S { a: u8 }`;
  const differs = (from: string, to: string) => {
    expect(text).toContain(from);
    return testOutline(text.replace(from, to)) !== testOutline(text);
  };

  test.each([
    ["fn t", "fn u"],
    ["#[test]", "#[cfg(unix)] #[test]"],
    ["mod more;", ""],
    ["one: 1", "one: 1, two: 2"],
    ["pub fn f", "pub fn h"],
    ["pub fn f", "/// ```\n/// ```\npub fn f"],
  ])("after %j becomes %j", (from, to) => expect(differs(from, to)).toBe(true));

  test.each([
    ["assert!(true)", "assert!(false); if true {}"],
    ["a: u8", "b: u16"],
    ["mod more;", "\n// Moved.\nfn helper() { vec![1]; }\nmod more;"],
  ])("but not after %j becomes %j", (from, to) => expect(differs(from, to)).toBe(false));
});

const testsOf = (suites) => suites.flatMap(({ tests }) => tests.map(({ id, line }) => `${line + 1}: ${id}`));

test("a lone file's test keeps its id while it moves, and one that takes its name later gets another", async () => {
  const server = await startServer(folderWith({ "a.rs": "#[test] fn one() {}" }));
  await server.open("a.rs");
  const after = async (from: string, to: string) => {
    await server.edit("a.rs", from, to);
    await server.save("a.rs");
    return testsOf((await server.request("mirscope/projects", { kind: "files" }))[0].suites);
  };
  expect(await after("{}", "{ }")).toEqual(["1: one"]);
  expect(await after("#[test]", "#[test] fn two() {}\n#[test]")).toEqual(["1: two", "2: one"]);
  expect(await after("fn one", "fn three")).toEqual(["1: two", "2: three"]);
  expect(await after("fn three", "fn one")).toEqual(["1: two", "2: one #2"]);
});

rustTest("a package's tests follow without a build, and what a test found goes with it", async () => {
  const lib = `/// \`\`\`
/// assert_eq!(followed::one(), 1);
/// \`\`\`
pub fn one() -> u8 { 1 }
macro_rules! case { ($name:ident) => { #[test] fn $name() {} } }
case!(written);
#[test]
fn fails() { assert_eq!(one(), 2); }
mod more;
`;
  const folder = folderWith({
    "Cargo.toml": manifest("followed", "[workspace]"),
    "src/lib.rs": lib,
    "src/more.rs": "#[test] fn apart() {}",
  });
  const server = await startServer(folder, { options: { extension: true } });
  const follow = async (...changed: string[]) => {
    const [{ suites, stale }] = await server.request("mirscope/followTests", { changed: changed.map(server.uri) });
    return { tests: testsOf(suites), stale };
  };
  const edit = async (from: string, to: string) => {
    await server.edit("src/lib.rs", from, to);
    await server.save("src/lib.rs");
    return follow("src/lib.rs");
  };
  await server.open("src/lib.rs");
  const { events } = await server.runTests(["Cargo.toml"]);
  const [unit, docs] = events[0].suites.map(({ id }) => id);
  expect(server.squiggles("src/lib.rs")).toEqual(["8: panic: assert_eq!(one(), 2)"]);

  const docTest = "src/lib.rs - one (line 1)";
  expect(await edit("///", "\n\n///")).toEqual({
    tests: ["10: fails", "1: more::apart", "7: written", `3: ${docTest}`],
    stale: false,
  });
  const moved = await server.runTests([{ name: "Cargo.toml", include: [{ suite: docs, test: docTest }] }]);
  expect(moved.results).toMatchObject([
    { test: docTest, state: "passed", launch: { test: "src/lib.rs - one (line 3)" } },
  ]);

  rmSync(join(folder, "src/more.rs"));
  expect(await edit("fn fails", "fn renamed")).toEqual({ tests: ["7: written", `3: ${docTest}`], stale: true });
  await expect.poll(() => server.squiggles("src/lib.rs"), { timeout: 30_000 }).toEqual([]);

  // Nothing in the text of the call says that the macro now writes no test.
  writeFileSync(join(folder, "src/more.rs"), "#[test] fn apart() {}");
  await edit("#[test] fn $name", "fn $name");
  const gone = await server.runTests([{ name: "Cargo.toml", include: [{ suite: unit, test: "written" }] }]);
  expect([gone.results, testsOf(gone.events[0].suites)]).toEqual([[], [`3: ${docTest}`]]);

  await server.request("mirscope/tests", { uri: server.uri("Cargo.toml"), unprompted: true });
  expect(await follow()).toEqual({ tests: ["1: more::apart #2", "10: renamed", `3: ${docTest}`], stale: false });

  const restarted = await startServer(folder, { options: { extension: true } });
  const include = [{ suite: unit, test: "more::apart #2", name: "more::apart" }];
  const again = await restarted.runTests([{ name: "Cargo.toml", include }]);
  expect(again.results).toMatchObject([{ test: "more::apart", state: "passed" }]);
});
