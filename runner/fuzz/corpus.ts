/** The files of a corpus. They are only ever read. */
import { accessSync, constants, existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { UsageError } from "../options";
import { shownPath } from "../report/paths";
import { oneLine, shellWord } from "../report/text";
import type { FuzzTarget } from "./project";

export interface CorpusFile {
  /** Absolute. */
  path: string;
  size: number;
}

const reasons: Partial<Record<string, string>> = { ENOENT: "it does not exist", EACCES: "permission is denied" };

function reading<T>(path: string, cwd: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof UsageError) throw error;
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new UsageError(`cannot read the input ${oneLine(shownPath(path, cwd))}: ${reasons[code] ?? message}`);
  }
}

export function readInput(path: string, cwd: string): Uint8Array {
  return reading(path, cwd, () => {
    if (!statSync(path).isFile()) throw new Error("it is not a regular file");
    // A small `Buffer` shares its memory, all of which would be sent along with it.
    return new Uint8Array(readFileSync(path));
  });
}

/** Like libFuzzer, it goes into all folders but those whose names start with a dot, and follows no link to a folder. */
function collect(path: string, cwd: string, isNamed: boolean, files: Map<string, CorpusFile>): void {
  reading(path, cwd, () => {
    const stats = statSync(path);
    if (stats.isFile()) {
      accessSync(path, constants.R_OK);
      return void files.set(path, { path, size: stats.size });
    }
    if (!stats.isDirectory()) throw new Error("it is not a regular file");
    if (!isNamed) return;
    for (const entry of readdirSync(path, { withFileTypes: true })) {
      if (!(entry.isDirectory() && entry.name.startsWith(".")))
        collect(join(path, entry.name), cwd, entry.isDirectory(), files);
    }
  });
}

/** Sorted by path, so that shards agree. */
export function filesIn(paths: readonly string[], cwd: string): CorpusFile[] {
  const files = new Map<string, CorpusFile>();
  for (const path of paths) collect(resolve(cwd, path), cwd, true, files);
  return [...files.values()].sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** The files in `paths`, or else in the target's own corpus. There is one at least. */
export function listCorpus(target: FuzzTarget, paths: readonly string[], cwd: string): CorpusFile[] {
  const own = join(target.folder, "corpus", target.name);
  const exists = existsSync(own);
  const files = filesIn(paths.length > 0 || !exists ? paths : [own], cwd);
  if (files.length > 0) return files;
  if (paths.length > 0) throw new UsageError(`there are no inputs in ${oneLine(paths.join(", "))}`);
  const name = oneLine(shellWord(target.name, process.platform));
  throw new UsageError(
    `the corpus ${oneLine(shownPath(own, cwd))} ${exists ? "is empty" : "does not exist"}\n` +
      `mirscope makes no inputs itself: fill it with \`cargo fuzz run ${name}\`, or name files or folders with \`mirscope fuzz ${name} PATH…\``,
  );
}
