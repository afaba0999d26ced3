import type { Machine } from "../../machine/machine";
import type { Fallible } from "../../system";
import type { Description } from "./description";
import { StandardInput, StandardOutput } from "./streams";

export const MOST_DESCRIPTORS = 65536;

/** The program's file descriptors. */
class Descriptors {
  private readonly open = new Map<number, Description>();

  constructor(m: Machine) {
    for (const stream of [new StandardInput(m), new StandardOutput("stdout"), new StandardOutput("stderr")])
      this.add(stream);
  }

  get(fd: number): Description | undefined {
    return this.open.get(fd);
  }

  /** Gives it the first free number from `lowest` on. */
  add(description: Description, lowest = 0): number {
    let fd = lowest;
    while (this.open.has(fd)) fd++;
    this.open.set(fd, description);
    description.descriptors++;
    return fd;
  }

  close(m: Machine, fd: number): Fallible<null> {
    const description = this.open.get(fd);
    if (description === undefined) return "EBADF";
    this.open.delete(fd);
    if (--description.descriptors > 0) return null;
    for (const watcher of description.watchers) watcher.forget();
    return description.close(m);
  }
}

export function descriptionOf(m: Machine, fd: number): Description | undefined {
  return m.part(Descriptors).get(fd);
}

export function addDescriptor(m: Machine, description: Description, lowest = 0): number {
  return m.part(Descriptors).add(description, lowest);
}

export function closeDescriptor(m: Machine, fd: number): Fallible<null> {
  return m.part(Descriptors).close(m, fd);
}
