/** `stat` and its kin. */
import type { Type } from "../../ir/types";
import { ask } from "../../machine/answers";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import type { Pointer } from "../../memory/pointer";
import { failed, type Fallible, type FileStatus, type Path } from "../../system";
import { SECOND } from "../../threads/time";
import { i32, ptr, shim, u32, type Shim } from "../define";
import { fail } from "../errors";
import { HostFile } from "../io/file";
import { descriptionOf } from "../io/table";
import { refused } from "../isolation";
import { readCString } from "../strings";
import { libc, Struct, unsupported } from "../target";

/** `STATX_BASIC_STATS | STATX_BTIME`. */
const ALL_FIELDS = 0xfff;
const SLASH = 0x2f;

/** One function has several structs, by its name and the version of libc, so the program's own declaration decides. */
export function declaredStruct(pointer: Type | undefined, field: string, otherwise: string): Type | string {
  const pointee = pointer?.kind === "raw" || pointer?.kind === "ref" ? pointer.pointee : undefined;
  return pointee?.kind === "struct" && pointee.fields.some(({ name }) => name === field) ? pointee : otherwise;
}

function statusOf(m: Machine, call: string, subject: number | Path, followLinks: boolean): Fallible<FileStatus> {
  if (refused(m, `\`${call}\``)) return typeof subject === "number" ? "EBADF" : "EACCES";
  if (typeof subject !== "number") return ask(m, "status", subject, followLinks);
  const description = descriptionOf(m, subject);
  if (description === undefined) return "EBADF";
  if (description instanceof HostFile) return ask(m, "status", description.file, true);
  throw description.cannot("give the status of");
}

function split(time: bigint): [seconds: bigint, nanoseconds: bigint] {
  const nanoseconds = ((time % SECOND) + SECOND) % SECOND;
  return [(time - nanoseconds) / SECOND, nanoseconds];
}

const plainFields = ["ino", "mode", "nlink", "uid", "gid", "size", "blksize", "blocks"] as const;
const times = ["atime", "mtime", "ctime", "birthtime"] as const;

function writeStat(m: Machine, type: Type | string, out: Pointer, status: Fallible<FileStatus>): number {
  if (failed(status)) return fail(m, status);
  const stat = new Struct(m, type, out).clear();
  for (const name of [...plainFields, "dev", "rdev"] as const) stat.setPresent({ [`st_${name}`]: status[name] });
  for (const name of times) {
    const [seconds, nanoseconds] = split(status[`${name}Ns`]);
    stat.setPresent({ [`st_${name}`]: seconds, [`st_${name}_nsec`]: nanoseconds });
  }
  return 0;
}

function statting(subject: "path" | "link" | "descriptor"): Shim {
  return (call) => {
    const type = declaredStruct(
      call.signature.params.at(1),
      "st_mode",
      call.symbol.endsWith("64") && !call.symbol.includes("$") ? "libc::stat64" : "libc::stat",
    );
    const fill = (m: Machine, of: number | Path, out: Pointer): number =>
      writeStat(m, type, out, statusOf(m, call.symbol, of, subject !== "link"));
    if (subject === "descriptor") return shim([i32, ptr], i32, fill)(call);
    return shim([ptr, ptr], i32, (m, path, out) => fill(m, readCString(m, path), out))(call);
  };
}

export const [stat, lstat, fstat] = [statting("path"), statting("link"), statting("descriptor")];

export const statx = shim([i32, ptr, i32, u32, ptr], i32, (m, folder, pathPointer, flags, _wanted, out) => {
  if (isNull(m, pathPointer) || isNull(m, out)) return fail(m, "EFAULT");
  const result = new Struct(m, "libc::statx", out);
  const path = readCString(m, pathPointer);
  const ofDescriptor = path.length === 0 && (flags & libc(m, "AT_EMPTY_PATH")) !== 0;
  if (!ofDescriptor && path[0] !== SLASH && folder !== libc(m, "AT_FDCWD")) {
    throw unsupported("mirscope's `statx` cannot take a path from a directory's descriptor");
  }
  const status = statusOf(m, "statx", ofDescriptor ? folder : path, (flags & libc(m, "AT_SYMLINK_NOFOLLOW")) === 0);
  if (failed(status)) return fail(m, status);
  result.clear().set({ stx_mask: ALL_FIELDS });
  for (const name of plainFields) result.set({ [`stx_${name}`]: status[name] });
  for (const name of ["dev", "rdev"] as const) {
    // The inverse of glibc's `makedev`.
    const device = status[name];
    result.set({
      [`stx_${name}_major`]: ((device >> 8n) & 0xfffn) | ((device >> 32n) & ~0xfffn),
      [`stx_${name}_minor`]: (device & 0xffn) | ((device >> 12n) & 0xffff_ff00n),
    });
  }
  for (const name of times) {
    const [seconds, nanoseconds] = split(status[`${name}Ns`]);
    const field = name === "birthtime" ? "stx_btime" : `stx_${name}`;
    result.set({ [`${field}.tv_sec`]: seconds, [`${field}.tv_nsec`]: nanoseconds });
  }
  return 0;
});
