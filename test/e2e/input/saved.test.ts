/** Files as people save them give the clean file's result, lines and columns too, or a message that names the cause. */
import { chmodSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { folderWith, mirscope, root } from "../../tools/support/cli";
import { canRunUnder, describeRust, hasRust } from "../../tools/support/needs";
import { readJson } from "../../unit/runner/report/readers";
import { Client } from "../dap/client";
import { startServer } from "../lsp/language-client";

const untidily = (text: string) => `\ufeff${text.trimEnd().replaceAll(" ", "\t").replaceAll("\n", "\r\n")}`;
const inUtf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le");
const odd = "my prögram (1)";
/** Another user, who owns the same files and has no privileges. */
const unprivileged = ["unshare", "--user", "--map-user=1000", "--map-group=1000"];

/** The temporary is named by its text, on the first line, after a character of two UTF-16 units. */
const rust = `fn main() { let p; /* 😀 */ { p = [u8::from(true), 8].as_ptr(); }
    unsafe { *p };
}
`;
const ir = readFileSync(join(root, "examples/aliasing.mir"), "utf8");
const manifest = `[package]
name = "app"
edition = "2021"
[package.metadata.mirscope]
flags = ["-Awarnings", "--seed=5"]
`;

async function findingIn(cwd: string, file: string | undefined, ...words: string[]) {
  const report = join(folderWith(), "report.json");
  const { stderr } = await mirscope(["run", ...(file ? [file] : []), ...words, `--report=${report}`], { cwd });
  expect(stderr).toMatch(/^error\[/m);
  const [{ findings, seed }] = readJson(report).runs;
  const { message, location, related } = findings[0];
  const places = [location, ...related.map((other) => other.location)].map(({ file, ...place }) => place);
  return { seed, message: message.replaceAll("\t", " "), places, file: location.file };
}

test("IR", async () => {
  const cwd = folderWith({
    "clean.mir": ir,
    [`${odd}/${odd}.MIR`]: untidily(ir),
    "wide.mir": inUtf16(ir),
    "cr.mir": ir.replaceAll("\n", "\r"),
  });
  expect(await findingIn(cwd, `${odd}/${odd}.MIR`)).toEqual({
    ...(await findingIn(cwd, "clean.mir")),
    file: `${odd}/${odd}.MIR`,
  });
  expect((await mirscope(["run", "cr.mir"], { cwd })).stderr).toContain("carriage return alone");
  expect(await mirscope(["run", "wide.mir"], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("saved as UTF-16"),
  });
});

test("a report for `merge`", async () => {
  const cwd = folderWith();
  await mirscope(["run", join(root, "examples/aliasing.mir"), "--report=clean.json"], { cwd });
  const text = readFileSync(join(cwd, "clean.json"), "utf8");
  const others = folderWith({
    "marked.json": `\ufeff${text.replaceAll("\n", "\r\n")}`,
    "wide.json": inUtf16(text),
    "latin.json": Buffer.from(text.replace("first", "première"), "latin1"),
  });
  const expected = await mirscope(["merge", "clean.json"], { cwd });
  expect(expected.code).toBe(1);
  expect((await mirscope(["merge", "latin.json"], { cwd: others })).stderr).toMatch(/latin.json.* not valid .* utf-8/);
  for (const name of ["marked.json", "wide.json"])
    expect(await mirscope(["merge", join(others, name)], { cwd })).toEqual(expected);
});

describeRust("Rust", () => {
  const cwd = folderWith({
    "clean.rs": rust,
    "wide.rs": inUtf16(rust),
    [`${odd}/Cargo.toml`]: untidily(manifest),
    [`${odd}/sources/main.rs`]: untidily(rust),
  });
  symlinkSync("sources", join(cwd, odd, "src"), "junction");
  symlinkSync(odd, join(cwd, "link"), "junction");
  const linked = "link/src/main.rs";

  test("alone and in a package, reached through links", async () => {
    const clean = await findingIn(cwd, "clean.rs");
    expect(clean.message).toContain("`[u8::from(true), 8]`");
    expect(await findingIn(cwd, linked)).toEqual({ ...clean, file: linked });
    expect(await findingIn(join(cwd, "link"), undefined)).toEqual({ ...clean, seed: 5, file: "src/main.rs" });
    expect(await findingIn(cwd, undefined, "--manifest-path=link/Cargo.toml")).toEqual({
      ...clean,
      seed: 5,
      file: `${odd}/src/main.rs`,
    });
  });

  test("in UTF-16 is refused by that name", async () => {
    expect(await mirscope(["run", "wide.rs"], { cwd })).toMatchObject({
      code: 2,
      stderr: "error: wide.rs is saved as UTF-16; save it as UTF-8\n",
    });
  });

  test("is squiggled in the document as the editor spells it", async () => {
    const server = await startServer(cwd);
    await server.open(linked);
    expect(await server.check(linked)).toMatchObject({ outcome: "finding" });
    expect(server.squiggles(linked)).toEqual(["2: use-after-free: *p"]);
  });

  test.each([linked, `${odd}/sources/main.rs`])("takes a breakpoint set in %s", async (name) => {
    const client = new Client();
    await client.open({ cargo: { args: ["run"] }, cwd: join(cwd, "link") });
    const path = join(cwd, name);
    const { breakpoints } = await client.ask("setBreakpoints", { source: { path }, lines: [2] });
    expect(breakpoints).toMatchObject([{ verified: true, line: 2, source: { path } }]);
    await client.close();
  });
});

describe.skipIf(!hasRust || !canRunUnder(unprivileged))("for a user who may not write", () => {
  const cwd = folderWith({ "Cargo.toml": manifest, "src/main.rs": rust, "secret.rs": "", "secret.mir": "" });
  const run = (words: string, env = {}) => {
    for (const [name, mode] of [
      [".", 0o555],
      ["src", 0o555],
      ["secret.rs", 0],
      ["secret.mir", 0],
    ] as const) {
      chmodSync(join(cwd, name), mode);
      onTestFinished(() => chmodSync(join(cwd, name), 0o755));
    }
    return mirscope(words.split(" "), { cwd, env, under: unprivileged });
  };

  test("a lone file is checked all the same", async () => {
    expect(await run("run src/main.rs")).toMatchObject({ code: 1 });
  });

  test.each([
    ["run", /Permission denied/],
    ["run secret.rs", /^error: cannot use .*secret\.rs: permission denied\n$/],
    ["test secret.mir", /^error: cannot use .*secret\.mir: permission denied\n$/],
    ["run src/main.rs --report=out.json", /^error: cannot write out\.json: .*permission denied/],
    ["export src/main.rs", /^error: cannot write main\.mir: .*permission denied/],
  ])("`%s` names the cause", async (words, message) => {
    expect(await run(words)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  });
});
