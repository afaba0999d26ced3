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

const RETRIES = 8;
const RETRY_MS = 25;

/** Windows refuses to move or make a file while a reader or a virus scanner has it open, which is mostly brief. */
export function patiently(change: () => void): void {
  for (let attempt = 1; ; attempt++) {
    try {
      return change();
    } catch (error) {
      const isBusy = process.platform === "win32" && /^(EPERM|EACCES|EBUSY)$/.test(errorCode(error) ?? "");
      if (!isBusy || attempt > RETRIES) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, attempt * RETRY_MS);
    }
  }
}

export function remove(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: RETRIES, retryDelay: RETRY_MS });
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

/** A reader sees the old file or the new one, never a part. */
export function replaceFile(path: string, contents: string | Uint8Array): void {
  const partial = `${path}.${nonce()}.partial`;
  try {
    writeFileSync(partial, contents, { mode: 0o600 });
    patiently(() => renameSync(partial, path));
  } finally {
    remove(partial);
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
