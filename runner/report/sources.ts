import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";

/** A line of a source file, without its ending, or nothing when it cannot be read. */
export type Sources = (file: string, line: number) => string | undefined;

const largestSource = 256 * 2 ** 20;

/** Goes by the byte-order mark, and drops it: columns do not count it either. With `fatal`, a stray byte throws. */
export function decodeSaved(bytes: Buffer, fatal = false): string {
  const mark = bytes.subarray(0, 2).toString("hex");
  return new TextDecoder(mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8", { fatal }).decode(
    bytes,
  );
}

/** The text of a source file, or nothing when it cannot be read. */
export function savedText(path: string): string | undefined {
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > largestSource) return undefined;
    return decodeSaved(readFileSync(path));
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
