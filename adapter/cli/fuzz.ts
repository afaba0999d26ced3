/** `mirscope fuzz`. */
import { Configuration } from "../../runner/config";
import { checkCorpus, type CorpusProgress } from "../../runner/fuzz/check-corpus";
import { listCorpus } from "../../runner/fuzz/corpus";
import { findFuzzTarget } from "../../runner/fuzz/project";
import { groupRun } from "../../runner/fuzz/report";
import { reviewBy } from "../../runner/fuzz/review";
import { plan, Pool } from "../../runner/jobs";
import { environmentLayer, type Use, type Words } from "../../runner/options";
import { weightOf } from "../../runner/report/fuzz";
import { passed } from "../../runner/report/model";
import { shownPath } from "../../runner/report/paths";
import { counted, oneLine } from "../../runner/report/text";
import { MeasurementFiles } from "./measurement-files";
import { quietSeconds } from "./progress";
import { Reporter } from "./reporter";
import { reproduction, type CheckContext } from "./reproduce";
import type { Terminal } from "./terminal";

/** Says how far the inputs have come: on one changing line of a terminal, and otherwise rarely. */
function progressOf(total: number, terminal: Terminal, quiet: boolean): (progress: CorpusProgress) => void {
  const started = performance.now();
  let mentioned = 0;
  return ({ done, failing, slow }) => {
    const seconds = (performance.now() - started) / 1000;
    const parts = [
      `${done} of ${counted(total, "input")} in ${Math.floor(seconds)} s`,
      ...(failing > 0 ? [`${failing} did not pass`] : []),
      ...slow.map(({ path }) => `still running ${oneLine(shownPath(path, process.cwd()))}`),
    ];
    if (terminal.showsProgress) return terminal.progress(parts.join(", "));
    if (quiet || seconds - mentioned < quietSeconds) return;
    mentioned = seconds;
    terminal.say(`mirscope: ${parts.join(", ")}`);
  };
}

/** The attributes of a launch configuration that repeats an input. */
function debugNote(target: string, input: string, uses: readonly Use[]): string {
  const flags = uses
    .filter(({ option }) => option.commands.includes("fuzz") && (!option.incidental || option.names[0] === "--seed"))
    .flatMap((use) => use.words);
  const launch = JSON.stringify({ fuzz: { target, input }, flags: flags.length > 0 ? flags : undefined });
  // The lens knows only the editor's own flags.
  const lens = flags.length > 0 ? "" : 'click "Debug a saved input" above the `fuzz_target!`, or ';
  return `to debug it, ${lens}launch with ${launch.slice(1, -1)}`;
}

export async function fuzz(words: Words, terminal: Terminal): Promise<number> {
  const { env } = process;
  const cwd = process.cwd();
  const [name, ...paths] = [...words.operands, ...words.rest];
  const uses = [...environmentLayer(env).uses, ...words.uses];
  const target = findFuzzTarget(name, cwd, uses);
  const configuration = new Configuration({ mode: "run", fuzz: target, args: [], cwd, flags: words, env });
  const { request } = configuration;
  const { settings } = request;
  const { shard, quiet } = settings;
  terminal.begin(settings);
  terminal.warn(configuration.takeWarnings());
  const reporter = new Reporter(terminal, settings, request);
  const measurementFiles = new MeasurementFiles(settings);
  reporter.removeOldReports();
  const files = listCorpus(target, paths, cwd).filter((_, at) => !shard || at % shard.count === shard.index - 1);

  const pool = new Pool(settings.jobs);
  try {
    pool.warm(files.length);
    const readByBuild = new Set<string>();
    const planned = await plan(request, {
      ...reporter.context(),
      readVariables: (names) => names.forEach((one) => readByBuild.add(one)),
      compiling: (warmUp) => pool.warmUp(warmUp),
    });
    terminal.warn(configuration.takeWarnings());
    measurementFiles.ask(planned);
    const {
      suites,
      jobs: [job],
    } = planned;
    const announce = (verb: string, text: string): void =>
      quiet ? undefined : terminal.say(`${terminal.paint("good", verb.padStart(12))} ${oneLine(text)}`);
    announce("Running", `${suites[0].title} on ${counted(files.length, "input")}`);

    const { groups, measurements, seconds } = await checkCorpus({
      target,
      files,
      plan: planned,
      pool,
      signal: terminal.signal,
      cwd,
      review: reviewBy(configuration, planned),
      progress: progressOf(files.length, terminal, quiet),
      shrinking: (count) => announce("Shrinking", counted(count, "input")),
      notice: (notice) => reporter.notice(notice, suites[0]),
      warn: (warning) => terminal.warn([warning]),
    });

    const circumstances: CheckContext = { request, uses, suites, env, readByBuild, underNextest: false };
    const runs = groups.map((group) => {
      const run = groupRun(group, suites[0], cwd);
      if (passed(run)) return run;
      // A path that starts with a dash would be an option.
      const input = shownPath(group.input.path, cwd).replace(/^-/, "./-");
      Object.assign(run, reproduction(circumstances, group.result, ["fuzz", target.name, input]));
      if (group.isSaved) run.reproduceNotes = [...(run.reproduceNotes ?? []), debugNote(target.name, input, uses)];
      reporter.run(run, run.name, suites[0]);
      return run;
    });
    const done = weightOf(runs);
    announce("Checked", `${counted(done, "input")} in ${seconds.toFixed(2)} s`);
    await measurementFiles.write(planned, [{ job, measurements }], terminal, false);
    const incomplete = done < files.length || undefined;
    return reporter.finish({ version: 1, rust: job.rust, shard, incomplete, runs }, !(quiet && runs.every(passed)));
  } finally {
    reporter.close();
    pool.close();
  }
}
