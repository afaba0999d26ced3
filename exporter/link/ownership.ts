/** Which functions of a translation are not the user's own, so that coverage and squiggles leave them out. */
import { resolve, sep } from "node:path";
import { quote } from "../c/items";
import type { Translation } from "../c/types";
import type { UnitResult } from "./units";

const SYSTEM_HEADER = /\/usr\/(include|lib)\//;

export interface Units {
  units: readonly UnitResult[];
  /** Those of them that belong to dependencies. */
  borrowed: readonly UnitResult[];
}

/** The functions, with those that are written in a dependency's package or in the system's headers put in `crate`. */
export function moveBorrowed({ items }: Translation, { units, borrowed }: Units, crate: number): string[] {
  const ofDependencies = new Set(borrowed);
  // One package may lie inside another, so the longest path decides.
  const owners = units
    .flatMap((unit) => {
      const { cwd, file } = unit.source;
      return [resolve(cwd) + sep, resolve(cwd, file)].map((path) => ({ unit, start: quote(path).slice(0, -1) }));
    })
    .sort((a, b) => b.start.length - a.start.length);
  const files = new Set<string | undefined>();
  for (const text of items.file) {
    const [, number = "", path = ""] = /^file #(\d+) (.*)/.exec(text) ?? [];
    const owner = owners.find(({ start }) => path.startsWith(start));
    if (owner ? ofDependencies.has(owner.unit) : SYSTEM_HEADER.test(path)) files.add(number);
  }
  return items.function.map((text) =>
    files.has(/^#\[.* span\(@(\d+):/.exec(text)?.[1]) ? text.replace(/ crate\(\d+\)/, ` crate(${crate})`) : text,
  );
}
