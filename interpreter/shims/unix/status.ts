/** `stat` and its kin. */
import type { Pointer } from "../../common/pointer";
import { encodeUtf8 } from "../../common/utf8";
import { ask } from "../../host/answers";
import { failed, type Fallible, type FileStatus, type Path } from "../../host/system";
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { SECOND } from "../../threads/time";
import { i32, ptr, shim, u32, type Shim, type ShimCall } from "../define";
import { fail } from "../errors";
import type { Description } from "../io/description";
import { HostFile } from "../io/file";
import { descriptionOf } from "../io/table";
import { refused } from "../isolation";
import { USER_ID } from "../process";
import { readCString } from "../strings";
import { libc, libcFlags, optionalLibc, pageSize, Struct } from "../target";
import { pathFrom } from "./places";

/** `STATX_BASIC_STATS | STATX_BTIME`. */
const ALL_FIELDS = 0xfff;
/** `STATX_NLINK | STATX_UID | STATX_GID | STATX_INO | STATX_BLOCKS`, which only a file system can vouch for. */
const FILE_SYSTEM_FIELDS = 0x51c;

/** One function has several structs, by its name and the version of libc, so the program's own declaration decides. */
export function declaredStruct(pointer: Type | undefined, field: string, otherwise: string): Type | string {
  const pointee = pointer?.kind === "raw" || pointer?.kind === "ref" ? pointer.pointee : undefined;
  return pointee?.kind === "struct" && pointee.fields.some(({ name }) => name === field) ? pointee : otherwise;
}

class Inodes {
  count = 0n;
}

const NO_DEVICE = 0n;

/** For what lives in the machine. */
function ownStatus(m: Machine, description: Description): FileStatus {
  const ino = (description.inode ??= ++m.part(Inodes).count);
  const [mode, user, blksize] = [description.mode, USER_ID, pageSize(m)].map(BigInt);
  const zeros = { rdev: 0n, size: 0n, blocks: 0n, atimeNs: 0n, mtimeNs: 0n, ctimeNs: 0n, birthtimeNs: 0n };
  return { ...zeros, dev: NO_DEVICE, ino, mode, nlink: 1n, uid: user, gid: user, blksize };
}

function statusOfOpen(m: Machine, fd: number): Fallible<FileStatus> {
  const description = descriptionOf(m, fd);
  if (description === undefined) return "EBADF";
  return description instanceof HostFile ? ask(m, "status", description.file, true) : ownStatus(m, description);
}

function statusAt(m: Machine, call: string, folder: number, pointer: Pointer, flags: number): Fallible<FileStatus> {
  const given = readCString(m, pointer);
  const ofFolder = given.length === 0 && (flags & optionalLibc(m, "AT_EMPTY_PATH")) !== 0;
  if (ofFolder && folder !== libc(m, "AT_FDCWD")) return statusOfOpen(m, folder);
  if (refused(m, `\`${call}\``)) return "EACCES";
  const path: Fallible<Path> = ofFolder ? encodeUtf8(".") : pathFrom(m, folder, given);
  return failed(path) ? path : ask(m, "status", path, (flags & libc(m, "AT_SYMLINK_NOFOLLOW")) === 0);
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

/** The struct is the call's parameter at `index`. */
function statType({ signature, symbol }: ShimCall, index: number): Type | string {
  const usual = symbol.endsWith("64") && !symbol.includes("$") ? "libc::stat64" : "libc::stat";
  return declaredStruct(signature.params.at(index), "st_mode", usual);
}

function statting(followLinks: boolean): Shim {
  return (call) =>
    shim([ptr, ptr], i32, (m, path, out) => {
      const flags = followLinks ? 0 : libc(m, "AT_SYMLINK_NOFOLLOW");
      return writeStat(m, statType(call, 1), out, statusAt(m, call.symbol, libc(m, "AT_FDCWD"), path, flags));
    })(call);
}

export const [stat, lstat] = [statting(true), statting(false)];

export const fstat: Shim = (call) =>
  shim([i32, ptr], i32, (m, fd, out) => writeStat(m, statType(call, 1), out, statusOfOpen(m, fd)))(call);

export const fstatat: Shim = (call) =>
  shim([i32, ptr, ptr, i32], i32, (m, folder, path, out, flags) => {
    if (flags & ~libcFlags(m, "AT_EMPTY_PATH", "AT_NO_AUTOMOUNT", "AT_SYMLINK_NOFOLLOW")) return fail(m, "EINVAL");
    return writeStat(m, statType(call, 2), out, statusAt(m, call.symbol, folder, path, flags));
  })(call);

export const statx = shim([i32, ptr, i32, u32, ptr], i32, (m, folder, pathPointer, flags, _wanted, out) => {
  if (isNull(m, pathPointer) || isNull(m, out)) return fail(m, "EFAULT");
  const result = new Struct(m, "libc::statx", out);
  const status = statusAt(m, "statx", folder, pathPointer, flags);
  if (failed(status)) return fail(m, status);
  result.clear().set({ stx_mask: status.dev === NO_DEVICE ? ALL_FIELDS & ~FILE_SYSTEM_FIELDS : ALL_FIELDS });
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
