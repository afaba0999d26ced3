import { existsSync, readFileSync } from "node:fs";

/** Reads lines of `NAME: reason`. Those that start with `#` are comments. */
export function readKnownFailures(path: string): Map<string, string> {
  const lines = existsSync(path) ? readFileSync(path, "utf8").split(/\r?\n/) : [];
  const entries = lines.flatMap((line, index): [string, string][] => {
    if (/^\s*(#|$)/.test(line)) return [];
    const entry = /^(\S+): +(\S.*)$/.exec(line);
    if (!entry) throw new Error(`${path}:${index + 1}: expected the name of a case, a colon and the reason it fails`);
    return [[entry[1], entry[2]]];
  });
  return new Map(entries);
}
