import { parse } from "smol-toml";
import { expect, test } from "vitest";
import type { ReportRun } from "../../../runner/report/model";
import { folderWith } from "../support/cli";
import { standalone } from "./fetch";
import { Results, table } from "./results";

const subject = {
  name: "ring",
  version: "1.0.0",
  args: [],
  pieces: 2,
  confirmed: { leak: "finding", slow: "failed" } as const,
};
const ran = (name: string, outcome: string, suite = "src/lib.rs") => ({ name, outcome, suite }) as ReportRun;

test("results outlast the runner, unless the suite is now run another way", () => {
  const home = folderWith();
  new Results(subject, home, "1.99").addPiece([ran("a", "ok")]);
  expect(table([new Results(subject, home, "1.99")])).toContain("| ring 1.0.0 (1 of 2 pieces) | 1 | 0 | 0 | 0 | 0 |");
  expect(new Results({ ...subject, args: ["--lib"] }, home, "1.99").piecesDone).toBe(0);
  expect(new Results(subject, home, "1.96").piecesDone).toBe(0);
  expect(new Results(subject, home, "1.99", true).piecesDone).toBe(0);
});

test("a test that runs again is counted once, and apart from its namesake in another binary", () => {
  const results = new Results(subject, folderWith(), "1.99");
  results.addPiece([ran("a", "failed"), ran("a", "failed", "tests/more.rs")]);
  results.update([ran("a", "ok")]);
  expect(results.counts).toEqual([1, 0, 0, 0, 1]);
  expect(results.open).toEqual([ran("a", "failed", "tests/more.rs")]);
});

test("Miri's agreement excuses only the tests named, when they end as said", () => {
  const results = new Results(subject, folderWith(), "1.99");
  results.addPiece([ran("leaks", "finding"), ran("other", "finding"), ran("slow", "limit"), ran("b", "ignored")]);
  expect(results.counts).toEqual([0, 1, 1, 1, 1]);
  expect(results.open.map(({ name }) => name)).toEqual(["other", "slow"]);
});

test("a fetched manifest loses only the dev-dependencies that are named", () => {
  const manifest = `[dependencies]\nheavy = "1"\n[dev-dependencies]\nlight = "1"\n[target.unix.dev-dependencies]\nheavy = "1"`;
  expect(parse(standalone(manifest, ["heavy"]))).toEqual({
    dependencies: { heavy: "1" },
    "dev-dependencies": { light: "1" },
    target: { unix: { "dev-dependencies": {} } },
    workspace: {},
  });
});
