import * as fs from "node:fs";
import { homedir, tmpdir } from "node:os";
import {
  failed,
  type DirectoryEntry,
  type Fallible,
  type FileCalls,
  type FileStatus,
  type OpenFlag,
  type Path,
} from "../../interpreter";
import { attempt, effect } from "./errors";
import { callLibc } from "./libc";
import { hostPath, portablePath } from "./paths";

const SLASH = Buffer.from("/");
/** The same on every Unix. */
const lockFlags = { shared: 1, exclusive: 2, unlock: 8 };
const LOCK_NB = 4;
/** Linux's. */
const renameFlags = { keep: 1, exchange: 2 };
const AT_FDCWD = -100;
const SOCKET_MODE = 0o140777;

function statusOf(stats: fs.BigIntStats): FileStatus {
  const { dev, ino, mode, nlink, uid, gid, rdev, size, blksize, blocks, atimeNs, mtimeNs, ctimeNs, birthtimeNs } =
    stats;
  return { dev, ino, mode, nlink, uid, gid, rdev, size, blksize, blocks, atimeNs, mtimeNs, ctimeNs, birthtimeNs };
}

/** Node takes seconds, keeps whole microseconds, and takes a time before 1970 only as text. */
function timeArgument(nanoseconds: bigint): string {
  return String((Number(nanoseconds / 1000n) + (nanoseconds < 0n ? -0.5 : 0.5)) / 1e6);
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
  /** Each with the path that it was opened by. */
  private readonly opened = new Map<number, Buffer>();
  private directory: Path;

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
      this.opened.set(file, this.at(path));
      const stats = fs.fstatSync(file);
      return { file, seekable: stats.isFile() || stats.isBlockDevice() };
    });
  }

  pathOf(file: number): Fallible<Path> {
    // Linux's own link follows a file that is renamed.
    const link = `/proc/self/fd/${file}`;
    const path = process.platform === "linux" && fs.existsSync(link) ? link : this.opened.get(file);
    return path === undefined ? "EBADF" : portablePath(path);
  }

  close(file: number): Fallible<null> {
    // The number may have gone to another run of this process since.
    return this.opened.delete(file) ? effect(() => fs.closeSync(file)) : "EBADF";
  }

  closeAll(): void {
    for (const file of this.opened.keys()) this.close(file);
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

  truncate(of: number | Path, size: number): Fallible<null> {
    return effect(() => (typeof of === "number" ? fs.ftruncateSync(of, size) : fs.truncateSync(this.at(of), size)));
  }

  sync(file: number, dataOnly: boolean): Fallible<null> {
    const error = effect(() => (dataOnly ? fs.fdatasyncSync : fs.fsyncSync)(file));
    // Windows will not flush a file that is open only for reading, where there is nothing to flush.
    return error === "EPERM" && process.platform === "win32" ? null : error;
  }

  lock(file: number, how: keyof typeof lockFlags): Fallible<null> {
    return callLibc("flock", file, lockFlags[how] | LOCK_NB);
  }

  setMode(of: number | Path, mode: number): Fallible<null> {
    return effect(() => (typeof of === "number" ? fs.fchmodSync(of, mode) : fs.chmodSync(this.at(of), mode)));
  }

  setOwner(of: number | Path, followLinks: boolean, user: number | "own", group: number | "own"): Fallible<null> {
    const uid = user === "own" ? (process.geteuid?.() ?? -1) : user;
    const gid = group === "own" ? (process.getegid?.() ?? -1) : group;
    if (typeof of === "number") return effect(() => fs.fchownSync(of, uid, gid));
    return effect(() => (followLinks ? fs.chownSync : fs.lchownSync)(this.at(of), uid, gid));
  }

  setTimes(of: number | Path, followLinks: boolean, accessedNs: bigint, modifiedNs: bigint): Fallible<null> {
    const [accessed, modified] = [accessedNs, modifiedNs].map(timeArgument);
    if (typeof of === "number") return effect(() => fs.futimesSync(of, accessed, modified));
    return effect(() => (followLinks ? fs.utimesSync : fs.lutimesSync)(this.at(of), accessed, modified));
  }

  access(path: Path, wanted: number): Fallible<null> {
    return effect(() => fs.accessSync(this.at(path), wanted));
  }

  makeSocketFile(path: Path): Fallible<null> {
    return process.platform === "linux" ? callLibc("mknod", this.at(path), SOCKET_MODE, 0n) : "ENOSYS";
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

  renameWithoutLoss(from: Path, to: Path, how: keyof typeof renameFlags): Fallible<null> {
    const error = callLibc("renameat2", AT_FDCWD, this.at(from), AT_FDCWD, this.at(to), renameFlags[how]);
    if (error !== "ENOSYS") return error;
    // A new link never replaces a file either, but a directory cannot have one.
    const linked = how === "keep" ? this.link(from, to) : "EINVAL";
    return linked === null ? this.unlink(from) : linked === "EPERM" ? "EINVAL" : linked;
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
