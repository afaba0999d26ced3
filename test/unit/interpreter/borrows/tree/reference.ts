/** Tree Borrows with nothing left implicit: every tag has a permission at every byte, and every access visits them all. */

export type Permission =
  "Cell" | "Reserved" | "Reserved (conflicted)" | "Reserved (cell)" | "Unique" | "Frozen" | "Disabled";

export interface PlainTag {
  id: number;
  parent: PlainTag | null;
  permissions: Permission[];
  accessed: boolean[];
  protector: "none" | "weak" | "strong";
  exposed: boolean;
}

/** Null is undefined behaviour. */
function transition(from: Permission, local: boolean, write: boolean, guarded: boolean): Permission | null {
  if (from === "Cell") return from;
  if (local) {
    if (from === "Disabled") return null;
    if (!write) return from;
    return from === "Frozen" || (from === "Reserved (conflicted)" && guarded) ? null : "Unique";
  }
  if (write) return from === "Reserved (cell)" ? from : "Disabled";
  if (from === "Unique") return guarded ? "Disabled" : "Frozen";
  return from === "Reserved" && guarded ? "Reserved (conflicted)" : from;
}

function pathOf(tag: PlainTag | null): PlainTag[] {
  return tag === null ? [] : [tag, ...pathOf(tag.parent)];
}

const headOf = (tag: PlainTag) => pathOf(tag).at(-1) as PlainTag;

export class PlainTree {
  readonly tags: PlainTag[] = [];

  constructor(readonly size: number) {
    this.add(null, Array<Permission>(size).fill("Unique"), Array<boolean>(size).fill(true), "none");
  }

  add(parent: PlainTag | null, permissions: Permission[], accessed: boolean[], protector: PlainTag["protector"]) {
    this.tags.push({ id: this.tags.length, parent, permissions, accessed, protector, exposed: false });
    return this.tags[this.tags.length - 1];
  }

  /**
   * Gives what carries out an access to one byte, or null for undefined behaviour. A null `through` is a wildcard.
   * `ending` is for the access at the end of a protector, which spares what may be derived from the tag.
   */
  access(through: PlainTag | null, at: number, write: boolean, ending = false): (() => void) | null {
    const path = pathOf(through);
    const limit = through === null ? Infinity : headOf(through).id;
    const step = (tag: PlainTag, local: boolean, from = tag.permissions[at]) =>
      transition(from, local, write, tag.protector !== "none");
    const ways = this.tags.filter(
      (tag) => tag.exposed && step(tag, true, tag.id > limit ? (step(tag, false) as Permission) : undefined) !== null,
    );
    const mainWays = ways.filter((tag) => headOf(tag).id === 0);
    if (limit !== 0 && !mainWays.some((tag) => tag.id < limit)) return null;
    const isDerived = (tag: PlainTag) => pathOf(tag).includes(through as PlainTag);

    const sideOf = (tag: PlainTag) => {
      if (path.includes(tag)) return "local";
      const head = headOf(tag);
      if (ending && isDerived(tag)) return "neither";
      if (head.id === limit) return "foreign";
      if (ending && this.tags.some((each) => each.exposed && each.id < head.id && isDerived(each))) return "neither";
      const below = ways.filter((way) => pathOf(way).includes(tag)).length;
      if (below === 0 || tag.id > limit) return "foreign";
      return head.id === 0 && below === mainWays.length ? "local" : "neither";
    };

    const changes: (() => void)[] = [];
    for (const tag of this.tags) {
      const side = sideOf(tag);
      if (side === "neither") continue;
      const next = step(tag, side === "local");
      if (next === null || (next === "Disabled" && tag.protector !== "none" && tag.accessed[at])) return null;
      changes.push(() => {
        tag.permissions[at] = next;
        tag.accessed[at] ||= side === "local";
      });
    }
    return () => changes.forEach((change) => change());
  }

  /** False for undefined behaviour. */
  release(tag: PlainTag): boolean {
    for (let at = 0; at < this.size; at++) {
      if (!tag.accessed[at] || tag.permissions[at] === "Cell") continue;
      const apply = this.access(tag, at, tag.permissions[at] === "Unique", true);
      if (apply === null) return false;
      apply();
    }
    tag.protector = "none";
    tag.permissions = tag.permissions.map((each) => (each === "Reserved (conflicted)" ? "Reserved" : each));
    return true;
  }

  mayFree(through: PlainTag | null): boolean {
    const bytes = Array.from({ length: this.size }, (_, at) => at);
    const holds = (tag: PlainTag, at: number) => tag.accessed[at] && tag.permissions[at] !== "Cell";
    for (const write of bytes.map((at) => this.access(through, at, true))) {
      if (write === null) return false;
      write();
    }
    return !this.tags.some((tag) => tag.protector === "strong" && bytes.some((at) => holds(tag, at)));
  }
}
