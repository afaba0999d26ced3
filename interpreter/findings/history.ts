import type { Borrow, Permission } from "../borrows/model";
import type { Tag } from "../borrows/tag";
import type { Machine } from "../machine/machine";
import type { Observer } from "../machine/observer";
import type { Allocation } from "../memory/allocation";
import { now, type Moment } from "./remark";
import { PermissionWatch } from "./watch";

export interface Creation {
  readonly moment: Moment;
  readonly start: number;
  readonly end: number;
  /** Null for the tag that an allocation starts with. */
  readonly how: Borrow | null;
}

/** An event that took a permission from a tag. */
export interface Loss {
  readonly moment: Moment;
  readonly cause: "read" | "write" | "protector" | Borrow;
  /** The tag that was used. */
  readonly through: Tag;
  readonly to: Permission;
}

/** What a replay is to record: allocations by id, and tags by id with the byte of interest. */
export interface Subjects {
  readonly allocations: ReadonlySet<number>;
  readonly tags: ReadonlyMap<number, number>;
}

/** The lives of a few tags and allocations. A plain run keeps none; a replay of it records those that a finding names. */
export class History implements Observer {
  readonly shared = true;
  readonly allocatedAt = new Map<number, Moment>();
  readonly freedAt = new Map<number, Moment>();
  readonly created = new Map<number, Creation>();
  readonly losses = new Map<number, Loss[]>();
  /** Where each tag of the allocations was made, for naming those that no variable holds. */
  readonly madeAt = new WeakMap<Tag, Moment>();
  private readonly watch = new PermissionWatch();

  /** With `subjects` null it records everything, for a run that cannot be replayed. */
  constructor(private readonly subjects: Subjects | null) {}

  private follows(allocation: Allocation): boolean {
    return this.subjects === null ? allocation.kind !== "stack" : this.subjects.allocations.has(allocation.id);
  }

  private create(m: Machine, tag: Tag, start: number, end: number, how: Borrow | null): void {
    const offset = this.subjects?.tags.get(tag.id);
    if (offset === undefined) return;
    this.created.set(tag.id, { moment: now(m), start, end, how });
    this.watch.add(m, tag, offset);
  }

  private notice(m: Machine, allocation: Allocation | null, cause: Loss["cause"], through: Tag): void {
    for (const { tag, from, to } of this.watch.changes(m, allocation)) {
      if ((from.read && !to.read) || (from.write && !to.write)) {
        this.losses.set(tag.id, [...(this.losses.get(tag.id) ?? []), { moment: now(m), cause, through, to }]);
      }
    }
  }

  allocated(m: Machine, allocation: Allocation): void {
    if (!this.follows(allocation)) return;
    this.allocatedAt.set(allocation.id, now(m));
    this.create(m, allocation.tag, 0, allocation.size, null);
  }

  freed(m: Machine, allocation: Allocation): void {
    if (this.follows(allocation)) this.freedAt.set(allocation.id, now(m));
  }

  accessed(m: Machine, allocation: Allocation, _offset: number, _size: number, tag: Tag, write: boolean): void {
    if (this.follows(allocation)) this.notice(m, allocation, write ? "write" : "read", tag);
  }

  retagged(m: Machine, allocation: Allocation, offset: number, size: number, parent: Tag, tag: Tag, how: Borrow): void {
    if (!this.follows(allocation) || tag === parent) return;
    this.notice(m, allocation, how, parent);
    this.create(m, tag, offset, offset + size, how);
    if (this.subjects !== null && this.subjects.tags.size > 0) this.madeAt.set(tag, now(m, NAMING_DEPTH));
  }

  protectorEnded(m: Machine, tag: Tag): void {
    if (tag.allocation !== null && this.follows(tag.allocation)) this.notice(m, tag.allocation, "protector", tag);
  }
}

/** Far enough up the stack to leave the standard library, nearly always. */
const NAMING_DEPTH = 16;
