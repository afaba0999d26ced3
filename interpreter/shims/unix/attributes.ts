/** The calls that test or change a file's permissions, owner and times. */
import { big } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import { ask } from "../../host/answers";
import { failed, type Fallible, type Path } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { isNull, offsetWrapping } from "../../memory/arithmetic";
import { SECOND } from "../../threads/time";
import { exactShim, i32, ptr, u32, type Shims } from "../define";
import { fail, orFail } from "../errors";
import { HostFile } from "../io/file";
import { descriptionOf } from "../io/table";
import { USER_ID, wallClock } from "../process";
import { checkFlags, libc, libcType, Struct } from "../target";
import { onPaths, type Place } from "./places";

const mode = libcType<number>("mode_t");
/** `R_OK | W_OK | X_OK`. */
const ALL_ACCESS = 7;
const PERMISSIONS = 0o7777;
const UNCHANGED_ID = 0xffff_ffff;

/** Given the host's file or path. */
type Change = (of: number | Path, followLinks: boolean) => Fallible<null>;

/** What lives in the machine keeps no owner and no times. */
function changeOpen(m: Machine, fd: number, change: Change): number {
  const description = descriptionOf(m, fd);
  if (description === undefined) return fail(m, "EBADF");
  return description instanceof HostFile ? orFail(m, change(description.file, true)) : 0;
}

function changeNamed(m: Machine, call: string, place: Place, flags: number, change: Change): number {
  checkFlags(m, call, flags, ["AT_SYMLINK_NOFOLLOW"]);
  return orFail(
    m,
    onPaths(m, call, [place], (path) => change(path, flags === 0)),
  );
}

function settingMode(m: Machine, bits: number): Change {
  return (of, followLinks) => {
    const status = followLinks ? null : ask(m, "status", of, false);
    const isLink = status !== null && !failed(status) && Number(status.mode & 0o170000n) === libc(m, "S_IFLNK");
    return isLink ? "EOPNOTSUPP" : ask(m, "setMode", of, bits);
  };
}

/** The program's own id stands for the host's user, whatever that one's is. */
function settingOwner(m: Machine, ...ids: [user: number, group: number]): Change {
  const [user, group] = ids.map((id) => (id === UNCHANGED_ID ? -1 : id === USER_ID ? "own" : id));
  return (of, followLinks) => ask(m, "setOwner", of, followLinks, user, group);
}

/** `times` is null for now, or two of `timespec`. */
function settingTimes(m: Machine, times: Pointer): Change {
  const type = Struct.typeOf(m, "libc::timespec");
  const wish = (index: number, old: bigint): Fallible<bigint> => {
    if (isNull(m, times)) return wallClock(m);
    const time = new Struct(m, type, offsetWrapping(m, times, index * type.size));
    const part = time.get("tv_nsec");
    if (part === libc(m, "UTIME_OMIT")) return old;
    if (part === libc(m, "UTIME_NOW")) return wallClock(m);
    return part < 0 || part >= SECOND ? "EINVAL" : big(time.get("tv_sec")) * SECOND + big(part);
  };
  return (of, followLinks) => {
    const status = ask(m, "status", of, followLinks);
    if (failed(status)) return status;
    const [accessed, modified] = [wish(0, status.atimeNs), wish(1, status.mtimeNs)];
    return failed(accessed) || failed(modified) ? "EINVAL" : ask(m, "setTimes", of, followLinks, accessed, modified);
  };
}

function access(m: Machine, call: string, place: Place, wanted: number): number {
  if (wanted & ~ALL_ACCESS) return fail(m, "EINVAL");
  return orFail(
    m,
    onPaths(m, call, [place], (path) => ask(m, "access", path, wanted), "EACCES"),
  );
}

export const attributes: Shims = {
  access: exactShim([ptr, i32], i32, (m, path, wanted) => access(m, "access", path, wanted)),
  faccessat: exactShim([i32, ptr, i32, i32], i32, (m, folder, path, wanted, flags) => {
    // The real user is the effective one.
    checkFlags(m, "faccessat", flags, ["AT_EACCESS"]);
    return access(m, "faccessat", [folder, path], wanted);
  }),

  chmod: exactShim([ptr, mode], i32, (m, path, bits) => changeNamed(m, "chmod", path, 0, settingMode(m, bits))),
  fchmod: exactShim([i32, mode], i32, (m, fd, bits) => {
    const description = descriptionOf(m, fd);
    if (description !== undefined) description.mode = (description.mode & ~PERMISSIONS) | (bits & PERMISSIONS);
    return changeOpen(m, fd, settingMode(m, bits));
  }),
  fchmodat: exactShim([i32, ptr, mode, i32], i32, (m, folder, path, bits, flags) =>
    changeNamed(m, "fchmodat", [folder, path], flags, settingMode(m, bits)),
  ),

  chown: exactShim([ptr, u32, u32], i32, (m, path, ...ids) =>
    changeNamed(m, "chown", path, 0, settingOwner(m, ...ids)),
  ),
  lchown: exactShim([ptr, u32, u32], i32, (m, path, ...ids) =>
    changeNamed(m, "lchown", path, libc(m, "AT_SYMLINK_NOFOLLOW"), settingOwner(m, ...ids)),
  ),
  fchown: exactShim([i32, u32, u32], i32, (m, fd, ...ids) => changeOpen(m, fd, settingOwner(m, ...ids))),
  fchownat: exactShim([i32, ptr, u32, u32, i32], i32, (m, folder, path, user, group, flags) =>
    changeNamed(m, "fchownat", [folder, path], flags, settingOwner(m, user, group)),
  ),

  futimens: exactShim([i32, ptr], i32, (m, fd, times) => changeOpen(m, fd, settingTimes(m, times))),
  // The system call takes a null path for the descriptor itself.
  utimensat: exactShim([i32, ptr, ptr, i32], i32, (m, folder, path, times, flags) =>
    isNull(m, path)
      ? changeOpen(m, folder, settingTimes(m, times))
      : changeNamed(m, "utimensat", [folder, path], flags, settingTimes(m, times)),
  ),
};
