/** Runs cases through the same service as the command line, on workers that stay up between them. */
import { execFile } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { promisify } from "node:util";
import { CompileError, dependencyFlags, ToolError } from "../../../exporter";
import { execute, plan, Pool } from "../../../runner/jobs";
import { parseFlags, UsageError } from "../../../runner/options";
import { gravest, relativeTo, toRun } from "../../../runner/report/model";
import { sourcesIn } from "../../../runner/report/sources";
import { tellNotice, tellRun, type Style } from "../../../runner/report/terminal";
import { painter } from "../../../runner/report/text";
import { describe, difference, type Case, type Observed } from "./case";

export interface RunnerOptions {
  jobs: number;
  target?: string;
  /** Every case is compiled with this version, and never with another that would accept it. */
  rust: string;
  /** For every case, after its own. */
  flags: string[];
  /** Runs each case under the aliasing model that it was not written for. */
  otherModel: boolean;
  /** For each case, in seconds. */
  timeLimit: number;
  /** Records findings in the snapshots instead of comparing them. */
  bless: boolean;
  scratch: string;
  signal: AbortSignal;
}

export interface Verdict {
  /** What is wrong, in one line; nothing when the case passes. */
  problem?: string;
  /** All that the command line would have shown. */
  transcript: string;
  /** How it went, right or wrong, for comparing two runs. */
  ending?: string;
  steps?: Steps;
}

interface Steps {
  all: number;
  optimized: number;
}

export class Runner {
  private readonly pool: Pool;
  private readonly prepared = new Map<string, Promise<string[]>>();

  constructor(private readonly options: RunnerOptions) {
    this.pool = new Pool(options.jobs);
  }

  close(): void {
    this.pool.close();
  }

  async run(one: Case): Promise<Verdict> {
    try {
      const { observed, told, late, steps } = await this.observe(one);
      const transcript = observed.stdout + observed.stderr + told;
      // The suite's own limit must not pass for the limit or "unsupported" that a case expects.
      if (late) return { problem: `still running after ${this.options.timeLimit} s`, transcript };
      return { problem: one.judge(observed) ?? this.compare(one, told), transcript, ending: describe(observed), steps };
    } catch (error) {
      if (!(error instanceof Error)) throw error;
      const expected = error instanceof UsageError || error instanceof ToolError;
      return {
        problem: `not run: ${error.message.split("\n")[0]}`,
        transcript: `${expected ? error.message : error.stack}\n`,
      };
    }
  }

  private compare({ snapshot }: Case, told: string): string | undefined {
    if (snapshot === undefined) return undefined;
    // Numbers of tags and allocations, addresses and the place of the toolchain all vary.
    const steady = told
      .replace(/\b(tag |alloc|allocation |<)\d+/g, "$1N")
      .replace(/0x[0-9a-f]{5,}/g, "ADDRESS")
      .replace(/\S*\/library\/(\S+?):\d+:\d+/g, "library/$1");
    if (this.options.bless) writeFileSync(snapshot, steady);
    return difference("the finding", readFileSync(snapshot, "utf8"), steady);
  }

  /** The flags that `make` gives for `path`, made once. */
  private once(path: string | undefined, make: (path: string) => Promise<string[]>): Promise<string[]> {
    if (path === undefined) return Promise.resolve([]);
    const flags = this.prepared.get(path) ?? make(path);
    this.prepared.set(path, flags);
    return flags;
  }

  private async nativeLibrary(folder: string): Promise<string[]> {
    const library = join(this.options.scratch, `native-${this.prepared.size}.so`);
    const sources = readdirSync(folder).filter((name) => name.endsWith(".c"));
    const flags = ["-shared", "-fPIC", "-fvisibility=hidden", "-o", library];
    await promisify(execFile)(process.env.CC ?? "cc", [...flags, ...sources], { cwd: folder });
    return [`-Zmiri-native-lib=${library}`];
  }

  private async observe(one: Case): Promise<{ observed: Observed; told: string; late?: boolean; steps?: Steps }> {
    const { target, rust, flags, timeLimit, signal } = this.options;
    const { cwd, args } = one;
    const native = await this.once(one.nativeSources, (folder) => this.nativeLibrary(folder));
    const settings = parseFlags([...(target ? ["--target", target] : []), ...native, ...one.flags, ...flags]);
    const crates = (manifest: string): Promise<string[]> =>
      dependencyFlags(manifest, settings.target, { signal, rust });
    settings.compilerFlags.push(...(await this.once(one.dependencies, crates)));
    if (this.options.otherModel) settings.machine.borrows = settings.machine.borrows === "tree" ? "stacked" : "tree";
    const ownLimit = settings.timeLimit !== undefined;
    settings.timeLimit ??= timeLimit;

    let log = "";
    const context = { env: { ...process.env, ...one.env }, signal, rust, log: (text: string) => (log += text) };
    const request = { mode: "run", file: relative(cwd, one.file), args, cwd, settings } as const;
    const planned = await plan(request, context).catch((error: unknown) => {
      if (error instanceof CompileError) return undefined;
      throw error;
    });
    if (!planned)
      return { observed: { outcome: { kind: "compile-error", text: log }, stdout: "", stderr: "" }, told: log };

    const style: Style = { sources: sourcesIn(cwd), paint: painter(false), backtrace: settings.backtrace };
    const printed = { stdout: [] as Uint8Array[], stderr: [] as Uint8Array[] };
    for (const job of planned.jobs) job.stdin = one.stdin;
    const results = await execute(planned, this.pool, {
      signal,
      onEvent(event) {
        if (event.kind === "output") printed[event.stream].push(event.bytes);
        if (event.kind === "notice") printed.stderr.push(Buffer.from(tellNotice(relativeTo(event.notice, cwd), style)));
      },
    });
    const runs = results.map((result) => toRun(result, planned.suites[0], [], cwd));
    const run = gravest(runs) ?? runs[0];
    const outcome = results[runs.indexOf(run)]?.outcome;
    if (!outcome) throw new ToolError("interrupted");
    const [stdout, stderr] = [printed.stdout, printed.stderr].map((chunks) => Buffer.concat(chunks).toString());
    const late = outcome.kind === "limit" && (signal.aborted || (!ownLimit && run.seconds >= timeLimit * 0.95));
    const steps = {
      all: results.reduce((sum, result) => sum + result.steps, 0),
      optimized: results.reduce((sum, result) => sum + (result.optimizedSteps ?? 0), 0),
    };
    return { observed: { outcome, stdout, stderr }, told: tellRun(run, style).join("\n"), late, steps };
  }
}
