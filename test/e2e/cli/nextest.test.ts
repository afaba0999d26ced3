import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { folderWith, mirscope } from "../../tools/support/cli";
import { hasRust } from "../../tools/support/needs";

const hasNextest = hasRust && spawnSync("cargo", ["nextest", "--version"]).status === 0;

test.skipIf(!hasNextest)(
  "cargo-nextest runs each test under mirscope, as the project configures it",
  { timeout: 300_000 },
  async () => {
    const cwd = folderWith({
      "Cargo.toml": `[package]
name = "demo"
version = "0.0.0"
edition = "2021"
[package.metadata.mirscope]
tests.allowed_leak = ["--ignore-leaks"]
suppress = [{ function = "suppressed_leak", reason = "on purpose" }]`,
      "src/lib.rs": `#[test] fn flagged() { assert_eq!(std::env::var("WHO").unwrap(), "me"); }
#[test] fn leak() { Box::leak(Box::new(1)); }
#[test] fn allowed_leak() { Box::leak(Box::new(1)); }
#[test] fn suppressed_leak() { Box::leak(Box::new(1)); }
#[test] #[ignore] fn ignored() { panic!() }`,
    });
    const env = { MIRIFLAGS: "-Zmiri-env-set=WHO=me" };
    const { code, stderr } = await mirscope(["nextest", "run", "--no-fail-fast", "--color=never"], { cwd, env });
    expect(stderr).toMatch(/4 tests run: 3 passed.*, 1 failed, 1 skipped/);
    expect(stderr).toMatch(/FAIL .* demo leak\n[^]*error\[leak\]/);
    expect(code).toBe(100);
  },
);
