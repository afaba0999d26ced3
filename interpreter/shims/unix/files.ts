/** Opening the host's files, and the calls on open ones. */
import { ask } from "../../machine/answers";
import { routine } from "../../machine/frames";
import type { Machine } from "../../machine/machine";
import { writeBytes } from "../../memory/bulk";
import type { Pointer } from "../../memory/pointer";
import { failed, type ErrorName, type Fallible, type OpenFlag } from "../../system";
import { block } from "../../threads/scheduler";
import { after, MILLISECOND } from "../../threads/time";
import { exactAdd, type Int } from "../../values/integers";
import { decodeUtf8, encodeUtf8 } from "../../values/text";
import { exactShim, i32, i64, isize, ptr, shim, u32, usize, variadicShim } from "../define";
import type { CType, Rest, Shim, Shims } from "../define";
import { errorNumber, fail, orFail } from "../errors";
import { HostFile, openFile } from "../io/file";
import { transferSize } from "../io/operation";
import { descriptionOf } from "../io/table";
import { refused } from "../isolation";
import { randomBytes } from "../process";
import { readCString } from "../strings";
import { checkFlags, libc, libcFlags, libcType, optionalLibc, unsupported } from "../target";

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
] as const;

function open(m: Machine, pathPointer: Pointer, flags: number, rest: Rest): Fallible<number> {
  const path = readCString(m, pathPointer);
  const mode = flags & libc(m, "O_CREAT") ? rest.at(0, u32) : 0;
  const unnamed = optionalLibc(m, "O_TMPFILE");
  // Not every file system has it, so programs know what to do then.
  if ((flags & unnamed) === unnamed) return "EOPNOTSUPP";
  checkFlags(m, "open", flags, ["O_ACCMODE", "O_CLOEXEC", "O_LARGEFILE", ...openFlags]);
  const access = accessModes.find((name) => libc(m, name) === (flags & libc(m, "O_ACCMODE")));
  if (access === undefined) return "EINVAL";
  if (refused(m, "`open`")) return "EPERM";
  if (decodeUtf8(path).startsWith("/proc/")) {
    m.warnOnce("/proc", "the files in `/proc` describe mirscope's own process, not the program");
  }
  const names: OpenFlag[] = [access, ...openFlags.filter((name) => flags & libc(m, name))];
  return openFile(m, path, names, mode);
}

const TEMPLATE = "XXXXXX";
const LETTERS = encodeUtf8("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789");
const MOST_NAMES = 100;
const SLASH = 0x2f;

function openUnique(m: Machine, template: Pointer): Fallible<number> {
  const name = readCString(m, template);
  if (refused(m, "`mkstemp`")) return "EACCES";
  if (decodeUtf8(name.subarray(-TEMPLATE.length)) !== TEMPLATE) return "EINVAL";
  // As in Miri, a relative name is taken to be in the temporary directory.
  const folder = name[0] === SLASH ? [] : ask(m, "knownPath", "temporary");
  if (failed(folder)) return folder;
  for (let tries = 0; tries < MOST_NAMES; tries++) {
    const letters = Array.from(randomBytes(m, TEMPLATE.length), (byte) => LETTERS[byte % LETTERS.length]);
    name.set(letters, name.length - TEMPLATE.length);
    writeBytes(m, template, name);
    const path = folder.length === 0 ? name : Uint8Array.from([...folder, SLASH, ...name]);
    const fd = openFile(m, path, ["O_RDWR", "O_CREAT", "O_EXCL"], 0o600);
    if (fd !== "EEXIST") return fd;
  }
  return "EEXIST";
}

/** `otherwise` is the error for a descriptor that is not a file's. */
export function onFile<T>(
  m: Machine,
  fd: number,
  otherwise: ErrorName,
  use: (file: HostFile) => Fallible<T>,
): Fallible<T> {
  const description = descriptionOf(m, fd);
  return description === undefined ? "EBADF" : description instanceof HostFile ? use(description) : otherwise;
}

function sync(m: Machine, call: string, fd: number, dataOnly: boolean): number {
  if (refused(m, `\`${call}\``)) return fail(m, "EBADF");
  return orFail(
    m,
    onFile(m, fd, "EINVAL", ({ file }) => ask(m, "sync", file, dataOnly)),
  );
}

function grow(m: Machine, fd: number, start: Int, length: Int): Fallible<null> {
  if (refused(m, "`posix_fallocate`")) return "EBADF";
  if (start < 0 || length <= 0) return "EINVAL";
  return onFile(m, fd, "ENODEV", (file) => {
    const [size, end] = [file.writable ? file.size(m) : "EBADF", exactAdd(start, length)] as const;
    return failed(size) ? size : size < end ? file.resize(m, end) : null;
  });
}

/** The calls that take a position, for one width of it. */
export function positioned(offset: CType<Int>, suffix: string): Shims {
  const at = (method: "readAt" | "writeAt"): Shim =>
    exactShim([i32, ptr, usize, offset], isize, (m, fd, buffer, count, position) => {
      const move = (file: HostFile): Fallible<number> =>
        position < 0 ? "EINVAL" : file[method](m, buffer, transferSize(m, file, buffer, count), Number(position));
      return orFail(m, onFile(m, fd, "ESPIPE", move));
    });
  const table: Shims = {
    open: variadicShim([ptr, i32], i32, (m, path, flags, rest) => orFail(m, open(m, path, flags, rest))),
    pread: at("readAt"),
    pwrite: at("writeAt"),
    lseek: exactShim([i32, offset, i32], offset, (m, fd, distance, whence) => {
      const origins = { SEEK_SET: "start", SEEK_CUR: "here", SEEK_END: "end" } as const;
      const [, from] = Object.entries(origins).find(([name]) => libc(m, name) === whence) ?? [];
      return orFail(
        m,
        onFile(m, fd, "ESPIPE", (file) => (from ? file.seek(m, from, distance) : "EINVAL")),
      );
    }),
    ftruncate: exactShim([i32, offset], i32, (m, fd, size) =>
      orFail(m, refused(m, "`ftruncate`") ? "EBADF" : onFile(m, fd, "EINVAL", (file) => file.resize(m, size))),
    ),
    posix_fallocate: exactShim([i32, offset, offset], i32, (m, ...args) => {
      const error = grow(m, ...args);
      return error === null ? 0 : errorNumber(m, error);
    }),
    // Advice may be ignored.
    posix_fadvise: exactShim([i32, offset, offset, i32], i32, () => 0),
  };
  return Object.fromEntries(Object.entries(table).map(([name, entry]) => [name + suffix, entry]));
}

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

const locking = routine<{ fd: number; flags: number }>({ resume: (m, { fd, flags }) => lock(m, fd, flags) });

export const syncFileRange = shim([i32, i64, i64, u32], i32, (m, fd, start, length, flags) => {
  const known = libcFlags(m, "SYNC_FILE_RANGE_WAIT_BEFORE", "SYNC_FILE_RANGE_WRITE", "SYNC_FILE_RANGE_WAIT_AFTER");
  return start < 0 || length < 0 || flags & ~known ? fail(m, "EINVAL") : sync(m, "sync_file_range", fd, true);
});

export const files: Shims = {
  ...positioned(libcType("off_t"), ""),
  mkstemp: exactShim([ptr], i32, (m, template) => orFail(m, openUnique(m, template))),
  fsync: exactShim([i32], i32, (m, fd) => sync(m, "fsync", fd, false)),
  fdatasync: exactShim([i32], i32, (m, fd) => sync(m, "fdatasync", fd, true)),
  flock: exactShim([i32, i32], i32, lock),
};
