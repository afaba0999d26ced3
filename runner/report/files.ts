/** The files that a check writes. */
import {
  closeSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
  accessSync,
  constants,
  lstatSync,
} from "node:fs";
import { dirname } from "node:path";
import { UsageError } from "../options";
import { toJunit } from "./junit";
import type { Report } from "./model";
import { toSarif } from "./sarif";
import type { Style } from "./terminal";
import { painter } from "./text";

function writing(path: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    throw new UsageError(`cannot write ${path}: ${error instanceof Error ? error.message : String(error)}`);
  }
}

/** Refuses, before a long check, a path that its results could not or should not be written to. */
export function checkWritable(path: string): void {
  writing(path, () => {
    if (/\.(rs|toml)$/i.test(path)) throw new Error("that is the name of a source file");
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error("it is a folder");
    mkdirSync(dirname(path), { recursive: true });
    accessSync(existing ? path : dirname(path), constants.W_OK);
  });
}

/** Leaves the whole of what `write` writes at `path`, or none of it. */
export function replaceFile(path: string, write: (to: string) => void): void {
  writing(path, () => {
    // A link, a pipe or a device such as /dev/stderr must stay what it is.
    if (lstatSync(path, { throwIfNoEntry: false })?.isFile() === false) return write(path);
    const partial = `${path}.${process.pid}.partial`;
    try {
      write(partial);
      renameSync(partial, path);
    } finally {
      rmSync(partial, { force: true });
    }
  });
}

export function writeWhole(path: string, content: string | Uint8Array): void {
  replaceFile(path, (to) => writeFileSync(to, content));
}

/** For a file that may be too long for one string. */
export function writeInPieces(path: string, pieces: Iterable<string> | Iterable<Uint8Array>): void {
  replaceFile(path, (to) => {
    const file = openSync(to, "w");
    try {
      let text = "";
      for (const piece of pieces) {
        if (typeof piece !== "string") writeFileSync(file, piece);
        else if ((text += piece).length > 2 ** 20) {
          writeFileSync(file, text);
          text = "";
        }
      }
      writeFileSync(file, text);
    } finally {
      closeSync(file);
    }
  });
}

/** Removes the report of an earlier check, which would pass for this one's if this one does not get to run. */
export function removeOldReport(path: string): void {
  writing(path, () => {
    if (!lstatSync(path, { throwIfNoEntry: false })?.isFile()) return;
    const start = readFileSync(path).subarray(0, 300).toString();
    if (
      /^{\s*"version": 1,\s*"(rust|runs|shard|incomplete)"|"name": "mirscope"|<testsuites name="mirscope"/.test(start)
    ) {
      rmSync(path);
    }
  });
}

/** In the form that the file's name asks for. `root` is the checkout. */
export function writeReport(path: string, report: Report, style: Style, cwd: string, root: string): void {
  if (/\.xml$/i.test(path)) return writeWhole(path, toJunit(report, { ...style, paint: painter(false) }));
  const content = /\.sarif(\.json)?$/i.test(path) ? toSarif(report, cwd, root) : report;
  writeWhole(path, `${JSON.stringify(content, null, 2)}\n`);
}
