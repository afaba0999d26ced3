import * as fs from "node:fs";
import { constants, homedir, tmpdir } from "node:os";
import {
  failed,
  type DirectoryEntry,
  type ErrorName,
  type Fallible,
  type FileCalls,
  type FileStatus,
} from "../../interpreter/system";
import type { OpenFlag, Path } from "../../interpreter/system";
import { attempt, effect } from "./errors";
import { loadKoffi } from "./koffi";
import { hostPath, portablePath } from "./paths";

const SLASH = Buffer.from("/");
/** The same on every Unix. */
const lockFlags = { shared: 1, exclusive: 2, unlock: 8 };
const LOCK_NB = 4;

function statusOf(stats: fs.BigIntStats): FileStatus {
  const { dev, ino, mode, nlink, uid, gid, rdev, size, blksize, blocks, atimeNs, mtimeNs, ctimeNs, birthtimeNs } =
    stats;
  return { dev, ino, mode, nlink, uid, gid, rdev, size, blksize, blocks, atimeNs, mtimeNs, ctimeNs, birthtimeNs };
}

/** Up to `count` bytes, in a buffer of just their size. */
export function readSome(file: number, count: number, position: number | null): Fallible<Uint8Array> {
  return attempt(() => {
    const buffer = new Uint8Array(count);
    const size = fs.readSync(file, buffer, 0, count, position);
    return size === count ? buffer : buffer.slice(0, size);
  });
}

/** The files of one run. It has a working directory of its own, since runs share their process. */
export class Files implements FileCalls {
  private readonly opened = new Set<number>();
  private directory: Path;
  private flock: ((file: number, flags: number) => Fallible<null>) | undefined;

  constructor(directory: string) {
    this.directory = portablePath(directory);
  }

  private at(path: Path): Buffer {
    return hostPath(path.length === 0 || path[0] === SLASH[0] ? path : Buffer.concat([this.directory, SLASH, path]));
  }

  knownPath(which: "current" | "home" | "temporary" | "executable"): Fallible<Path> {
    if (which === "current") return this.realPath(this.directory);
    return attempt(() =>
      portablePath(which === "home" ? homedir() : which === "temporary" ? tmpdir() : process.execPath),
    );
  }

  portablePath(path: Uint8Array): Path {
    return portablePath(path);
  }

  changeDirectory(path: Path): Fallible<null> {
    const real = this.realPath(path);
    if (failed(real)) return real;
    const isDirectory = attempt(() => fs.statSync(hostPath(real)).isDirectory());
    if (isDirectory !== true) return isDirectory || "ENOTDIR";
    this.directory = real;
    return null;
  }

  open(path: Path, flags: readonly OpenFlag[], mode: number): Fallible<{ file: number; seekable: boolean }> {
    const bits = flags.reduce((all, name) => all | fs.constants[name], 0);
    return attempt(() => {
      const file = fs.openSync(this.at(path), bits, mode);
      this.opened.add(file);
      const stats = fs.fstatSync(file);
      return { file, seekable: stats.isFile() || stats.isBlockDevice() };
    });
  }

  close(file: number): Fallible<null> {
    // The number may have gone to another run of this process since.
    return this.opened.delete(file) ? effect(() => fs.closeSync(file)) : "EBADF";
  }

  closeAll(): void {
    for (const file of this.opened) this.close(file);
  }

  read(file: number, count: number, position: number | null): Fallible<Uint8Array> {
    return readSome(file, count, position);
  }

  write(file: number, bytes: Uint8Array, position: number | null): Fallible<number> {
    return attempt(() => fs.writeSync(file, bytes, 0, bytes.length, position));
  }

  status(of: number | Path, followLinks: boolean): Fallible<FileStatus> {
    const options = { bigint: true } as const;
    if (typeof of === "number") return attempt(() => statusOf(fs.fstatSync(of, options)));
    return attempt(() => statusOf((followLinks ? fs.statSync : fs.lstatSync)(this.at(of), options)));
  }

  truncate(file: number, size: number): Fallible<null> {
    return effect(() => fs.ftruncateSync(file, size));
  }

  sync(file: number, dataOnly: boolean): Fallible<null> {
    const error = effect(() => (dataOnly ? fs.fdatasyncSync : fs.fsyncSync)(file));
    // Windows will not flush a file that is open only for reading, where there is nothing to flush.
    return error === "EPERM" && process.platform === "win32" ? null : error;
  }

  lock(file: number, how: keyof typeof lockFlags): Fallible<null> {
    if (this.flock === undefined) {
      const koffi = loadKoffi();
      if (koffi instanceof Error || process.platform === "win32") return "ENOSYS";
      const flock = koffi.load(null).func("flock", "int", ["int", "int"]) as (file: number, flags: number) => number;
      const lastError = (): ErrorName =>
        (Object.entries(constants.errno).find(([, number]) => number === koffi.errno())?.[0] ?? "EIO") as ErrorName;
      this.flock = (fd, flags) => (flock(fd, flags) === 0 ? null : lastError());
    }
    return this.flock(file, lockFlags[how] | LOCK_NB);
  }

  setMode(of: number | Path, mode: number): Fallible<null> {
    return effect(() => (typeof of === "number" ? fs.fchmodSync(of, mode) : fs.chmodSync(this.at(of), mode)));
  }

  list(directory: Path): Fallible<DirectoryEntry[]> {
    const names = attempt(() => fs.readdirSync(this.at(directory), "buffer"));
    if (failed(names)) return names;
    return [Buffer.from("."), Buffer.from(".."), ...names].map((name) => {
      const status = this.status(Buffer.concat([directory, SLASH, name]), false);
      return failed(status) ? { name, ino: 0n, mode: 0n } : { name, ino: status.ino, mode: status.mode };
    });
  }

  makeDirectory(path: Path, mode: number): Fallible<null> {
    return effect(() => fs.mkdirSync(this.at(path), mode));
  }

  removeDirectory(path: Path): Fallible<null> {
    return effect(() => fs.rmdirSync(this.at(path)));
  }

  unlink(path: Path): Fallible<null> {
    return effect(() => fs.unlinkSync(this.at(path)));
  }

  rename(from: Path, to: Path): Fallible<null> {
    return effect(() => fs.renameSync(this.at(from), this.at(to)));
  }

  link(existing: Path, path: Path): Fallible<null> {
    return effect(() => fs.linkSync(this.at(existing), this.at(path)));
  }

  symlink(target: Path, path: Path): Fallible<null> {
    return effect(() => fs.symlinkSync(hostPath(target), this.at(path)));
  }

  readLink(path: Path): Fallible<Path> {
    return attempt(() => portablePath(fs.readlinkSync(this.at(path), "buffer")));
  }

  realPath(path: Path): Fallible<Path> {
    return attempt(() => portablePath(fs.realpathSync.native(this.at(path), "buffer")));
  }
}
