/** Every annotated program of the project is a test, with each setting of the optimiser and under both aliasing models. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import type { Case } from "../tools/suite/case";
import { discover, hostTriple } from "../tools/suite/discover";
import { readKnownFailures } from "../tools/suite/known-failures";
import type { Verdict } from "../tools/suite/runner";
import { command, folderWith, root } from "../tools/support/cli";
import { hasRust, rustVersion } from "../tools/support/needs";

const platform = { host: hostTriple(), target: hostTriple(), rust: rustVersion };

/** docs/architecture.md says which runs are never optimised. */
function isOptimizable({ file, flags, nativeSources }: Case): boolean {
  const plain = /keep-going|-validation|no-precise-interior-mut|implicit-writes|track-/;
  const printsTags = /miri_print_borrow_state|miri_pointer_name/.test(readFileSync(file, "utf8"));
  return file.endsWith(".rs") && nativeSources === undefined && !printsTags && !flags.some((flag) => plain.test(flag));
}

/** A program with native code has the host's addresses, which differ from run to run. */
function comparable({ nativeSources }: Case, { ending, problem }: Verdict) {
  return [ending, problem].map((text) => (nativeSources === undefined ? text : text?.replace(/0x\w+/g, "0x")));
}

const path = __dirname;
const known = readKnownFailures(join(path, "known-failures.txt"));
const folders = new Map<string, Case[]>();
for (const one of discover(path, platform, "").cases) {
  folders.set(dirname(one.file), [...(folders.get(dirname(one.file)) ?? []), one]);
}

for (const [folder, cases] of folders) {
  describe(relative(root, folder), () => {
    const runs = ({ file }: Case) => hasRust || file.endsWith(".mir");
    const ways = {
      usual: [],
      off: ["--flags=--optimizer=off"],
      eager: ["--flags=--optimizer=eager"],
      otherOff: ["--flags=--optimizer=off", "--other-model"],
      otherEager: ["--flags=--optimizer=eager", "--other-model"],
    };
    const verdicts = {} as Record<keyof typeof ways, Record<string, Verdict>>;

    // One runner for the whole folder keeps its workers warm.
    beforeAll(async () => {
      const names = cases.filter(runs).map(({ name }) => name);
      for (const [way, flags] of names.length > 0 ? Object.entries(ways) : []) {
        const results = join(folderWith(), "results.json");
        const words = ["dist/suite.js", path, ...names, ...flags, "--time-limit=300", "--results", results];
        const ran = await command(process.execPath, words);
        expect(existsSync(results), ran.stderr).toBe(true);
        verdicts[way] = JSON.parse(readFileSync(results, "utf8"));
      }
    }, 30 * 60_000);

    for (const one of cases) {
      test.skipIf(!runs(one))(one.name, () => {
        for (const way of ["usual", "off", "eager"]) {
          const { problem, transcript } = verdicts[way][one.name];
          if (known.has(one.name)) expect(problem, "it is listed as a known failure").toBeDefined();
          else expect(problem, `${way}: ${transcript}`).toBeUndefined();
        }
        // The other model may well disagree with the annotations, but not with itself.
        const [off, eager] = [verdicts.otherOff[one.name], verdicts.otherEager[one.name]];
        expect(off.ending, off.transcript).toMatch(/^(?!internal)/);
        expect(comparable(one, eager), eager.transcript).toEqual(comparable(one, off));
        for (const way of ["off", "otherOff"]) expect(verdicts[way][one.name].steps?.optimized ?? 0).toBe(0);
      });
    }

    if (!cases.some(isOptimizable)) return;
    test.skipIf(!hasRust)("`eager` really optimises", () => {
      for (const way of ["eager", "otherEager"]) {
        for (const { name } of cases.filter(isOptimizable)) {
          const { all = 0, optimized = 0 } = verdicts[way][name].steps ?? {};
          expect(optimized, `${way}: ${name}`).toBeGreaterThanOrEqual(Math.min(all / 20, 1000));
        }
      }
    });
  });
}
