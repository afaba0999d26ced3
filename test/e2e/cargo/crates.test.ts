/** Bugs that were reported in real crates, and their fixed twins. Cargo fetches the crates from crates.io. */
import { cpSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, mirscope, root } from "../../tools/support/cli";
import { describeRust, rustTest } from "../../tools/support/needs";

const cases = join(root, "test/programs/cases/crates");

rustTest(
  "a TOML document is parsed in bounded memory, wherever the loop watcher samples",
  { timeout: 900_000 },
  async () => {
    const cwd = folderWith();
    cpSync(join(root, "test/programs/cases/verdicts/toml-document"), cwd, { recursive: true });
    const ran = await mirscope(["run", "--memory-limit=1000", "--", "300"], { cwd });
    expect(ran, ran.stderr).toMatchObject({ code: 0, stdout: readFileSync(join(cwd, "src/main.stdout"), "utf8") });
  },
);

describeRust("a bug in a real crate", () => {
  const targetFolder = folderWith();

  test.each(readdirSync(cases))("%s is caught, and its twin is clean", async (name) => {
    const cwd = folderWith();
    cpSync(join(cases, name), cwd, { recursive: true });
    const read = (file: string) => readFileSync(join(cwd, file), "utf8");
    const expected = JSON.parse(read("expected.json"));
    const check = async (args: string[]) => {
      const words = ["run", "--target-dir", targetFolder, "--report", "report.json", ...expected.flags, "--", ...args];
      const { code, stderr } = await mirscope(words, { cwd });
      expect(code, stderr).not.toBe(2);
      return { code, stderr, findings: JSON.parse(read("report.json")).runs.flatMap((run) => run.findings ?? []) };
    };

    const faulty = await check([]);
    expect(faulty.code, faulty.stderr).toBe(1);
    const [{ kind, location }] = faulty.findings;
    const rightOnes = [expected, ...(expected.also ?? [])].map(({ kind, file, line }) => `${kind} ${file}:${line}`);
    expect(rightOnes).toContain(
      `${kind} ${location.file.replaceAll("\\", "/").replace(/^.*\/src\//, "src/")}:${location.line}`,
    );

    if (expected.fixed) {
      const dependency = `{ version = "=${expected.fixed}", features = ${JSON.stringify(expected.fixed_features ?? [])} }`;
      const line = new RegExp(`^${expected.crate} = .*`, "m");
      writeFileSync(join(cwd, "Cargo.toml"), read("Cargo.toml").replace(line, `${expected.crate} = ${dependency}`));
    }
    const twin = await check(expected.fixed_args ?? []);
    expect(twin, twin.stderr).toMatchObject({ code: expected.fixed_exit, findings: [] });
  });
});
