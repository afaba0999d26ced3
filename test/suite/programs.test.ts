/** Every annotated program of the project is a test. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { command, folderWith, root } from "../support/cli";
import { hasRust } from "../support/needs";
import type { Case } from "./case";
import { discover, hostTriple } from "./discover";
import { readKnownFailures } from "./known-failures";
import type { Verdict } from "./runner";

const platform = { host: hostTriple(), target: hostTriple() };

for (const path of ["test/cases/programs", "test/programs"].map((folder) => join(root, folder)).filter(existsSync)) {
  const known = readKnownFailures(join(path, "known-failures.txt"));
  const folders = new Map<string, Case[]>();
  for (const one of discover(path, platform, "").cases) {
    folders.set(dirname(one.file), [...(folders.get(dirname(one.file)) ?? []), one]);
  }

  for (const [folder, cases] of folders) {
    describe(relative(root, folder), () => {
      const runs = ({ file }: Case) => hasRust || file.endsWith(".mir");
      let verdicts: Record<string, Verdict> = {};

      // One runner for the whole folder keeps its workers warm.
      beforeAll(async () => {
        const results = join(folderWith(), "results.json");
        const names = cases.filter(runs).map(({ name }) => name);
        const ran = await command(process.execPath, [
          "dist/suite.js",
          path,
          ...names,
          "--time-limit=300",
          "--results",
          results,
        ]);
        expect(existsSync(results), ran.stderr).toBe(true);
        verdicts = JSON.parse(readFileSync(results, "utf8"));
      }, 30 * 60_000);

      for (const one of cases) {
        test.skipIf(!runs(one))(one.name, () => {
          const { problem, transcript } = verdicts[one.name];
          if (known.has(one.name)) expect(problem, "it is listed as a known failure").toBeDefined();
          else expect(problem, transcript).toBeUndefined();
        });
      }
    });
  }
}
