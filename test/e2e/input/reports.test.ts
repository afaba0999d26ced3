/** A report that `mirscope merge` is given is refused, or is told in every format with its words kept as text. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseStringPromise } from "xml2js";
import { UsageError } from "../../../runner/options";
import { annotations } from "../../../runner/report/github";
import { toJunit } from "../../../runner/report/junit";
import { toLcov } from "../../../runner/report/measurements/coverage";
import { mergeReports, readReport } from "../../../runner/report/merge";
import { overallExitCode, passed } from "../../../runner/report/model";
import { toSarif } from "../../../runner/report/sarif";
import { summaryLines, suppressedLines } from "../../../runner/report/summary";
import { tellRun } from "../../../runner/report/terminal";
import { oneLine, painter, shellWord } from "../../../runner/report/text";
import { command, folderWith } from "../../tools/support/cli";
import { canRunUnder } from "../../tools/support/needs";
import { holds, lookalikes, unlessRefused, untidyText } from "../../tools/support/properties";
import { at, finding, frame, run } from "../../unit/runner/report/samples";

const related = [{ role: "freed", label: "freed", location: at(2, 1, 2), backtrace: [frame("a", 2), frame("b", 3)] }];
const found = finding({
  related,
  userLocation: at(3, 1, 9),
  notes: ["a note"],
  backtrace: [frame("main", 1)],
  thread: "t",
  count: 2,
});
const threads = [0, 1].map((id) => ({
  id,
  name: "t",
  state: "waiting" as const,
  doing: "waits",
  location: at(1, 1, 2),
  started: at(2, 1, 2),
}));
const whole = JSON.stringify({
  version: 1,
  shard: { index: 1, count: 1 },
  runs: [
    run("found", {
      outcome: "finding",
      exitCode: 1,
      findings: [found],
      reproduce: "again",
      package: "p",
      location: at(1, 1, 2),
    }),
    run("stopped", {
      outcome: "limit",
      exitCode: 3,
      stop: { ...finding({ threads, userCrates: ["demo"] }), kind: "limit" },
      injected: [{ kind: "float-error", count: 2, location: at(1, 1, 2), flag: "-Z" }],
      reproduce: "again",
      reproduceNotes: ["set it first"],
      output: "text",
      message: "why",
    }),
    run("ok", { findings: [finding({ suppressed: "on purpose" })] }),
  ],
});

function pathsIn(value: unknown, path: string[] = []): string[][] {
  const inner =
    typeof value === "object" ? Object.entries(value).flatMap(([key, part]) => pathsIn(part, [...path, key])) : [];
  return path.length > 0 ? [path, ...inner] : inner;
}

const replacement = fc.oneof(
  untidyText,
  untidyText,
  fc.constantFrom(undefined, null, 0, 1, -1, 256, 2 ** 53 - 1, 0.5, [], {}, [1], { toString: 1 }, "ok", "finding"),
);
const edited = fc.tuple(fc.constantFrom(...pathsIn(JSON.parse(whole))), replacement).map(([path, value]) => {
  const report = JSON.parse(whole);
  path.slice(0, -1).reduce((part, key) => part[key], report)[path.at(-1)] = value;
  return JSON.stringify(report);
});

/** All but the line feed, and those that reorder text. */
const acting = /[^\P{Cc}\n]|[\u2028-\u202e]/u;

test("an edited report", async () => {
  const cwd = folderWith();
  const style = { sources: () => "let line = of(source);", paint: painter(false), backtrace: "short" } as const;
  await holds(
    fc.asyncProperty(edited, async (text) => {
      writeFileSync(join(cwd, "in.json"), text);
      const given = unlessRefused(() => readReport(join(cwd, "in.json")), UsageError);
      if (given === undefined) return;
      const { merged } = mergeReports([given]);
      const { runs } = merged;
      if (!runs.every(passed) || runs[0]?.findings.some(({ suppressed }) => suppressed === undefined))
        expect(overallExitCode(merged)).not.toBe(0);
      const told = [
        ...runs.flatMap((one) => tellRun(one, style)),
        ...suppressedLines(runs, style.paint),
        ...summaryLines(merged, style.paint),
      ];
      expect(told.join("\n")).not.toMatch(acting);
      for (const line of runs.flatMap((one) => annotations(one, cwd, cwd)))
        expect(line).toMatch(/^::(error|warning) (\w+=[^:,\p{Cc}]*,)*title=[^:,\p{Cc}]*::\P{Cc}*$/u);
      const { testsuites } = await parseStringPromise(toJunit(merged, style));
      expect((testsuites.testsuite ?? []).flatMap(({ testcase }) => testcase)).toHaveLength(runs.length);
      JSON.stringify(toSarif(merged, cwd, cwd), (key, value) => {
        if (key === "uri") expect(value).toMatch(/^[\w%./:!~*'()@&$+,;=-]*$/);
        if (key === "text") expect(value.replace(/\\[\\[\]]|\{\{|\}\}|\[source\]\(\d+\)/g, "")).not.toMatch(/[[\]{}]/);
        if (key === "region" && value) expect(Math.min(...Object.values<number>(value))).toBeGreaterThan(0);
        return value;
      });
    }),
    2,
  );
});

test("a file's name is one line of LCOV", () => {
  for (const file of lookalikes)
    expect(
      toLcov([{ file, lines: [], unsafeBlocks: [] }], "/")
        .trimEnd()
        .split(/[\r\n]/),
    ).toHaveLength(4);
});

test.skipIf(!canRunUnder(["bash", "-c"]))(
  "the words of a printed command come back from a shell as they were",
  async () => {
    const words = [...lookalikes, "a\tb", "it's\n\\", "é😀", ""];
    const printed = oneLine(words.map((word) => shellWord(word, "linux")).join(" "));
    const { stdout } = await command("bash", ["-c", `printf '%s\\0' ${printed}`]);
    expect(stdout.split("\0").slice(0, -1)).toEqual(words);
  },
);
