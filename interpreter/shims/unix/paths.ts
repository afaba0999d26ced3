/** The calls that take a path and open nothing. */
import type { Int } from "../../common/integers";
import { NULL, type Pointer } from "../../common/pointer";
import { ask } from "../../host/answers";
import { failed, type ErrorName, type Fallible, type Path } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { deinitialise, writeBytes } from "../../memory/bulk";
import { malloc } from "../c/heap";
import { exactShim, i32, isize, ptr, shim, u32, usize, type Shim, type Shims } from "../define";
import { fail, orFail, setError } from "../errors";
import { refused, requireHost } from "../isolation";
import { onlyForStd, USER_ID } from "../process";
import { readCString, writeCString } from "../strings";
import { checkFlags, libc, libcType, store, Struct, unsupported } from "../target";
import { onFile, onPaths, type Place } from "./places";

const mode = libcType<number>("mode_t");

/** Turns the answer into 0 or -1. */
function change(m: Machine, call: string, places: Place[], act: (...paths: Path[]) => Fallible<null>): number {
  const isMissing = (place: Place): boolean => isNull(m, "allocation" in place ? place : place[1]);
  return orFail(m, places.length > 1 && places.some(isMissing) ? "EFAULT" : onPaths(m, call, places, act));
}

function onePath(call: string, name: "unlink" | "removeDirectory" | "changeDirectory"): Shim {
  return exactShim([ptr], i32, (m, pointer) => change(m, call, [pointer], (path) => ask(m, name, path)));
}

function twoPaths(name: "rename" | "link" | "symlink"): Shim {
  return exactShim([ptr, ptr], i32, (m, ...pointers) =>
    change(m, name, pointers, (from, to) => ask(m, name, from, to)),
  );
}

function readLink(m: Machine, call: string, place: Place, buffer: Pointer, room: Int): number {
  const target = room === 0 ? "EINVAL" : onPaths(m, call, [place], (path) => ask(m, "readLink", path), "EACCES");
  if (failed(target)) return fail(m, target);
  const part = target.subarray(0, Number(room));
  writeBytes(m, buffer, part);
  return part.length;
}

export function nullFor(m: Machine, error: ErrorName): Pointer {
  setError(m, error);
  return NULL;
}

/** Writes a path to the program's buffer, or to one from `malloc` if that is null. */
function givePath(m: Machine, path: Fallible<Path>, buffer: Pointer, room: number, tooLong: ErrorName): Pointer {
  if (failed(path)) return nullFor(m, path);
  if (isNull(m, buffer)) buffer = malloc(m, (room = Math.max(room, path.length + 1)));
  return writeCString(m, buffer, room, path) ? buffer : nullFor(m, tooLong);
}

export const realpath = exactShim([ptr, ptr], ptr, (m, pointer, buffer) => {
  const path = readCString(m, pointer);
  const real = refused(m, "`realpath`") ? "EACCES" : ask(m, "realPath", path);
  return givePath(m, real, buffer, isNull(m, buffer) ? 0 : libc(m, "PATH_MAX"), "ENAMETOOLONG");
});

export const paths: Shims = {
  unlink: onePath("unlink", "unlink"),
  rmdir: onePath("rmdir", "removeDirectory"),
  chdir: onePath("chdir", "changeDirectory"),
  rename: twoPaths("rename"),
  symlink: twoPaths("symlink"),
  realpath,
  mkdir: exactShim([ptr, mode], i32, (m, pointer, bits) =>
    change(m, "mkdir", [pointer], (path) => ask(m, "makeDirectory", path, bits)),
  ),

  getcwd: exactShim([ptr, usize], ptr, (m, buffer, room) => {
    if (room === 0 && !isNull(m, buffer)) return nullFor(m, "EINVAL");
    const path = refused(m, "`getcwd`") ? "EPERM" : ask(m, "knownPath", "current");
    return givePath(m, path, buffer, Number(room), "ERANGE");
  }),

  readlink: exactShim([ptr, ptr, usize], isize, (m, ...args) => readLink(m, "readlink", ...args)),

  // All that std wants of it is the home directory.
  getpwuid_r: onlyForStd(
    shim([u32, ptr, ptr, usize, ptr], i32, (m, user, out, buffer, room, result) => {
      requireHost(m, "`getpwuid_r`");
      if (user !== USER_ID) throw unsupported("looking up another user is not supported");
      const entry = new Struct(m, "libc::passwd", out);
      const home = ask(m, "knownPath", "home");
      const found = !failed(home) && writeCString(m, buffer, room, home);
      deinitialise(m, out, entry.type.size);
      entry.set({ pw_dir: buffer });
      store(m, ptr, result, found ? out : NULL);
      return found || failed(home) ? 0 : libc(m, "ERANGE");
    }),
  ),
};

export const renameat2 = exactShim([i32, ptr, i32, ptr, u32], i32, (m, fromFolder, from, toFolder, to, flags) => {
  const how = flags === libc(m, "RENAME_NOREPLACE") ? "keep" : flags === libc(m, "RENAME_EXCHANGE") ? "exchange" : null;
  if (how === null && flags !== 0) return fail(m, "EINVAL");
  const places: Place[] = [
    [fromFolder, from],
    [toFolder, to],
  ];
  return change(m, "renameat2", places, (old, path) =>
    how === null ? ask(m, "rename", old, path) : ask(m, "renameWithoutLoss", old, path, how),
  );
});

export const morePaths: Shims = {
  link: twoPaths("link"),

  linkat: exactShim([i32, ptr, i32, ptr, i32], i32, (m, fromFolder, from, toFolder, to, flags) => {
    checkFlags(m, "linkat", flags, ["AT_SYMLINK_FOLLOW"]);
    const places: Place[] = [
      [fromFolder, from],
      [toFolder, to],
    ];
    return change(m, "linkat", places, (existing, path) => {
      const target = flags === 0 ? existing : ask(m, "realPath", existing);
      return failed(target) ? target : ask(m, "link", target, path);
    });
  }),

  renameat: exactShim([i32, ptr, i32, ptr], i32, (m, fromFolder, from, toFolder, to) => {
    const places: Place[] = [
      [fromFolder, from],
      [toFolder, to],
    ];
    return change(m, "renameat", places, (old, path) => ask(m, "rename", old, path));
  }),

  symlinkat: exactShim([ptr, i32, ptr], i32, (m, target, folder, path) =>
    change(m, "symlinkat", [target, [folder, path]], (text, link) => ask(m, "symlink", text, link)),
  ),

  mkdirat: exactShim([i32, ptr, mode], i32, (m, folder, pointer, bits) =>
    change(m, "mkdirat", [[folder, pointer]], (path) => ask(m, "makeDirectory", path, bits)),
  ),

  unlinkat: exactShim([i32, ptr, i32], i32, (m, folder, pointer, flags) => {
    if (flags & ~libc(m, "AT_REMOVEDIR")) return fail(m, "EINVAL");
    return change(m, "unlinkat", [[folder, pointer]], (path) => ask(m, flags ? "removeDirectory" : "unlink", path));
  }),

  readlinkat: exactShim([i32, ptr, ptr, usize], isize, (m, folder, path, buffer, room) =>
    readLink(m, "readlinkat", [folder, path], buffer, room),
  ),

  fchdir: exactShim([i32], i32, (m, fd) => {
    const path = onFile(m, fd, "ENOTDIR", ({ file }) => ask(m, "pathOf", file));
    return orFail(m, failed(path) ? path : ask(m, "changeDirectory", path));
  }),
};
