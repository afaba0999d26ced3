/**
 * Carrying breaks on pointers and memory over a restart. They go by the ids of tags and allocations, so they hold only in a run
 * that is the same as theirs was.
 */
import { createHash } from "node:crypto";
import { isOlderThan, type Trigger } from "../../interpreter/debug";
import type { DefinedFunction } from "../../interpreter/ir";
import type { Watch } from "./breakpoint-sets";
import type { Target } from "./target";

type LocalTrigger = Extract<Trigger, { kind: "local" }>;

/** Plain data. */
export interface SavedWatches {
  /** A hash of all that decides the run. */
  run: string;
  watches: (Omit<Watch, "trigger"> & {
    trigger: Exclude<Trigger, { kind: "local" | "sites" }> | (Omit<LocalTrigger, "site"> & { function: number });
    /** What it watches was made after a value was set. */
    isAltered: boolean;
  })[];
}

const hashes = new WeakMap<Target, string>();

function hashOf(target: Target): string {
  let hash = hashes.get(target);
  if (hash === undefined) {
    const { input, ...options } = target.opening.job.options;
    const text = JSON.stringify(options, (_, value: unknown) => (typeof value === "bigint" ? String(value) : value));
    const parts = [text, target.irBytes, input ?? "none"];
    hashes.set(target, (hash = parts.reduce((sum, part) => sum.update(part), createHash("sha256")).digest("hex")));
  }
  return hash;
}

export function saveWatches(target: Target): SavedWatches | undefined {
  const first = target.debuggee.recording.answers.alterations.at(0);
  const watches = target.sets.watches.flatMap(({ trigger, ...rest }): SavedWatches["watches"] => {
    if (trigger.kind === "sites") return [];
    const isAltered = first !== undefined && !isOlderThan(trigger, first);
    if (trigger.kind !== "local") return [{ ...rest, trigger, isAltered }];
    const { site, ...plain } = trigger;
    return [{ ...rest, trigger: { ...plain, function: site.code.item.index }, isAltered }];
  });
  return watches.length === 0 ? undefined : { run: hashOf(target), watches };
}

function whyDifferent(target: Target, run: string): string | undefined {
  if (run !== hashOf(target)) return "the program or its launch has changed";
  const { isolation, nativeLibraries } = target.opening.job.options;
  return isolation === "off" || nativeLibraries.length > 0
    ? "a run that is not isolated may differ each time"
    : undefined;
}

export function restoreWatches(target: Target, { run, watches }: SavedWatches): void {
  const { sets, debuggee } = target;
  const { program } = debuggee.m;
  const different = whyDifferent(target, run);
  for (const { id, subject, trigger: saved, isSet, isAltered } of watches) {
    const why = different ?? (isAltered ? "it was made in an altered run" : undefined);
    if (why !== undefined) {
      sets.retire({ id, subject, isSet }, why);
      continue;
    }
    const siteOf = (index: number): LocalTrigger["site"] => {
      const item = [...program.module.functions()].find((one) => one.index === index) as DefinedFunction;
      return program.sites[program.code(item).firstSite];
    };
    const trigger = saved.kind === "local" ? { ...saved, site: siteOf(saved.function) } : saved;
    if (typeof id === "string") sets.offer({ trigger, subject }, id);
    else sets.watch(trigger, subject, id);
  }
}
