/** Remembers each compilation with everything that it read, so that a repeat starts no process. */
import { readFileSync, readdirSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { digest, exportsFolder, ignoringDiskFaults, keysOf, readRecord, remove, stamp, writeRecord } from "./paths";
import { type Environment, type RustcDiagnostic, ToolError } from "./types";

export interface Compiled {
  ok: boolean;
  /** Absent when it failed, or when no export was asked for. */
  ir?: string;
  /** What the compiler said, in order: diagnostics, and any other lines. */
  messages: (RustcDiagnostic | string)[];
}

interface Entry extends Compiled {
  version: 1;
  irStamp: string;
  files: [path: string, fingerprint: string][];
  variables: [name: string, fingerprint: string][];
}

/** Sources go by content. Libraries are large, and only ever written by a compiler, so their size and time will do. */
function fingerprint(path: string): string {
  try {
    return /\.(rlib|rmeta|so|dylib|dll)$/.test(path) ? stamp(path) : digest(readFileSync(path));
  } catch {
    return "";
  }
}

/** A variable may hold a secret, so its value is not stored. */
function variableFingerprint(value: string | undefined): string {
  return value === undefined ? "" : digest(value);
}

function entryPath(key: string, env: Environment): string {
  return join(exportsFolder(env), `${key}.json`);
}

export function lookUp(key: string, env: Environment): Entry | undefined {
  const path = entryPath(key, env);
  const entry = readRecord<Entry>(path, 1);
  const fresh =
    entry &&
    [entry.variables, entry.files, entry.messages].every(Array.isArray) &&
    (entry.ir === undefined || stamp(entry.ir) === entry.irStamp) &&
    entry.variables.every(([name, was]) => variableFingerprint(env[name]) === was) &&
    entry.files.every(([file, was]) => fingerprint(file) === was);
  if (!fresh) return undefined;
  ignoringDiskFaults(() => touch(path));
  return entry;
}

function touch(path: string): void {
  utimesSync(path, new Date(), new Date());
}

/** Has an export that turned out to be damaged made again. Its time then no longer matches what was noted of it. */
export function disownExport(ir: string): void {
  ignoringDiskFaults(() => touch(ir));
  // The damage in a program that was linked with C may have been copied from its export.
  const link = readRecord<{ version: 1; linkedFrom?: string }>(ir.replace(/-[\da-f]+\.mir$/, ".json"), 1);
  if (link?.linkedFrom !== undefined) disownExport(link.linkedFrom);
}

export interface Inputs {
  files: string[];
  variables: string[];
  /** When the compiler started. */
  since: number;
}

export function store(key: string, compiled: Compiled, inputs: Inputs, env: Environment): void {
  const entry: Entry = {
    version: 1,
    ...compiled,
    irStamp: compiled.ir === undefined ? "" : stamp(compiled.ir),
    files: inputs.files.map((file) => [file, fingerprint(file)]),
    variables: inputs.variables.map((name) => [name, variableFingerprint(env[name])]),
  };
  // The compiler may have read an earlier text of a file that changed while it ran. A pipe cannot be read again.
  const settled = inputs.files.every((file) => {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats?.isFile() && stats.ctimeMs < inputs.since;
  });
  if (settled) ignoringDiskFaults(() => writeRecord(entryPath(key, env), entry));
}

const defaultLimitMiB = 2048;
/** A planned job reads its export only when its turn comes, so recent ones stay even over the limit. */
const graceMs = 10 * 60_000;
/** What a compiler or cargo works in is left behind only by a process that was killed. None works for this long. */
const orphanMs = 24 * 3_600_000;

function sizeLimit({ MIRSCOPE_CACHE_LIMIT: given }: Environment): number {
  if (given && !/^\d+$/.test(given)) throw new ToolError(`MIRSCOPE_CACHE_LIMIT is \`${given}\`, not a number of MiB`);
  return (given ? Number(given) : defaultLimitMiB) * 2 ** 20;
}

/** Removes the least recently used files until the rest fit. An export is in use as long as its entry is. */
export function trim(env: Environment): void {
  ignoringDiskFaults(() => trimFolder(exportsFolder(env), env));
}

/** Looking over a full cache takes a while, which is best spent waiting for a compiler that has just been started. */
export async function trimWhile<T>(work: Promise<T>, env: Environment): Promise<T> {
  try {
    trim(env);
  } finally {
    await work;
  }
  return work;
}

function trimFolder(folder: string, env: Environment): void {
  const files = readdirSync(folder).flatMap((name) => {
    const path = join(folder, name);
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return [];
    const isScratch = stats.isDirectory() || /\.(partial|calls)$/.test(name);
    if (!isScratch || Date.now() - stats.mtimeMs < orphanMs) return [{ path, size: stats.size, used: stats.mtimeMs }];
    remove(path);
    return [];
  });
  let excess = files.reduce((sum, file) => sum + file.size, 0) - sizeLimit(env);
  if (excess <= 0) return;
  const byPath = new Map(files.map((file) => [file.path, file]));
  for (const { path, used } of files.filter((file) => file.path.endsWith(".json"))) {
    const ir = readRecord<Entry>(path, 1)?.ir;
    for (const part of ir === undefined ? [] : [byPath.get(ir), byPath.get(keysOf(ir))]) if (part) part.used = used;
  }
  for (const file of files.sort((a, b) => a.used - b.used)) {
    if (excess <= 0 || Date.now() - file.used < graceMs) return;
    remove(file.path);
    excess -= file.size;
  }
}
