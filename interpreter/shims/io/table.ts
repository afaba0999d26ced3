import type { Pointer } from "../../common/pointer";
import { failed, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { offsetWrapping } from "../../memory/arithmetic";
import { i32 } from "../define";
import { optionalLibc, store } from "../target";
import type { Description } from "./description";
import { StandardInput, StandardOutput } from "./streams";

export const MOST_DESCRIPTORS = 65536;

/** What the flags of a call that makes a descriptor ask for. */
export interface Modes {
  readonly nonblocking?: boolean;
  readonly closeOnExec?: boolean;
}

export function modesOf(m: Machine, prefix: "O" | "SOCK" | "EFD" | "EPOLL", flags: number): Modes {
  const has = (name: string): boolean => (flags & optionalLibc(m, `${prefix}_${name}`)) !== 0;
  return { nonblocking: has("NONBLOCK"), closeOnExec: has("CLOEXEC") };
}

/** The program's file descriptors. */
export class Descriptors {
  /** One more than the highest number that is given out: the soft `RLIMIT_NOFILE`. */
  limit = MOST_DESCRIPTORS;
  /** There is no `exec`, so this is only read back. */
  readonly closedOnExec = new Set<number>();
  private readonly open = new Map<number, Description>();

  constructor(m: Machine) {
    for (const stream of [new StandardInput(m), new StandardOutput("stdout"), new StandardOutput("stderr")])
      this.add(m, stream, {}, 0);
  }

  get(fd: number): Description | undefined {
    return this.open.get(fd);
  }

  add(m: Machine, description: Description, modes: Modes, lowest: number): Fallible<number> {
    let fd = lowest;
    while (this.open.has(fd)) fd++;
    if (fd >= this.limit) {
      if (description.descriptors === 0) description.close(m);
      return "EMFILE";
    }
    this.open.set(fd, description);
    description.descriptors++;
    if (modes.nonblocking) description.nonblocking = true;
    if (modes.closeOnExec) this.closedOnExec.add(fd);
    return fd;
  }

  close(m: Machine, fd: number): Fallible<null> {
    const description = this.open.get(fd);
    if (description === undefined) return "EBADF";
    this.open.delete(fd);
    this.closedOnExec.delete(fd);
    description.descriptors--;
    return description.closeIfUnused(m);
  }
}

export function descriptionOf(m: Machine, fd: number): Description | undefined {
  return m.part(Descriptors).get(fd);
}

/** Gives it the first free number from `lowest` on. If there is none, a new description is closed. */
export function addDescriptor(m: Machine, description: Description, modes: Modes = {}, lowest = 0): Fallible<number> {
  return m.part(Descriptors).add(m, description, modes, lowest);
}

/** Writes the descriptors of both ends to an `int[2]`. */
export function addPair(m: Machine, ends: readonly Description[], modes: Modes, out: Pointer): Fallible<null> {
  const [first, second] = ends.map((end) => addDescriptor(m, end, modes));
  if (failed(first)) return first;
  if (failed(second)) return closeDescriptor(m, first) ?? second;
  [first, second].forEach((fd, index) => store(m, i32, offsetWrapping(m, out, 4 * index), fd));
  return null;
}

export function closeDescriptor(m: Machine, fd: number): Fallible<null> {
  return m.part(Descriptors).close(m, fd);
}
