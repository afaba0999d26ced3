/** Each thread's `errno`, or last error on Windows. */
import type { Pointer } from "../common/pointer";
import { failed, type ErrorName, type Fallible } from "../host/system";
import type { Machine } from "../machine/machine";
import { allocate, zero } from "../memory/lifecycle";
import { u32 } from "./define";
import { libc, load, optionalLibc, store, windows } from "./target";

/** For each error, what Unix says of it, and the nearest on Windows. */
const errors: Readonly<Record<string, readonly [text: string, windows?: string]>> = {
  EPERM: ["Operation not permitted", "ERROR_ACCESS_DENIED"],
  ENOENT: ["No such file or directory", "ERROR_FILE_NOT_FOUND"],
  ESRCH: ["No such process"],
  EINTR: ["Interrupted system call"],
  EIO: ["Input/output error", "ERROR_IO_DEVICE"],
  ENXIO: ["No such device or address"],
  E2BIG: ["Argument list too long"],
  EBADF: ["Bad file descriptor", "ERROR_INVALID_HANDLE"],
  ECHILD: ["No child processes"],
  EAGAIN: ["Resource temporarily unavailable", "WSAEWOULDBLOCK"],
  ENOMEM: ["Cannot allocate memory", "ERROR_NOT_ENOUGH_MEMORY"],
  EACCES: ["Permission denied", "ERROR_ACCESS_DENIED"],
  EFAULT: ["Bad address"],
  EBUSY: ["Device or resource busy", "ERROR_BUSY"],
  EEXIST: ["File exists", "ERROR_ALREADY_EXISTS"],
  EXDEV: ["Invalid cross-device link", "ERROR_NOT_SAME_DEVICE"],
  ENODEV: ["No such device"],
  ENOTDIR: ["Not a directory", "ERROR_DIRECTORY"],
  EISDIR: ["Is a directory", "ERROR_DIRECTORY_NOT_SUPPORTED"],
  EINVAL: ["Invalid argument", "ERROR_INVALID_PARAMETER"],
  ENFILE: ["Too many open files in system"],
  EMFILE: ["Too many open files", "ERROR_TOO_MANY_OPEN_FILES"],
  ENOTTY: ["Inappropriate ioctl for device"],
  ETXTBSY: ["Text file busy"],
  EFBIG: ["File too large", "ERROR_FILE_TOO_LARGE"],
  ENOSPC: ["No space left on device", "ERROR_DISK_FULL"],
  ESPIPE: ["Illegal seek", "ERROR_SEEK_ON_DEVICE"],
  EROFS: ["Read-only file system", "ERROR_WRITE_PROTECT"],
  EMLINK: ["Too many links", "ERROR_TOO_MANY_LINKS"],
  EPIPE: ["Broken pipe", "ERROR_NO_DATA"],
  ERANGE: ["Numerical result out of range", "ERROR_INSUFFICIENT_BUFFER"],
  EDEADLK: ["Resource deadlock avoided", "ERROR_POSSIBLE_DEADLOCK"],
  ENAMETOOLONG: ["File name too long", "ERROR_FILENAME_EXCED_RANGE"],
  ENOSYS: ["Function not implemented", "ERROR_CALL_NOT_IMPLEMENTED"],
  ENOTEMPTY: ["Directory not empty", "ERROR_DIR_NOT_EMPTY"],
  ELOOP: ["Too many levels of symbolic links", "ERROR_CANT_RESOLVE_FILENAME"],
  EOVERFLOW: ["Value too large for defined data type"],
  ENOTSOCK: ["Socket operation on non-socket"],
  EDESTADDRREQ: ["Destination address required"],
  EMSGSIZE: ["Message too long"],
  EPROTOTYPE: ["Protocol wrong type for socket"],
  ENOPROTOOPT: ["Protocol not available"],
  EPROTONOSUPPORT: ["Protocol not supported"],
  ESOCKTNOSUPPORT: ["Socket type not supported"],
  ENOTSUP: ["Operation not supported"],
  EOPNOTSUPP: ["Operation not supported", "ERROR_NOT_SUPPORTED"],
  EAFNOSUPPORT: ["Address family not supported by protocol"],
  EADDRINUSE: ["Address already in use", "WSAEADDRINUSE"],
  EADDRNOTAVAIL: ["Cannot assign requested address", "WSAEADDRNOTAVAIL"],
  ENETDOWN: ["Network is down", "WSAENETDOWN"],
  ENETUNREACH: ["Network is unreachable", "ERROR_NETWORK_UNREACHABLE"],
  ECONNABORTED: ["Software caused connection abort", "WSAECONNABORTED"],
  ECONNRESET: ["Connection reset by peer", "WSAECONNRESET"],
  EISCONN: ["Transport endpoint is already connected"],
  ENOTCONN: ["Transport endpoint is not connected", "WSAENOTCONN"],
  ETIMEDOUT: ["Connection timed out", "WAIT_TIMEOUT"],
  ECONNREFUSED: ["Connection refused", "WSAECONNREFUSED"],
  EHOSTUNREACH: ["No route to host", "ERROR_HOST_UNREACHABLE"],
  EALREADY: ["Operation already in progress"],
  EINPROGRESS: ["Operation now in progress"],
  ESTALE: ["Stale file handle"],
  EDQUOT: ["Disk quota exceeded", "ERROR_DISK_QUOTA_EXCEEDED"],
  ENOEXEC: ["Exec format error"],
  EDOM: ["Numerical argument out of domain"],
  ENOLCK: ["No locks available"],
  ENOMSG: ["No message of desired type"],
  EIDRM: ["Identifier removed"],
  ENOLINK: ["Link has been severed"],
  EPROTO: ["Protocol error"],
  EMULTIHOP: ["Multihop attempted"],
  EBADMSG: ["Bad message"],
  EILSEQ: ["Invalid or incomplete multibyte or wide character"],
  ENETRESET: ["Network dropped connection on reset"],
  ENOBUFS: ["No buffer space available"],
  ECANCELED: ["Operation canceled"],
  EOWNERDEAD: ["Owner died"],
  ENOTRECOVERABLE: ["State not recoverable"],
};

const ERROR_GEN_FAILURE = 31;

/** NaN for a POSIX error that the target lacks, or that stored IR does not carry. */
function exactNumber(m: Machine, name: string): number {
  const { module } = m.program;
  if (module.target.os !== "windows") return optionalLibc(m, name);
  const own = errors[name]?.[1];
  return own === undefined ? NaN : Number(module.namedConstant(`windows::${own}`));
}

/** The target's number for a POSIX error, or for one of Windows' own (`ERROR_…`). */
export function errorNumber(m: Machine, name: ErrorName): number {
  if (name.startsWith("ERROR_")) return windows(m, name);
  // A host may know errors that the target does not.
  return exactNumber(m, name) || (m.program.module.target.os === "windows" ? ERROR_GEN_FAILURE : libc(m, "EIO"));
}

export function errorText(m: Machine, number: number): string {
  const known = Object.entries(errors).findLast(([name]) => exactNumber(m, name) === number);
  return known?.[1][0] ?? `Unknown error ${number}`;
}

class ErrnoLocations {
  readonly byThread = new Map<number, Pointer>();
}

export function errorCell(m: Machine): Pointer {
  const { byThread } = m.part(ErrnoLocations);
  let cell = byThread.get(m.thread.id);
  if (cell === undefined) {
    byThread.set(m.thread.id, (cell = allocate(m, "machine", 4, 4)));
    zero(cell.allocation);
  }
  return cell;
}

export function lastError(m: Machine): number {
  return load(m, u32, errorCell(m));
}

export function setError(m: Machine, error: ErrorName | number): void {
  store(m, u32, errorCell(m), typeof error === "number" ? error : errorNumber(m, error));
}

/** Sets the error, and gives what most C functions return for one. */
export function fail(m: Machine, error: ErrorName): -1 {
  setError(m, error);
  return -1;
}

/** A number as it is, 0 for null, and -1 for an error. */
export function orFail(m: Machine, answer: Fallible<number | null>): number {
  return failed(answer) ? fail(m, answer) : (answer ?? 0);
}
