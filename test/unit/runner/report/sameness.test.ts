/** Which problems are told as one, and how the summary counts them. */
import { expect, test } from "vitest";
import type { Related, RelatedRole } from "../../../../interpreter/common/finding";
import type { ReportFinding, ReportRun, Stop } from "../../../../runner/report/model";
import { findingIdentity, stopIdentity, Reported } from "../../../../runner/report/sameness";
import { summaryLines } from "../../../../runner/report/summary";
import { painter } from "../../../../runner/report/text";
import { at, finding, frame, run } from "./samples";

/** Something that happened on a line of `inner`, which the test `name` called; or in the test itself. */
function event(name: string, inner: string | undefined, line: number): Pick<Related, "location" | "backtrace"> {
  const backtrace = inner === undefined ? [frame(name, line)] : [frame(inner, line), frame(name, 90)];
  return {
    location: at(line, 1, 2),
    backtrace: [...backtrace, frame(`${name}::{closure#0}`, 91), frame("rt", 1, "core")],
  };
}

const related = (role: RelatedRole, where: ReturnType<typeof event>): Related => ({ role, label: role, ...where });
const stale = (name: string, more?: Partial<ReportFinding>): ReportFinding =>
  finding({ ...event(name, "peek", 5), message: `\`${name}\` is used`, ...more });
const invalidated = (name: string, inner: string | undefined, line: number): ReportFinding =>
  stale(name, { related: [related("invalidated", event(name, inner, line))] });
const race = (one: number, other: number): ReportFinding =>
  finding({ kind: "data-race", ...event("t", "f", one), related: [related("other-access", event("t", "g", other))] });

test.each<[string, ReportFinding, ReportFinding, boolean]>([
  ["other words and callers", stale("a"), stale("b", { userLocation: at(70, 1, 2) }), true],
  ["another kind", stale("a"), stale("a", { kind: "uninit" }), false],
  ["another place", stale("a"), stale("a", event("a", "peek", 6)), false],
  ["causes in each test", invalidated("a", undefined, 20), invalidated("b", undefined, 30), true],
  ["one cause in shared code", invalidated("a", "push", 8), invalidated("b", "push", 8), true],
  ["two causes in shared code", invalidated("a", "push", 8), invalidated("b", "clear", 12), false],
  ["a race either way round", race(3, 4), race(4, 3), true],
  ["a race with another access", race(3, 4), race(3, 7), false],
  ...[true, false].map((same): [string, ReportFinding, ReportFinding, boolean] => [
    "no place",
    finding({ location: undefined, message: "8 bytes at 0x10 leak" }),
    finding({ location: undefined, message: same ? "24 bytes at 0xf8 leak" : "a thread is left" }),
    same,
  ]),
])("findings with %s: %#", (_, one, other, same) => {
  expect(findingIdentity(one) === findingIdentity(other)).toBe(same);
});

const stop = (kind: Stop["kind"], message: string, where: ReturnType<typeof event>): Stop => ({
  ...finding({ message, ...where }),
  kind,
});
const asleep = (name: string): Stop => ({
  ...stop("limit", "too long", event(name, "park", 3)),
  userLocation: at(90, 1, 2),
  threads: [{ id: 0, state: "waiting", doing: "waits" }],
});
const [inA, inB] = [event("a", undefined, 20), event("b", undefined, 30)];

test.each<[string, Stop, Stop, boolean]>([
  ["one operation in two tests", stop("unsupported", "no `fork`", inA), stop("unsupported", "no `fork`", inB), true],
  ["two operations", stop("unsupported", "no `dup2`", inA), stop("unsupported", "no `dup3`", inB), false],
  [
    "one operation in two shared functions",
    stop("unsupported", "no `fork`", event("a", "f", 3)),
    stop("unsupported", "no `fork`", event("a", "g", 7)),
    false,
  ],
  [
    "two lines of one loop",
    stop("limit", "too long", event("a", "spin::<u8>", 3)),
    stop("limit", "too long", event("b", "spin::<Vec<u8>>", 4)),
    true,
  ],
  [
    "two methods of one type",
    stop("limit", "too long", event("a", "List::<u8>::push::<fn() -> u8>", 3)),
    stop("limit", "too long", event("b", "List::<u8>::pop::<fn() -> u8>", 7)),
    false,
  ],
  ["two tests that sleep in one runtime", asleep("a"), asleep("b"), false],
  ["the loops of two tests", stop("limit", "too long", inA), stop("limit", "too long", inB), false],
])("stops at %s", (_, one, other, same) => {
  expect(stopIdentity(one) === stopIdentity(other)).toBe(same);
});

const found = (name: string, findings: ReportFinding[], seed = 0): ReportRun =>
  run(name, { outcome: "finding", exitCode: 1, findings, seed });
const leak = finding({ kind: "leak", location: at(9, 1, 2) });

test("a run is told for what is new in it", () => {
  const told = new Reported();
  expect(told.news(found("a", [stale("a")]))?.findings).toHaveLength(1);
  expect(told.news(found("b", [stale("b")]))).toBeUndefined();
  expect(told.news(found("c", [stale("c"), leak]))?.findings).toEqual([leak]);
});

test("a failure is told for each test, but not for each seed", () => {
  const told = new Reported();
  const failed = (name: string, seed: number): ReportRun => run(name, { outcome: "failed", exitCode: 101, seed });
  const runs = [failed("a", 0), failed("a", 1), failed("b", 0)];
  expect(runs.map((one) => told.news(one) !== undefined)).toEqual([true, false, true]);
});

test("the summary has each finding once, at its headline, with its runs", () => {
  const reached = (name: string): ReportFinding => stale(name, { userLocation: at(90, 1, 2) });
  const runs = [..."abcdefghijk"].flatMap((name) => [0, 1].map((seed) => found(name, [reached(name)], seed)));
  runs[3].findings.push(leak);
  const both = [..."bcdefgh"].map((name) => `${name} (seeds 0 and 1)`).join(", ");
  expect(summaryLines({ version: 1, runs }, painter(false))).toEqual([
    "findings:",
    "    a (seed 0): aliasing at src/main.rs:5:1 (22 runs)",
    `        also in a (seed 1), ${both} and 3 more`,
    "    b (seed 1): leak at src/main.rs:9:1",
    "mirscope: 22 runs: 22 with findings",
  ]);
});
