/** The calls that work on any file descriptor. */
import { hex, type Int } from "../../common/integers";
import { ask } from "../../host/answers";
import { failed, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { exactShim, i32, ptr, u32, usize, variadicShim, type Rest, type Shim, type Shims } from "../define";
import { fail, orFail, setError } from "../errors";
import type { Description } from "../io/description";
import { HostFile } from "../io/file";
import { CAPACITY, PipeEnd } from "../io/pipe";
import { addDescriptor, addPair, closeDescriptor, descriptionOf, Descriptors, modesOf, type Modes } from "../io/table";
import { refused } from "../isolation";
import { checkFlags, libc, load, optionalLibc, store, unsupported } from "../target";

const LARGEST_INT = 2 ** 31 - 1;

function isAllowed(m: Machine, fd: number): boolean {
  return fd >= 0 && fd < m.part(Descriptors).limit;
}

function duplicate(m: Machine, description: Description, modes: Modes, lowest: number): Fallible<number> {
  return isAllowed(m, lowest) ? addDescriptor(m, description, modes, lowest) : "EINVAL";
}

function duplicateAs(m: Machine, fd: number, wanted: number, modes: Modes): Fallible<number> {
  const description = descriptionOf(m, fd);
  if (description === undefined || !isAllowed(m, wanted)) return "EBADF";
  if (wanted === fd) return fd;
  closeDescriptor(m, wanted);
  return addDescriptor(m, description, modes, wanted);
}

function setCloseOnExec(m: Machine, fd: number, closes: boolean): null {
  m.part(Descriptors).closedOnExec[closes ? "add" : "delete"](fd);
  return null;
}

/** The flags that `F_SETFL` passes over. */
const fixedFlags = ["O_ACCMODE", "O_CREAT", "O_EXCL", "O_NOCTTY", "O_TRUNC"];

type Command = (m: Machine, description: Description, rest: Rest, fd: number) => Fallible<number | null>;

const lockPart: Command = () => {
  throw unsupported("locking part of a file is not supported");
};

const commands: Readonly<Record<string, Command>> = {
  F_GETFD: (m, _description, _rest, fd) => (m.part(Descriptors).closedOnExec.has(fd) ? libc(m, "FD_CLOEXEC") : 0),
  F_SETFD: (m, _description, rest, fd) => setCloseOnExec(m, fd, (rest.at(0, i32) & libc(m, "FD_CLOEXEC")) !== 0),
  F_DUPFD: (m, description, rest) => duplicate(m, description, {}, rest.at(0, i32)),
  F_DUPFD_CLOEXEC: (m, description, rest) => duplicate(m, description, { closeOnExec: true }, rest.at(0, i32)),
  F_GETPIPE_SZ: (_m, description) => (description instanceof PipeEnd ? CAPACITY : "EBADF"),
  F_GETLK: lockPart,
  F_SETLK: lockPart,
  F_SETLKW: lockPart,
  F_OFD_GETLK: lockPart,
  F_OFD_SETLK: lockPart,
  F_OFD_SETLKW: lockPart,
  F_GETFL: (m, description) =>
    libc(m, description.access) |
    (description.nonblocking ? libc(m, "O_NONBLOCK") : 0) |
    (description instanceof HostFile && description.appends ? libc(m, "O_APPEND") : 0),
  F_SETFL(m, description, rest) {
    const flags = rest.at(0, i32);
    const kept = description instanceof HostFile && description.appends ? ["O_APPEND"] : [];
    checkFlags(m, "fcntl(F_SETFL)", flags, ["O_NONBLOCK", ...kept, ...fixedFlags]);
    description.nonblocking = (flags & libc(m, "O_NONBLOCK")) !== 0;
    return 0;
  },
  F_FULLFSYNC(m, description) {
    if (refused(m, "`fcntl(F_FULLFSYNC)`")) return "EPERM";
    return description instanceof HostFile ? ask(m, "sync", description.file, false) : "EINVAL";
  },
};

const askTerminal: Command = (m, description) => {
  if (description.isTerminal(m)) throw unsupported("asking for a terminal's size or settings is not supported");
  return "ENOTTY";
};

const requests: Readonly<Record<string, Command>> = {
  FIOCLEX: (m, _description, _rest, fd) => setCloseOnExec(m, fd, true),
  FIONCLEX: (m, _description, _rest, fd) => setCloseOnExec(m, fd, false),
  TCGETS: askTerminal,
  TIOCGWINSZ: askTerminal,
  FIONREAD(m, description, rest) {
    const count = description.unread(m);
    if (failed(count)) return count;
    store(m, i32, rest.at(0, ptr), Math.min(count, LARGEST_INT));
    return 0;
  },
  FIONBIO(m, description, rest) {
    description.nonblocking = load(m, i32, rest.at(0, ptr)) !== 0;
    return 0;
  },
};

function dispatch(
  m: Machine,
  call: string,
  table: Readonly<Record<string, Command>>,
  fd: number,
  code: Int,
  rest: Rest,
): number {
  const description = descriptionOf(m, fd);
  if (description === undefined) return fail(m, "EBADF");
  const name = Object.keys(table).find((candidate) => optionalLibc(m, candidate) === code);
  if (name === undefined) throw unsupported(`calling \`${call}\` with the command ${hex(code)} is not supported`);
  return orFail(m, table[name](m, description, rest, fd));
}

export const close = exactShim([i32], i32, (m, fd) => orFail(m, closeDescriptor(m, fd)));

export const pipe2 = exactShim([ptr, i32], i32, (m, out, flags) => {
  checkFlags(m, "pipe2", flags, ["O_NONBLOCK", "O_CLOEXEC"]);
  return orFail(m, addPair(m, PipeEnd.pair(), modesOf(m, "O", flags), out));
});

export const dup3 = exactShim([i32, i32, i32], i32, (m, fd, wanted, flags) =>
  orFail(
    m,
    fd === wanted || flags & ~libc(m, "O_CLOEXEC") ? "EINVAL" : duplicateAs(m, fd, wanted, modesOf(m, "O", flags)),
  ),
);

export const descriptors: Shims = {
  close,
  pipe: exactShim([ptr], i32, (m, out) => orFail(m, addPair(m, PipeEnd.pair(), {}, out))),
  fcntl: variadicShim([i32, i32], i32, (m, fd, command, rest) => dispatch(m, "fcntl", commands, fd, command, rest)),
  dup2: exactShim([i32, i32], i32, (m, fd, wanted) => orFail(m, duplicateAs(m, fd, wanted, {}))),

  dup: exactShim([i32], i32, (m, fd) => {
    const description = descriptionOf(m, fd);
    return orFail(m, description === undefined ? "EBADF" : addDescriptor(m, description));
  }),

  isatty: exactShim([i32], i32, (m, fd) => {
    const description = descriptionOf(m, fd);
    if (description?.isTerminal(m)) return 1;
    setError(m, description === undefined ? "EBADF" : "ENOTTY");
    return 0;
  }),
};

/** The request is an `int` with some C libraries, and an `unsigned long` with others. */
export const ioctl: Shim = (call) =>
  variadicShim([i32, call.signature.params.at(1)?.size === 4 ? u32 : usize], i32, (m, fd, request, rest) =>
    dispatch(m, "ioctl", requests, fd, request, rest),
  )(call);
