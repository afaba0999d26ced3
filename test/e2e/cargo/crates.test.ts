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

function useFixedVersion(cwd: string, { crate, fixed, fixed_features = [] }) {
  const manifest = join(cwd, "Cargo.toml");
  const dependency = `${crate} = { version = "=${fixed}", features = ${JSON.stringify(fixed_features)} }`;
  writeFileSync(manifest, readFileSync(manifest, "utf8").replace(new RegExp(`^${crate} = .*`, "m"), dependency));
}

const summary = ({ kind, location }) =>
  `${kind} ${location.file.replaceAll("\\", "/").replace(/^.*\/src\//, "src/")}:${location.line}`;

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
    const rightOnes = [expected, ...(expected.also ?? [])].map(({ kind, file, line }) => `${kind} ${file}:${line}`);
    expect(rightOnes).toContain(summary(faulty.findings[0]));

    if (expected.fixed) useFixedVersion(cwd, expected);
    const twin = await check(expected.fixed_args ?? []);
    expect(twin, twin.stderr).toMatchObject({ code: expected.fixed_exit, findings: [] });
  });
});

describeRust("a panic-safety bug in a real crate", () => {
  const folder = join(cases, "../panics");

  test.each(readdirSync(folder))("%s is shown by a test that never panics, and its fix is clean", async (name) => {
    const cwd = folderWith();
    cpSync(join(folder, name), cwd, { recursive: true });
    const expected = JSON.parse(readFileSync(join(cwd, "expected.json"), "utf8"));
    const check = async (...words: string[]) => {
      const { code, stderr } = await mirscope(["test", "--lib", "--report", "r.json", ...words], { cwd });
      return { code, stderr, ...JSON.parse(readFileSync(join(cwd, "r.json"), "utf8")).runs[0] };
    };

    expect(await check(expected.clean_test)).toMatchObject({ code: 0 });
    const faulty = await check("--inject-panics", expected.clean_test);
    expect(faulty.findings.map(summary), faulty.stderr).toEqual([`${expected.kind} ${expected.file}:${expected.line}`]);
    expect(faulty.findings[0].notes[0]).toContain(`\`${expected.panics_in}\``);

    useFixedVersion(cwd, expected);
    const twin = await check("--inject-panics", expected.clean_test);
    expect(twin, twin.stderr).toMatchObject({ code: expected.fixed_exit, findings: [] });
    expect(twin.panics.runs).toBeGreaterThan(0);
  });
});
