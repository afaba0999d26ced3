/** Changing between versions of Rust, with the real compilers. */
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeRust, hasEveryRust } from "../../tools/support/needs";

const manifest = (name: string, more = "") =>
  `[package]\nname = "${name}"\nversion = "0.1.0"\nedition = "2021"\n${more}\n`;
const free = { MIRSCOPE_RUST: undefined };
/** Rust 1.99 has no feature of this name. */
const oldFeature = "#![feature(integer_extend_truncate)]";
/** In Rust 1.96 this is unstable. */
const newMain = "fn main() { drop(unsafe { Box::from_non_null(Box::into_non_null(Box::new(1))) }) }";

async function check(cwd: string, words: string, env = {}) {
  const ran = await mirscope([...words.split(" "), "--report=r.json"], { cwd, env: { ...free, ...env } });
  const path = join(cwd, "r.json");
  return { ...ran, ...(existsSync(path) && JSON.parse(readFileSync(path, "utf8"))) };
}

describeRust("a package that asks for a Rust beyond the newest", () => {
  const run = (source: string) =>
    mirscope(["run"], {
      cwd: folderWith({ "Cargo.toml": manifest("new", 'rust-version = "1.200"'), "src/main.rs": source }),
    });

  test("is tried all the same", async () => {
    const { code, stdout, stderr } = await run('fn main() { print!("ran") }');
    expect(stderr).toMatch(/asks for Rust 1\.200.*--ignore-rust-version/);
    expect(stderr).not.toMatch(/^error/m);
    expect([code, stdout]).toEqual([0, "ran"]);
  });

  test("is told why it may have failed", async () => {
    const { code, stderr } = await run("fn main() { 1u8.from_the_future() }");
    expect(stderr).toMatch(/error\[E0599\][^]*note: `new@0\.1\.0` asks for Rust 1\.200 and was compiled with 1\./);
    expect(code).toBe(2);
  });
});

describe.skipIf(!hasEveryRust)("with every version set up", { timeout: 300_000 }, () => {
  test("a lone file gets the newest, or the one that is chosen", async () => {
    const cwd = folderWith({ "new.rs": newMain });
    expect(await check(cwd, "run new.rs")).toMatchObject({ code: 0, rust: "1.99", stderr: "" });
    expect(await check(cwd, "run new.rs --rust 1.96")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/error\[E0658\][^]*use `--rust 1\.99`/),
    });
  });

  test("a lone file whose feature is gone gets the older, unless the newer is chosen", async () => {
    const cwd = folderWith({ "old.rs": `${oldFeature}\n#[test] fn fails() { panic!() }` });
    const older = await check(cwd, "test old.rs");
    expect(older).toMatchObject({
      code: 101,
      rust: "1.96",
      runs: [{ reproduce: expect.stringContaining("--rust 1.96") }],
    });
    expect(older.stderr).toContain("note: old.rs uses `#![feature]` and does not compile with Rust 1.99");
    expect(older.stderr).not.toContain("E0635");
    expect(await check(cwd, "test old.rs --rust 1.99")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("E0635"),
    });
  });

  const withOldDependency = (features: string) =>
    folderWith({
      "Cargo.toml": manifest("app", `[dependencies]\ndep = { path = "dep", features = [${features}] }`),
      "src/lib.rs": "#[test] fn passes() {}",
      "dep/Cargo.toml": manifest("dep", "[features]\nnightly = []"),
      "dep/src/lib.rs": '#![cfg_attr(feature = "nightly", feature(integer_extend_truncate))]',
    });

  test("so does a package, for a dependency's feature", async () => {
    const older = await check(withOldDependency('"nightly"'), "test --lib");
    expect(older).toMatchObject({ code: 0, rust: "1.96", stderr: expect.stringContaining("note: `dep` uses") });
    expect(older.stderr).not.toMatch(/^error/m);
    expect(await check(withOldDependency(""), "test --lib")).toMatchObject({ code: 0, rust: "1.99" });
  });

  test.skipIf(spawnSync("cargo", ["nextest", "--version"]).status !== 0)("and one under nextest", async () => {
    const options = { cwd: withOldDependency('"nightly"'), env: free };
    expect(await mirscope(["nextest", "run"], options)).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/1 passed[^]*checked with Rust 1\.96/),
    });
    expect((await mirscope(["nextest", "run", "--rust", "1.99"], options)).code).toBe(101);
  });

  test("a doc test gets the older by itself", async () => {
    const example = (text: string) => `//! \`\`\`\n//! ${text}\n//! \`\`\`\n`;
    const cwd = folderWith({
      "Cargo.toml": manifest("docs"),
      "src/lib.rs": example(newMain) + example(`${oldFeature}\n//! assert!(true);`),
    });
    const { code, rust, runs, stderr } = await check(cwd, "test --doc");
    expect([code, rust, ...runs.map((run) => run.rust)], stderr).toEqual([0, "1.99", undefined, "1.96"]);
  });

  test("the project chooses, and each version keeps its build", async () => {
    const cwd = folderWith({
      "Cargo.toml": manifest("both", '[package.metadata.mirscope]\nrust = "1.96"'),
      "src/main.rs": "fn main() {}",
    });
    expect(await check(cwd, "run")).toMatchObject({ code: 0, rust: "1.96" });
    expect(await check(cwd, "run", { MIRSCOPE_RUST: "1.99" })).toMatchObject({ code: 0, rust: "1.99" });
    expect(await check(cwd, "run")).toMatchObject({ rust: "1.96", stderr: expect.not.stringContaining("Compiling") });
  });

  test("a dependency's `rust-version` is beyond a chosen older one", async () => {
    const cwd = folderWith({
      "Cargo.toml": manifest("app", '[dependencies]\ndep.path = "dep"'),
      "src/main.rs": "fn main() {}",
      "dep/Cargo.toml": manifest("dep", 'rust-version = "1.97"'),
      "dep/src/lib.rs": "",
    });
    expect(await check(cwd, "run --rust 1.96")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("`dep@0.1.0` needs a newer Rust than 1.96"),
    });
    expect(await check(cwd, "run --rust 1.96 --ignore-rust-version")).toMatchObject({ code: 0, rust: "1.96" });
    expect(await check(cwd, "run")).toMatchObject({ code: 0, rust: "1.99" });
  });
});
