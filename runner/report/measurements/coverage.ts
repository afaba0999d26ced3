/** Which of the user's lines ran, and which `unsafe` blocks did not. */
import { hitsOf, writtenAt, type Hit, type Location } from "../../../interpreter";
import type { Module } from "../../../interpreter/ir";
import type { JobResult, Plan } from "../../jobs/types";
import { place, shownPath } from "../paths";
import { sourcesIn } from "../sources";
import { oneLine } from "../text";

export interface FileCoverage {
  /** Absolute. */
  file: string;
  /** The lines that have code, in order, with how often each ran. */
  lines: { line: number; count: number }[];
  unsafeBlocks: { location: Location; reached: boolean }[];
}

/** What the programs hold, whether it ran or not. */
interface Written {
  statements: Hit[];
  bodies: Location[];
  unsafeBlocks: Location[];
}

export type Measured = Pick<JobResult, "job" | "measurements">;

type Loader = (path: string) => Module;

function writtenIn(plan: Pick<Plan, "suites">, loadModule: Loader): Written {
  const modules = plan.suites.flatMap(({ ir, userCrates }): Written[] => {
    if (!ir) return [];
    const module = loadModule(ir);
    // Of a fuzz target, the exported crate is mirscope's own (exporter/wrapper/fuzz.rs).
    const isUsers = !module.crates.some(({ origin, name }) => origin === "local" && name === "mirscope_fuzz");
    const statements = [...module.functions()].flatMap((item) => {
      const own = (isUsers && item.crate.origin === "local") || userCrates.includes(item.crate.name);
      return own && item.kind === "defined" ? hitsOf(item, () => 0) : [];
    });
    const bodies = isUsers ? module.bodies.map(writtenAt) : [];
    return [{ statements, bodies, unsafeBlocks: module.unsafeBlocks.map(writtenAt) }];
  });
  return {
    statements: modules.flatMap(({ statements }) => statements),
    bodies: modules.flatMap(({ bodies }) => bodies),
    unsafeBlocks: modules.flatMap(({ unsafeBlocks }) => unsafeBlocks),
  };
}

/** For places in one file. */
function contains(outer: Location, inner: Location): boolean {
  const starts = inner.line - outer.line || inner.column - outer.column;
  const ends = inner.endLine - outer.endLine || inner.endColumn - outer.endColumn;
  return starts >= 0 && ends <= 0;
}

function byFile<T>(items: readonly T[], file: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) if (!groups.get(file(item))?.push(item)) groups.set(file(item), [item]);
  return groups;
}

/** A line ran as often as its busiest statement, summed over runs and over the instances of a generic function. */
function lineCounts(functions: Iterable<Hit[]>): Map<string, Map<number, number>> {
  const files = new Map<string, Map<number, number>>();
  for (const hits of functions) {
    const busiest = new Map<string, Hit>();
    for (const hit of hits) {
      const key = `${hit.at.line} ${hit.at.file}`;
      if (hit.count >= (busiest.get(key)?.count ?? 0)) busiest.set(key, hit);
    }
    for (const { at, count } of busiest.values()) {
      const lines = files.get(at.file) ?? new Map<number, number>();
      files.set(at.file, lines.set(at.line, (lines.get(at.line) ?? 0) + count));
    }
  }
  return files;
}

/** The jobs must have been run with `record.coverage`. */
export function coverageOf(plan: Pick<Plan, "suites">, results: readonly Measured[], load: Loader): FileCoverage[] {
  const written = writtenIn(plan, load);
  // The text of a doc test is no part of the library.
  const ran = results.flatMap(({ job, measurements }) =>
    (measurements?.hits ?? []).map((hits) =>
      hits.filter(({ local }) => !local || plan.suites[job.suite].kind !== "doctests"),
    ),
  );
  const counts = lineCounts([written.statements, ...ran]);

  const places = (hits: Hit[]): Map<string, Location[]> => {
    const all = hits.flatMap(({ at, inMacro }) => (inMacro ? [at, inMacro] : [at]));
    return byFile([...new Map(all.map((at) => [JSON.stringify(at), at])).values()], ({ file }) => file);
  };
  const known = places([...written.statements, ...ran.flat()]);
  const reached = places(ran.flat().filter(({ count }) => count > 0));
  const within = (outer: Location, inner: Map<string, Location[]>): boolean =>
    inner.get(outer.file)?.some((at) => contains(outer, at)) ?? false;

  // A function that nothing instantiates has no statements, so its text must say which lines are code.
  const sources = sourcesIn(".");
  for (const body of written.bodies.filter((one) => !within(one, known))) {
    const lines = counts.get(body.file) ?? new Map<number, number>();
    counts.set(body.file, lines);
    for (let line = body.line; line <= body.endLine; line++) {
      const text = [...(sources(body.file, line) ?? "")].slice(line === body.line ? body.column - 1 : 0).join("");
      if (/\w/.test(text.replace(/\/\/.*|\belse\b/g, "")) && !lines.has(line)) lines.set(line, 0);
    }
  }

  // Code that rustc made up, such as a harness's `main`, has no place but its line in the export.
  for (const { ir, root } of plan.suites) if (ir !== root) counts.delete(ir);

  const blocks = byFile([...new Map(written.unsafeBlocks.map((at) => [place(at), at])).values()], ({ file }) => file);
  return [...new Set([...counts.keys(), ...blocks.keys()])].sort().map((file) => ({
    file,
    lines: [...(counts.get(file) ?? [])].map(([line, count]) => ({ line, count })).sort((a, b) => a.line - b.line),
    unsafeBlocks: (blocks.get(file) ?? [])
      .map((location) => ({ location, reached: within(location, reached) }))
      .sort((a, b) => a.location.line - b.location.line),
  }));
}

/** The tracefile format of LCOV's `geninfo`. */
export function toLcov(files: readonly FileCoverage[], cwd: string): string {
  const records = files.map(({ file, lines }) => [
    `SF:${oneLine(shownPath(file, cwd))}`,
    ...lines.map(({ line, count }) => `DA:${line},${count}`),
    `LF:${lines.length}`,
    `LH:${lines.filter(({ count }) => count > 0).length}`,
    "end_of_record\n",
  ]);
  return records.map((record) => record.join("\n")).join("");
}
