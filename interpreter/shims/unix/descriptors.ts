/** The calls that work on any file descriptor. */
import { ask } from "../../machine/answers";
import type { Machine } from "../../machine/machine";
import { dereferenceable } from "../../memory/access";
import { offsetWrapping } from "../../memory/arithmetic";
import type { Pointer } from "../../memory/pointer";
import type { Fallible } from "../../system";
import { after } from "../../threads/time";
import { hex, type Int } from "../../values/integers";
import { exactShim, i32, isize, ptr, u32, usize, variadicShim, type Rest, type Shim, type Shims } from "../define";
import { fail, orFail, setError } from "../errors";
import type { Description } from "../io/description";
import { HostFile } from "../io/file";
import { Transfer, transferSize, type Direction } from "../io/operation";
import { PipeEnd } from "../io/pipe";
import { addDescriptor, closeDescriptor, descriptionOf, MOST_DESCRIPTORS } from "../io/table";
import { refused } from "../isolation";
import { checkFlags, libc, load, optionalLibc, store, Struct, unsupported } from "../target";

export function transfer(
  m: Machine,
  fd: number,
  direction: Direction,
  buffer: Pointer,
  count: Int,
  atOnce = false,
): number | undefined {
  const description = descriptionOf(m, fd);
  if (description === undefined) {
    if (count !== 0) dereferenceable(m, buffer, count, "a buffer of");
    return fail(m, "EBADF");
  }
  const operation = new Transfer(description, direction, buffer, transferSize(m, description, buffer, count));
  const timeout = description.timeouts[direction === "write" ? "write" : "read"];
  if (timeout > 0n) operation.deadline = after(m, timeout);
  if (atOnce) operation.waits = false;
  return operation.perform(m);
}

/** It uses only the first buffer that has room, which is a short transfer like any other. */
function vectored(direction: Direction): Shim {
  return exactShim([i32, ptr, i32], isize, (m, fd, list, count) => {
    const type = Struct.typeOf(m, "libc::iovec");
    for (let index = 0; index < count; index++) {
      const entry = new Struct(m, type, offsetWrapping(m, list, index * type.size));
      const size = entry.get("iov_len");
      if (size !== 0) return transfer(m, fd, direction, entry.get<Pointer>("iov_base"), size);
    }
    return count < 0 ? fail(m, "EINVAL") : transfer(m, fd, direction, list, 0);
  });
}

export function addPair(m: Machine, ends: readonly Description[], nonblocking: boolean, out: Pointer): number {
  ends.forEach((end, index) => {
    end.nonblocking = nonblocking;
    store(m, i32, offsetWrapping(m, out, 4 * index), addDescriptor(m, end));
  });
  return 0;
}

function duplicate(m: Machine, description: Description | undefined, lowest: number): Fallible<number> {
  if (description === undefined) return "EBADF";
  return lowest < 0 || lowest >= MOST_DESCRIPTORS ? "EINVAL" : addDescriptor(m, description, lowest);
}

/** The flags that `F_SETFL` passes over. */
const fixedFlags = ["O_ACCMODE", "O_CREAT", "O_EXCL", "O_NOCTTY", "O_TRUNC"];

type Command = (m: Machine, description: Description, rest: Rest) => Fallible<number | null>;

// There is no `exec`, so every descriptor counts as closed by one.
const commands: Readonly<Record<string, Command>> = {
  F_GETFD: (m) => libc(m, "FD_CLOEXEC"),
  F_SETFD: () => 0,
  F_DUPFD: (m, description, rest) => duplicate(m, description, rest.at(0, i32)),
  F_DUPFD_CLOEXEC: (m, description, rest) => duplicate(m, description, rest.at(0, i32)),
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

const requests: Readonly<Record<string, Command>> = {
  FIOCLEX: () => 0,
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
  const name = Object.keys(table).find((candidate) => optionalLibc(m, candidate) === code);
  if (name === undefined) throw unsupported(`mirscope's \`${call}\` does not have the command ${hex(code)}`);
  const description = descriptionOf(m, fd);
  return orFail(m, description === undefined ? "EBADF" : table[name](m, description, rest));
}

export const close = exactShim([i32], i32, (m, fd) => orFail(m, closeDescriptor(m, fd)));

export const pipe2 = exactShim([ptr, i32], i32, (m, out, flags) => {
  checkFlags(m, "pipe2", flags, ["O_NONBLOCK", "O_CLOEXEC"]);
  return addPair(m, PipeEnd.pair("a pipe"), (flags & libc(m, "O_NONBLOCK")) !== 0, out);
});

export const descriptors: Shims = {
  read: exactShim([i32, ptr, usize], isize, (m, fd, buffer, count) => transfer(m, fd, "read", buffer, count)),
  write: exactShim([i32, ptr, usize], isize, (m, fd, buffer, count) => transfer(m, fd, "write", buffer, count)),
  close,
  pipe: exactShim([ptr], i32, (m, out) => addPair(m, PipeEnd.pair("a pipe"), false, out)),
  fcntl: variadicShim([i32, i32], i32, (m, fd, command, rest) => dispatch(m, "fcntl", commands, fd, command, rest)),
  dup: exactShim([i32], i32, (m, fd) => orFail(m, duplicate(m, descriptionOf(m, fd), 0))),

  dup2: exactShim([i32, i32], i32, (m, fd, wanted) => {
    const description = descriptionOf(m, fd);
    if (description === undefined || wanted < 0 || wanted >= MOST_DESCRIPTORS) return fail(m, "EBADF");
    if (wanted === fd) return fd;
    closeDescriptor(m, wanted);
    return addDescriptor(m, description, wanted);
  }),

  isatty: exactShim([i32], i32, (m, fd) => {
    const description = descriptionOf(m, fd);
    if (description?.isTerminal(m)) return 1;
    setError(m, description === undefined ? "EBADF" : "ENOTTY");
    return 0;
  }),
};

export const moreDescriptors: Shims = {
  readv: vectored("read"),
  writev: vectored("write"),
  // The request is an `int` with some C libraries, and an `unsigned long` with others.
  ioctl: (call) =>
    variadicShim([i32, call.signature.params.at(1)?.size === 4 ? u32 : usize], i32, (m, fd, request, rest) =>
      dispatch(m, "ioctl", requests, fd, request, rest),
    )(call),
};
