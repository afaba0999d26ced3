/** `--trace`, `--cpu-profile`, `-Zmiri-measureme` and `--coverage`. */
import { join, parse } from "node:path";
import type { Plan } from "../../runner/jobs/types";
import type { Settings } from "../../runner/options";
import { checkWritable, writeInPieces, writeWhole } from "../../runner/report/files";
import { coverageOf, toLcov, type FileCoverage, type Measured } from "../../runner/report/measurements/coverage";
import { toCpuProfile } from "../../runner/report/measurements/cpuprofile";
import { toMeasureme } from "../../runner/report/measurements/measureme";
import { toTrace, type Phase } from "../../runner/report/measurements/trace";
import { place, shownPath } from "../../runner/report/paths";
import { counted, oneLine } from "../../runner/report/text";
import type { Terminal } from "./terminal";

/** For all runs together. Perfetto still opens a trace of this many. */
const mostCalls = 1_000_000;
const fewestCallsOfRun = 100;

function coverageLines(files: readonly FileCoverage[], cwd: string, knowsBlocks: boolean): string[] {
  const lines = files.flatMap((file) => file.lines);
  const blocks = files.flatMap((file) => file.unsafeBlocks);
  const missed = blocks.filter(({ reached }) => !reached).map(({ location }) => location);
  const ran = lines.filter(({ count }) => count > 0).length;
  const ofLines = `coverage: ${ran} of ${counted(lines.length, "line")}`;
  if (!knowsBlocks) return [ofLines];
  return [
    `${ofLines}, ${blocks.length - missed.length} of ${counted(blocks.length, "unsafe block")}`,
    ...(missed.length > 0 ? ["unsafe blocks that no run reached, and of which the verdict says nothing:"] : []),
    ...missed.map((location) => `    ${oneLine(place({ ...location, file: shownPath(location.file, cwd) }))}`),
  ];
}

export class MeasurementFiles {
  private readonly trace: string | undefined;
  private readonly phases: Phase[] = [];

  constructor(private readonly settings: Settings) {
    const named = process.env.MIRI_TRACING === undefined ? undefined : `trace-${Date.now() * 1000}.json`;
    this.trace = settings.trace ?? named;
    const { profile, coverage, measureme } = settings;
    for (const path of [this.trace, profile, coverage, measureme && join(measureme, "profile")])
      if (path) checkWritable(path);
    this.ended("start");
  }

  /** Marks the end of a stretch of mirscope's own work. */
  ended(name: string): void {
    const { timeOrigin } = performance;
    this.phases.push({ name, start: this.phases.at(-1)?.end ?? timeOrigin, end: timeOrigin + performance.now() });
  }

  /** Has the jobs record what the files need. */
  ask({ jobs }: Plan): void {
    const { profile, coverage, measureme } = this.settings;
    const calls = (this.trace ?? measureme) ? Math.max(fewestCallsOfRun, Math.floor(mostCalls / jobs.length)) : 0;
    if (calls === 0 && !profile && !coverage) return;
    for (const job of jobs) job.record = { calls, profile: !!profile, coverage: !!coverage };
  }

  /** Without `knowsBlocks`, the exports do not list the `unsafe` blocks of the user's code. */
  async write(plan: Plan, results: readonly Measured[], terminal: Terminal, knowsBlocks = true): Promise<void> {
    const { profile, coverage, measureme, seeds } = this.settings;
    const runs = results.flatMap(({ job, measurements }) =>
      measurements ? [{ ...measurements, name: seeds ? `${job.name} (seed ${job.options.seed})` : job.name }] : [],
    );
    const dropped = runs.reduce((sum, { timeline }) => sum + (timeline?.dropped ?? 0), 0);
    if (dropped > 0)
      terminal.warn([`the ${dropped} shortest calls were left out of the measurements, to keep it readable`]);
    if (this.trace) writeInPieces(this.trace, toTrace(runs, this.phases));
    if (profile) writeWhole(profile, JSON.stringify(toCpuProfile(runs)));
    if (measureme && plan.suites.length > 0) {
      const [{ package: member, root }] = plan.suites;
      const path = join(measureme, `${member ?? parse(root).name}-${String(process.pid).padStart(7, "0")}.mm_profdata`);
      writeInPieces(path, toMeasureme(runs, this.phases[0].start, process.argv.slice(1).join(" ")));
    }
    if (coverage) {
      const files = coverageOf(plan, results, (await import("../../runner/workers/modules")).loadModule);
      writeWhole(coverage, toLcov(files, process.cwd()));
      terminal.say(...coverageLines(files, process.cwd(), knowsBlocks));
    }
  }
}
