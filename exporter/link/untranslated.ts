/** What stands in for the functions of a file that cannot be checked, so that only a call of one ends the run. */
import { availableParallelism } from "node:os";
import { inParallel } from "../parallel";
import { environmentOf } from "../paths";
import { programsNamed, run } from "../process";
import type { Context } from "../types";
import type { FailedUnit } from "./units";

/** The functions that an object file defines, unless no program here can list them. */
async function functionsOf(object: string, os: string, context: Context): Promise<string[] | undefined> {
  const env = environmentOf(context);
  for (const nm of ["nm", "llvm-nm"].flatMap((name) => programsNamed(name, env).slice(0, 1))) {
    const { code, stdout } = await run(nm, ["-g", "-P", object], { env, signal: context.signal });
    if (code !== 0) continue;
    const names = [...stdout.matchAll(/^(\S+) [TW] /gm)].map(([, name]) => name);
    return /^(macos|ios|tvos|watchos|visionos)$/.test(os) ? names.map((name) => name.replace(/^_/, "")) : names;
  }
  return undefined;
}

export interface Untranslated {
  /** What a call of each symbol is told. */
  messages: Map<string, string>;
  /** For the files whose functions are not known. */
  notes: string[];
}

export async function describeUntranslated(
  units: readonly FailedUnit[],
  os: string,
  context: Context,
): Promise<Untranslated> {
  const functions = new Map<FailedUnit, string[] | undefined>();
  await inParallel([...units], availableParallelism(), async (unit) => {
    const { object } = unit.source;
    functions.set(unit, object === undefined ? undefined : await functionsOf(object, os, context));
  });
  const messages = new Map<string, string>();
  const unlisted = new Map<string, string[]>();
  for (const unit of units) {
    const { source, reason } = unit;
    const names = functions.get(unit);
    // For a target without headers, the wrapper leaves an empty object.
    if (!names || (names.length === 0 && unit.said !== undefined))
      unlisted.set(reason, [...(unlisted.get(reason) ?? []), source.file]);
    for (const name of names ?? []) {
      if (!messages.has(name))
        messages.set(name, `\`${name}\` is defined in ${source.file}, which cannot be checked: ${reason}`);
    }
  }
  const notes = [...unlisted].map(([reason, [first, ...others]]) => {
    return `${first}${others.length > 0 ? ` (and ${others.length} more)` : ""} cannot be checked: ${reason}`;
  });
  return { messages, notes };
}
