import { resolveLayers, UsageError, type Words } from "../../runner/options";
import { mergeReports, readReport } from "../../runner/report/merge";
import { namer } from "../../runner/report/model";
import { Reporter } from "./reporter";
import type { Terminal } from "./terminal";

/** `mirscope merge` ends as one check of all the shards would have. */
export function merge(words: Words, terminal: Terminal): number {
  const { settings } = resolveLayers([words], "merge");
  const paths = [...words.operands, ...words.rest];
  if (paths.length === 0) throw new UsageError("`mirscope merge` needs the JSON reports to join");
  terminal.begin(settings);
  const reporter = new Reporter(terminal, settings);
  const { merged, missing } = mergeReports(paths.map(readReport));
  const name = namer(merged.runs);
  for (const run of merged.runs) reporter.run(run, name(run));
  if (missing.length > 0) terminal.warn([`no report was given for shard ${missing.slice(0, 20).join(", ")}`]);
  return reporter.finish(merged, true);
}
