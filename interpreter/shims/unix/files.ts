/** Opening the host's files, and the calls on open ones. */
import { routine } from "../../calls/frames";
import { exactAdd, type Int } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import { decodeUtf8, encodeUtf8 } from "../../common/utf8";
import { ask } from "../../host/answers";
import { failed, type Fallible, type OpenFlag } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { writeBytes } from "../../memory/bulk";
import { block } from "../../threads/scheduler";
import { after, MILLISECOND } from "../../threads/time";
import {
  exactShim,
  i32,
  i64,
  isize,
  ptr,
  shim,
  u32,
  usize,
  variadicShim,
  type CType,
  type Rest,
  type Shims,
} from "../define";
import { errorNumber, fail, orFail } from "../errors";
import { HostFile, openFile } from "../io/file";
import { PipeEnd } from "../io/pipe";
import { descriptionOf, modesOf } from "../io/table";
import { refused } from "../isolation";
import { randomBytes } from "../process";
import { readCString } from "../strings";
import { checkFlags, libc, libcFlags, libcType, optionalLibc, unsupported } from "../target";
import { onFile, onPaths, type Place } from "./places";
import { listTransfersAt, transfersAt } from "./transfers";

const accessModes = ["O_RDONLY", "O_WRONLY", "O_RDWR"] as const;
const openFlags = [
  "O_APPEND",
  "O_CREAT",
  "O_EXCL",
  "O_TRUNC",
  "O_NOFOLLOW",
  "O_DIRECTORY",
  "O_NONBLOCK",
  "O_NOCTTY",
  "O_SYNC",
  "O_DSYNC",
] as const;

function creationMode(m: Machine, flags: number, rest: Rest): number {
  return flags & libc(m, "O_CREAT") ? rest.at(0, u32) : 0;
}

function open(m: Machine, call: string, place: Place, flags: number, mode: number): Fallible<number> {
  const unnamed = optionalLibc(m, "O_TMPFILE");
  // Not every file system has it, so programs know what to do then.
  if ((flags & unnamed) === unnamed) return "EOPNOTSUPP";
  checkFlags(m, call, flags, ["O_ACCMODE", "O_CLOEXEC", "O_LARGEFILE", ...openFlags]);
  const access = accessModes.find((name) => libc(m, name) === (flags & libc(m, "O_ACCMODE")));
  if (access === undefined) return "EINVAL";
  const has = (name: OpenFlag): boolean => (flags & optionalLibc(m, name)) === optionalLibc(m, name);
  return onPaths(m, call, [place], (path) => {
    if (/^\/proc\/(?!self\/fd\/\d+\/)/.test(decodeUtf8(path))) {
      m.warnOnce("/proc", "the files in `/proc` describe mirscope's own process, not the program");
    }
    return openFile(m, path, [access, ...openFlags.filter(has)], mode, modesOf(m, "O", flags));
  });
}

const TEMPLATE = "XXXXXX";
const LETTERS = encodeUtf8("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789");
const MOST_NAMES = 100;

function openUnique(m: Machine, template: Pointer): Fallible<number> {
  const name = readCString(m, template);
  if (refused(m, "`mkstemp`")) return "EACCES";
  if (decodeUtf8(name.subarray(-TEMPLATE.length)) !== TEMPLATE) return "EINVAL";
  for (let tries = 0; tries < MOST_NAMES; tries++) {
    const letters = Array.from(randomBytes(m, TEMPLATE.length), (byte) => LETTERS[byte % LETTERS.length]);
    name.set(letters, name.length - TEMPLATE.length);
    writeBytes(m, template, name);
    const fd = openFile(m, name, ["O_RDWR", "O_CREAT", "O_EXCL"], 0o600);
    if (fd !== "EEXIST") return fd;
  }
  return "EEXIST";
}

function sync(m: Machine, fd: number, dataOnly: boolean, otherwise: "EINVAL" | "ESPIPE" = "EINVAL"): number {
  return orFail(
    m,
    onFile(m, fd, otherwise, ({ file }) => ask(m, "sync", file, dataOnly)),
  );
}

function grow(m: Machine, fd: number, start: Int, length: Int): Fallible<null> {
  const file = descriptionOf(m, fd);
  if (file === undefined) return "EBADF";
  if (start < 0 || length <= 0) return "EINVAL";
  if (file.access === "O_RDONLY") return "EBADF";
  if (!(file instanceof HostFile && file.seekable)) return file instanceof PipeEnd ? "ESPIPE" : "ENODEV";
  const [size, end] = [file.size(m), exactAdd(start, length)];
  return failed(size) ? size : size < end ? file.resize(m, end) : null;
}

const advice = ["NORMAL", "RANDOM", "SEQUENTIAL", "WILLNEED", "DONTNEED", "NOREUSE"];

/** Advice that makes sense may be ignored. */
function advise(m: Machine, fd: number, length: Int, kind: number): Fallible<null> {
  const description = descriptionOf(m, fd);
  if (description === undefined) return "EBADF";
  if (description instanceof PipeEnd) return "ESPIPE";
  const kinds = advice.map((name) => optionalLibc(m, `POSIX_FADV_${name}`));
  // Stored IR may not carry the kinds.
  return length >= 0 && (kinds.includes(kind) || kinds.every(Number.isNaN)) ? null : "EINVAL";
}

function seek(m: Machine, fd: number, distance: Int, whence: number): Fallible<number> {
  const origins = { SEEK_SET: "start", SEEK_CUR: "here", SEEK_END: "end" } as const;
  const [, from] = Object.entries(origins).find(([name]) => libc(m, name) === whence) ?? [];
  return onFile(m, fd, "ESPIPE", (file) => {
    if (from !== undefined) return file.seek(m, from, distance);
    // A file system may treat a file as all data, with one hole at its end.
    const findsHole = whence === optionalLibc(m, "SEEK_HOLE");
    const size = findsHole || whence === optionalLibc(m, "SEEK_DATA") ? file.size(m) : "EINVAL";
    if (failed(size)) return size;
    return distance < 0 || distance >= size ? "ENXIO" : file.seek(m, "start", findsHole ? size : distance);
  });
}

function truncate(m: Machine, path: Pointer, size: Int): Fallible<null> {
  if (size < 0) return "EINVAL";
  return onPaths(m, "truncate", [path], (at) => (typeof size === "number" ? ask(m, "truncate", at, size) : "EFBIG"));
}

/** What the calls that return their error do. */
function asNumber(m: Machine, error: Fallible<null>): number {
  return error === null ? 0 : errorNumber(m, error);
}

function suffixed(table: Shims, suffix: string): Shims {
  return Object.fromEntries(Object.entries(table).map(([name, entry]) => [name + suffix, entry]));
}

/** The calls that take a position or lead to one, for one width of it. */
export function positioned(offset: CType<Int>, suffix: string): Shims {
  const table: Shims = {
    open: variadicShim([ptr, i32], i32, (m, path, flags, rest) =>
      orFail(m, open(m, "open", path, flags, creationMode(m, flags, rest))),
    ),
    lseek: exactShim([i32, offset, i32], offset, (m, ...args) => orFail(m, seek(m, ...args))),
    ftruncate: exactShim([i32, offset], i32, (m, fd, size) =>
      orFail(m, size < 0 ? "EINVAL" : onFile(m, fd, "EINVAL", (file) => file.resize(m, size))),
    ),
    posix_fallocate: exactShim([i32, offset, offset], i32, (m, ...args) => asNumber(m, grow(m, ...args))),
    posix_fadvise: exactShim([i32, offset, offset, i32], i32, (m, fd, _start, length, kind) =>
      asNumber(m, advise(m, fd, length, kind)),
    ),
  };
  return { ...suffixed(table, suffix), ...transfersAt(offset, suffix) };
}

export function morePositioned(offset: CType<Int>, suffix: string): Shims {
  const table: Shims = {
    openat: variadicShim([i32, ptr, i32], i32, (m, folder, path, flags, rest) =>
      orFail(m, open(m, "openat", [folder, path], flags, creationMode(m, flags, rest))),
    ),
    creat: exactShim([ptr, libcType<number>("mode_t")], i32, (m, path, mode) =>
      orFail(m, open(m, "creat", path, libcFlags(m, "O_WRONLY", "O_CREAT", "O_TRUNC"), mode)),
    ),
    truncate: exactShim([ptr, offset], i32, (m, ...args) => orFail(m, truncate(m, ...args))),
    // Not every file system has the other modes.
    fallocate: exactShim([i32, i32, offset, offset], i32, (m, fd, mode, start, length) =>
      orFail(m, mode === 0 || descriptionOf(m, fd) === undefined ? grow(m, fd, start, length) : "EOPNOTSUPP"),
    ),
  };
  return { ...suffixed(table, suffix), ...listTransfersAt(offset, suffix) };
}

export const readahead = shim([i32, i64, usize], isize, (m, fd) => {
  const description = descriptionOf(m, fd);
  if (description === undefined || description.access === "O_WRONLY") return fail(m, "EBADF");
  return description instanceof HostFile && description.seekable ? 0 : fail(m, "EINVAL");
});

/** The host gives no news of locks, so a thread that waits for one asks this often. */
const LOCK_INTERVAL = 5n * MILLISECOND;
const locks = { LOCK_SH: "shared", LOCK_EX: "exclusive", LOCK_UN: "unlock" } as const;

function lock(m: Machine, fd: number, flags: number): number | undefined {
  const atOnce = libc(m, "LOCK_NB");
  const [, how] = Object.entries(locks).find(([name]) => libc(m, name) === (flags & ~atOnce)) ?? [];
  const error = onFile(m, fd, "EINVAL", ({ file }) => (how ? ask(m, "lock", file, how) : "EINVAL"));
  if (error === "ENOSYS") throw unsupported("`flock` needs a Unix host and the optional package `koffi`");
  if (error !== "EAGAIN" || flags & atOnce) return orFail(m, error);
  return block(m, { what: "for a file's lock" }, locking, { fd, flags }, after(m, LOCK_INTERVAL));
}

const locking = routine<{ fd: number; flags: number }>({ resume: (m: Machine, { fd, flags }) => lock(m, fd, flags) });

export const syncFileRange = shim([i32, i64, i64, u32], i32, (m, fd, start, length, flags) => {
  const known = libcFlags(m, "SYNC_FILE_RANGE_WAIT_BEFORE", "SYNC_FILE_RANGE_WRITE", "SYNC_FILE_RANGE_WAIT_AFTER");
  if (descriptionOf(m, fd) === undefined) return fail(m, "EBADF");
  return start < 0 || length < 0 || flags & ~known ? fail(m, "EINVAL") : sync(m, fd, true, "ESPIPE");
});

export const files: Shims = {
  ...positioned(libcType("off_t"), ""),
  mkstemp: exactShim([ptr], i32, (m, template) => orFail(m, openUnique(m, template))),
  fsync: exactShim([i32], i32, (m, fd) => sync(m, fd, false)),
  fdatasync: exactShim([i32], i32, (m, fd) => sync(m, fd, true)),
  flock: exactShim([i32, i32], i32, lock),
};
