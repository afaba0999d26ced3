/** The calls that take a path and open nothing. */
import { ask } from "../../machine/answers";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { deinitialise, writeBytes } from "../../memory/bulk";
import { NULL, type Pointer } from "../../memory/pointer";
import { failed, type ErrorName, type Fallible, type Path } from "../../system";
import { malloc } from "../c/heap";
import { exactShim, i32, isize, ptr, shim, u32, usize, type Shim, type Shims } from "../define";
import { fail, orFail, setError } from "../errors";
import { refused, requireHost } from "../isolation";
import { onlyForStd } from "../process";
import { readCString, writeCString } from "../strings";
import { libc, libcType, store, Struct, unsupported } from "../target";
import { onFile } from "./files";
import { USER_ID } from "./process";

const mode = libcType<number>("mode_t");

/** Reads the paths, sees to isolation, and turns the answer into 0 or -1. */
function onPaths(m: Machine, call: string, pointers: Pointer[], act: (...paths: Path[]) => Fallible<null>): number {
  if (pointers.length > 1 && pointers.some((pointer) => isNull(m, pointer))) return fail(m, "EFAULT");
  const paths = pointers.map((pointer) => readCString(m, pointer));
  return orFail(m, refused(m, `\`${call}\``) ? "EPERM" : act(...paths));
}

function onePath(name: "unlink" | "removeDirectory" | "changeDirectory"): Shim {
  return (call) =>
    exactShim([ptr], i32, (m, pointer) => onPaths(m, call.symbol, [pointer], (path) => ask(m, name, path)))(call);
}

function twoPaths(name: "rename" | "link" | "symlink"): Shim {
  return exactShim([ptr, ptr], i32, (m, ...pointers) =>
    onPaths(m, name, pointers, (from, to) => ask(m, name, from, to)),
  );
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
  unlink: onePath("unlink"),
  rmdir: onePath("removeDirectory"),
  chdir: onePath("changeDirectory"),
  rename: twoPaths("rename"),
  symlink: twoPaths("symlink"),
  realpath,
  mkdir: exactShim([ptr, mode], i32, (m, pointer, bits) =>
    onPaths(m, "mkdir", [pointer], (path) => ask(m, "makeDirectory", path, bits)),
  ),

  getcwd: exactShim([ptr, usize], ptr, (m, buffer, room) =>
    givePath(m, refused(m, "`getcwd`") ? "EPERM" : ask(m, "knownPath", "current"), buffer, Number(room), "ERANGE"),
  ),

  readlink: exactShim([ptr, ptr, usize], isize, (m, pointer, buffer, room) => {
    const path = readCString(m, pointer);
    const target = refused(m, "`readlink`") ? "EACCES" : ask(m, "readLink", path);
    if (failed(target)) return fail(m, target);
    const part = target.subarray(0, Number(room));
    writeBytes(m, buffer, part);
    return part.length;
  }),

  // All that std wants of it is the home directory.
  getpwuid_r: onlyForStd(
    shim([u32, ptr, ptr, usize, ptr], i32, (m, user, out, buffer, room, result) => {
      requireHost(m, "`getpwuid_r`");
      if (user !== USER_ID) throw unsupported("mirscope's `getpwuid_r` knows no other user than the program's");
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

export const morePaths: Shims = {
  link: twoPaths("link"),
  linkat: exactShim([i32, ptr, i32, ptr, i32], i32, (m, fromFolder, from, toFolder, to, flags) => {
    if (fromFolder !== libc(m, "AT_FDCWD") || toFolder !== fromFolder || flags !== 0) {
      throw unsupported("mirscope's `linkat` takes only `AT_FDCWD`, and no flags");
    }
    return onPaths(m, "linkat", [from, to], (existing, path) => ask(m, "link", existing, path));
  }),
  chmod: exactShim([ptr, mode], i32, (m, pointer, bits) =>
    onPaths(m, "chmod", [pointer], (path) => ask(m, "setMode", path, bits)),
  ),
  fchmod: exactShim([i32, mode], i32, (m, fd, bits) =>
    orFail(
      m,
      onFile(m, fd, "EINVAL", ({ file }) => ask(m, "setMode", file, bits)),
    ),
  ),
};
