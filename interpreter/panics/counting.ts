/** Finds the double drop of a value that owns no memory: more values of its type are dropped than were made. */
import { Fault } from "../common/fault";
import type { Type } from "../ir/types";
import type { Machine } from "../machine/machine";

export class DoubleDrop extends Fault {
  constructor({ name }: Type) {
    super("precondition", `a \`${name}\` is dropped twice`, {
      label: "one drop too many",
      notes: [
        `more values of \`${name}\` have now been dropped than were made; the value that was dropped twice may be an earlier one`,
        "this type owns no memory, but with one that does it would be a double free",
      ],
    });
  }
}

export class LiveValues {
  private readonly counts = new Map<Type, number>();
  /** The types of which the program has made values in some other way, such as by `mem::zeroed`. */
  readonly miscounted = new Set<Type>();

  constructor(m: Machine) {
    for (const type of m.program.module.panicPoints?.counted.values() ?? []) this.counts.set(type, 0);
  }

  made(type: Type): void {
    const count = this.counts.get(type);
    if (count !== undefined) this.counts.set(type, count + 1);
  }

  dropped(type: Type, isAfterPanic: boolean): void {
    const count = this.counts.get(type) ?? 0;
    if (count > 0) this.counts.set(type, count - 1);
    else if (!isAfterPanic) this.miscounted.add(type);
    else if (!this.miscounted.has(type)) throw new DoubleDrop(type);
  }
}

/** Called for each struct or enum that the local crate's code builds. */
export function noteMade(m: Machine, type: Type): void {
  m.part(LiveValues).made(type);
}
