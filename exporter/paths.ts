/** Where things lie: mirscope's own files, and the user's cache. */
import { createHash, randomBytes } from "node:crypto";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { systemError } from "./system-error";
import { ToolError, type Context, type Environment } from "./types";
import { compareVersions, versionName, type RustVersion } from "./versions";

export const exeSuffix = process.platform === "win32" ? ".exe" : "";

export function environmentOf(context: Context): Environment {
  return context.env ?? process.env;
}

/** The folder with mirscope's package.json: a checkout, an npm install or an unpacked VSIX. */
export function installRoot(): string {
  let folder = __dirname;
  while (!existsSync(join(folder, "package.json")) && dirname(folder) !== folder) folder = dirname(folder);
  return folder;
}

export function cacheRoot(env: Environment, platform = process.platform): string {
  if (env.MIRSCOPE_CACHE) return resolve(env.MIRSCOPE_CACHE);
  if (platform === "win32") return join(env.LOCALAPPDATA || join(homedir(), "AppData", "Local"), "mirscope");
  const home = env.HOME || homedir();
  if (platform === "darwin") return join(home, "Library", "Caches", "mirscope");
  // The XDG specification says to ignore a relative path.
  return join(env.XDG_CACHE_HOME?.startsWith("/") ? env.XDG_CACHE_HOME : join(home, ".cache"), "mirscope");
}

/** `release` has its patch number: what is built for one compiler loads into no other. */
export function toolchainFolder(release: string, env: Environment): string {
  return join(cacheRoot(env), `toolchain-${release}`);
}

/** The releases that have a folder in the cache, of one version or of any, newest first. */
export function cachedReleases(env: Environment, version?: RustVersion): string[] {
  let names: string[] = [];
  ignoringDiskFaults(() => (names = readdirSync(cacheRoot(env))));
  return names
    .flatMap((name) => /^toolchain-(\d+\.\d+\.\d+)$/.exec(name)?.[1] ?? [])
    .filter((release) => version === undefined || versionName(release) === version.name)
    .sort((a, b) => compareVersions(b, a));
}

export function exportsFolder(env: Environment): string {
  return join(cacheRoot(env), "exports");
}

/** Where the driver leaves the keys of an export's items. */
export function keysOf(ir: string): string {
  return `${ir}.keys`;
}

/** Exports hold the user's code, and the tools are run, so nobody else may read or replace either. */
export function makePrivateFolder(folder: string): void {
  if (mkdirSync(folder, { recursive: true, mode: 0o700 }) !== undefined) return;
  // A cache that was unpacked or copied may have lost its modes. Windows has none: the profile's rights are inherited.
  const { uid, mode } = statSync(folder);
  if (uid === process.getuid?.() && (mode & 0o077) !== 0) chmodSync(folder, mode & 0o700);
}

/** A virus scanner takes many seconds over a folder of new libraries. */
const PATIENCE_MS = 30_000;
const LONGEST_PAUSE_MS = 250;

/** Windows refuses to move, remove or make a file while a reader or a virus scanner has it open. */
function isBusy(error: unknown): boolean {
  return process.platform === "win32" && /^(EPERM|EACCES|EBUSY|ENOTEMPTY)$/.test(errorCode(error) ?? "");
}

/** Tries again for as long as the file is busy, and lets other work go on meanwhile. */
export async function patiently(change: () => void, signal?: AbortSignal): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  for (let pause = 5; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    try {
      return change();
    } catch (error) {
      if (!isBusy(error) || Date.now() >= deadline) throw error;
    }
    await sleep(pause);
    signal?.throwIfAborted();
  }
}

/** For small files, which are not held for long. It blocks while it tries again, for under a second. */
export function remove(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 8, retryDelay: 25 });
}

/** It blocks, so it waits for 75 ms at most. */
function briefly(change: () => void): void {
  for (let pause = 5; ; pause *= 2) {
    try {
      return change();
    } catch (error) {
      if (!isBusy(error) || pause > 40) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
}

export function removePatiently(path: string, signal?: AbortSignal): Promise<void> {
  return patiently(() => rmSync(path, { recursive: true, force: true }), signal);
}

export function nonce(): string {
  return randomBytes(6).toString("hex");
}

export function digest(...parts: readonly (string | Uint8Array)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest("hex").slice(0, 24);
}

/** Changes when the file is replaced or written; empty when it is missing. */
export function stamp(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats ? `${stats.size}@${stats.mtimeMs}` : "";
}

/** The files under a source folder, relative to it and sorted, without what cargo built there. */
export function sourceFiles(root: string, folder = ""): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true })
    .filter((entry) => !entry.name.startsWith(".") && !(folder === "" && entry.name === "target"))
    .flatMap((entry) => {
      const path = folder ? `${folder}/${entry.name}` : entry.name;
      return entry.isDirectory() ? sourceFiles(root, path) : [path];
    })
    .sort();
}

/** A reader sees the old file or the new one, never a part. For a file whose loss costs only time. */
export function replaceFile(path: string, contents: string | Uint8Array): void {
  const partial = `${path}.${nonce()}.partial`;
  try {
    writeFileSync(partial, contents, { mode: 0o600 });
    briefly(() => renameSync(partial, path));
  } finally {
    remove(partial);
  }
}

/** The same, for a file that the work cannot go on without. */
export async function replaceFilePatiently(path: string, contents: string | Uint8Array): Promise<void> {
  const partial = `${path}.${nonce()}.partial`;
  try {
    writeFileSync(partial, contents, { mode: 0o600 });
    await patiently(() => renameSync(partial, path));
  } finally {
    await removePatiently(partial);
  }
}

export function writeRecord(path: string, record: { version: number }): void {
  replaceFile(path, JSON.stringify(record));
}

/** A record that is missing, damaged or of another version is as good as none: it gets made again. */
export function readRecord<T extends { version: number }>(path: string, version: T["version"]): T | undefined {
  try {
    const record = JSON.parse(readFileSync(path, "utf8")) as T;
    return record.version === version ? record : undefined;
  } catch {
    return undefined;
  }
}

export function errorCode(error: unknown): string | undefined {
  return systemError(error).code;
}

/** A cache that cannot be used costs only time. */
export function ignoringDiskFaults(work: () => void): void {
  try {
    work();
  } catch (error) {
    if (systemError(error).syscall === undefined) throw error;
  }
}

export const cacheAdvice = "MIRSCOPE_CACHE moves the cache; `mirscope clean` empties it.";

const diskFaults: Record<string, string> = {
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EROFS: "the file system is read-only",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EBUSY: "another program has it open",
  ENOTDIR: "a part of the path is not a folder",
  EEXIST: "a file is in the way",
};

/** Runs `work`, and words a full or closed disk as the user's to fix, not as a fault in mirscope. */
export async function explainingDiskFaults<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const fault = diskFaults[errorCode(error) ?? ""];
    if (!fault) throw error;
    const path = systemError(error).path ?? "mirscope's cache";
    throw new ToolError(`cannot use ${path}: ${fault}\n${cacheAdvice}`);
  }
}
