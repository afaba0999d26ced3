import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";

/** A line of a source file, without its ending, or nothing when it cannot be read. */
export type Sources = (file: string, line: number) => string | undefined;

const largestSource = 256 * 2 ** 20;

/** The text of a source file, or nothing when it cannot be read. */
export function savedText(path: string): string | undefined {
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > largestSource) return undefined;
    const bytes = readFileSync(path);
    const mark = bytes.subarray(0, 2).toString("hex");
    // The decoder drops a byte-order mark, which columns do not count either.
    const encoding = mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8";
    return new TextDecoder(encoding).decode(bytes);
  } catch {
    // A finding is still worth telling without its source.
    return undefined;
  }
}

/** Reads each file once. Relative paths start at `folder`. */
export function sourcesIn(folder: string): Sources {
  const files = new Map<string, string[]>();
  return (file, line) => {
    if (!files.has(file)) files.set(file, savedText(resolve(folder, file))?.split(/\r?\n/) ?? []);
    return files.get(file)?.[line - 1];
  };
}
