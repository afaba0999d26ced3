/** Packages that trigger a reported bug in a crate, and their twins. They fetch those crates. */
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { readJson } from "../report/readers";
import { folderWith, mirscope } from "../support/cli";
import { rustTest } from "../support/needs";

const crates = join(__dirname, "crates");

rustTest.each(readdirSync(crates))("%s is caught, and its twin is clean", { timeout: 600_000 }, async (name) => {
  const cwd = folderWith();
  cpSync(join(crates, name), cwd, { recursive: true });
  const expected = readJson(cwd, "expected.json");

  const faulty = await mirscope(["run", ...expected.flags, "--report=r.json"], { cwd });
  expect(faulty.code, faulty.stderr).toBe(1);
  const [{ kind, location }] = readJson(cwd, "r.json").runs[0].findings;
  const right = [expected, ...(expected.also ?? [])].map((answer) => [answer.kind, answer.file, answer.line]);
  expect(right).toContainEqual([kind, location.file.slice(location.file.lastIndexOf("src/")), location.line]);

  if (expected.fixed) {
    const manifest = readFileSync(join(cwd, "Cargo.toml"), "utf8");
    const features = JSON.stringify(expected.fixed_features ?? []);
    const mended = `${expected.crate} = { version = "=${expected.fixed}", features = ${features} }`;
    writeFileSync(join(cwd, "Cargo.toml"), manifest.replace(new RegExp(`^${expected.crate} = .*`, "m"), mended));
  }
  const twin = await mirscope(["run", ...expected.flags, "--", ...(expected.fixed_args ?? [])], { cwd });
  expect(twin.code, twin.stderr).toBe(expected.fixed_exit);
});
