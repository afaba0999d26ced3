/** Reads JSON reports back, and joins those of several shards. */
import { readFileSync } from "node:fs";
import { findingKinds } from "../../interpreter";
import { UsageError } from "../options";
import { joinShards } from "./explored";
import { joinGroups } from "./fuzz";
import { injectionKinds } from "./injected";
import { passed, type Report, type ReportRun } from "./model";
import { decodeSaved } from "./sources";

/** Answers the path to the first part of a value that has the wrong type. */
type Validator = (value: unknown) => string | undefined;

const when =
  (test: (value: unknown) => boolean): Validator =>
  (value) =>
    test(value) ? undefined : "";
const string = when((value) => typeof value === "string");
const count = when((value) => Number.isSafeInteger(value) && Number(value) >= 0);
const ordinal = when((value) => Number.isSafeInteger(value) && Number(value) >= 1);
const oneOf = (...words: readonly unknown[]): Validator => when((value) => words.includes(value));
const optional =
  (validate: Validator): Validator =>
  (value) =>
    value === undefined ? undefined : validate(value);

function firstWrong(parts: [step: string, wrong: string | undefined][]): string | undefined {
  return parts.find(([, wrong]) => wrong !== undefined)?.join("");
}

const list =
  (item: Validator): Validator =>
  (value) =>
    Array.isArray(value) ? firstWrong(value.map((member, at) => [`[${at}]`, item(member)])) : "";

const record =
  (fields: Record<string, Validator>): Validator =>
  (value) =>
    typeof value === "object" && value !== null
      ? firstWrong(Object.entries(fields).map(([key, field]) => [`.${key}`, field(Reflect.get(value, key))]))
      : "";

const location = record({ file: string, line: count, column: count, endLine: count, endColumn: count });
const backtrace = list(record({ function: string, crate: string, location }));
const remark = {
  message: string,
  label: string,
  location: optional(location),
  userLocation: optional(location),
  related: list(record({ label: string, role: optional(string), location, backtrace })),
  notes: list(string),
  backtrace,
  thread: optional(string),
  userCrates: optional(list(string)),
  threads: optional(
    list(
      record({
        id: count,
        name: optional(string),
        doing: string,
        location: optional(location),
        started: optional(location),
      }),
    ),
  ),
};
const stops = ["unsupported", "limit", "bad-input", "internal"];
const runFields = record({
  name: string,
  seed: (value) => (typeof value === "string" && /^\d+$/.test(value) ? undefined : count(value)),
  outcome: oneOf("ok", "failed", "ignored", "finding", ...stops),
  exitCode: when(Number.isSafeInteger),
  findings: list(
    record({ ...remark, kind: oneOf(...findingKinds), count: optional(count), suppressed: optional(string) }),
  ),
  stop: optional(record({ ...remark, kind: oneOf(...stops) })),
  suite: string,
  package: optional(string),
  rust: optional(string),
  location: optional(location),
  message: optional(string),
  output: optional(string),
  reproduce: optional(string),
  reproduceNotes: optional(list(string)),
  injected: optional(list(record({ kind: oneOf(...injectionKinds), count, location: optional(location) }))),
  explored: optional(
    record({
      runs: count,
      complete: oneOf(true, false),
      preemptions: optional(count),
      sharePreemptions: optional(count),
      gaps: optional(list(string)),
    }),
  ),
  schedule: optional(string),
  panics: optional(record({ places: count, tried: count, runs: count, gap: optional(string) })),
  panicAt: optional(string),
  story: optional(list(record({ text: string, location: optional(location), userLocation: optional(location) }))),
  fuzz: optional(
    record({
      target: string,
      group: string,
      inputs: list(string),
      input: optional(string),
      size: optional(count),
      panic: optional(record(remark)),
    }),
  ),
  seconds: when(Number.isFinite),
});

/** A run that contradicts itself could make the merged check pass. */
function run(value: unknown): string | undefined {
  const wrong = runFields(value);
  if (wrong !== undefined) return wrong;
  const { outcome, exitCode, findings, stop } = value as ReportRun;
  if (!passed({ outcome }))
    return exitCode === 0 || (outcome !== "failed" && exitCode % 256 === 0) ? ".exitCode" : undefined;
  return stop || findings.some(({ suppressed }) => suppressed === undefined) ? ".outcome" : undefined;
}

const report = record({
  version: oneOf(1),
  rust: optional(string),
  shard: optional(record({ index: ordinal, count: ordinal })),
  runs: list(run),
});

export function readReport(path: string): Report {
  let parsed: unknown;
  try {
    parsed = JSON.parse(decodeSaved(readFileSync(path), true));
  } catch (error) {
    throw new UsageError(`cannot read ${path} as a JSON report: ${error instanceof Error ? error.message : ""}`);
  }
  const wrong = report(parsed);
  if (wrong === undefined) return parsed as Report;
  throw new UsageError(
    `${path} is not a mirscope JSON report of version 1: \`${wrong.slice(1) || "its top"}\` is missing or wrong`,
  );
}

/** One report of all the runs, and the shards that are missing. Several whole sets of shards may be given. */
export function mergeReports(reports: readonly Report[]): { merged: Report; missing: string[] } {
  const shards = reports.flatMap(({ shard }) => (shard ? [shard] : []));
  const missing = [...new Set(shards.map((shard) => shard.count))].flatMap((total) => {
    const times = new Array<number>(Math.min(total, 1e6)).fill(0);
    for (const shard of shards) if (shard.count === total) times[shard.index - 1]++;
    const most = times.reduce((a, b) => Math.max(a, b), 0);
    return times.flatMap((seen, at) => (seen < most ? [`${at + 1}/${total}`] : []));
  });
  const incomplete = missing.length > 0 || reports.some((one) => one.incomplete) || undefined;
  const rust = reports.every((one) => one.rust === reports[0].rust) ? reports.at(0)?.rust : undefined;
  const runs = reports.flatMap((one) =>
    one.rust === rust ? one.runs : one.runs.map((run) => ({ rust: one.rust, ...run })),
  );
  // Each shard of a search has every test.
  const searches = new Map<string | number, ReportRun[]>();
  const isShared = reports.flatMap((one) => one.runs.map(() => one.shard?.of === "searches"));
  for (const [index, one] of runs.entries()) {
    const key = isShared[index] ? JSON.stringify([one.package, one.suite, one.name, one.seed, one.rust]) : index;
    if (!searches.get(key)?.push(one)) searches.set(key, [one]);
  }
  const joined = [...searches.values()].map((own) =>
    own.length > 1 && own[0].explored ? joinShards(own, !incomplete) : own[0],
  );
  return { merged: { version: 1, rust, incomplete, runs: joinGroups(joined) }, missing };
}
