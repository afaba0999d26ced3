import type { Borrow, Permission } from "../borrows/model";
import type { Observer } from "../borrows/observer";
import type { Allocation } from "../common/allocation";
import type { Tag } from "../common/tag";
import { SHARED, type Shared } from "../ir/shared";
import type { FindingContext } from "./context";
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

/** Far enough up the stack to leave the standard library, nearly always. */
const NAMING_DEPTH = 16;
/** `Lives.madeAt` keeps at least this many of the latest tags, and at most twice as many. */
const NAMED_TAGS = 20_000;

/** What a `History` has recorded, by id. It is plain data, so a replay can keep it in its snapshots. */
export class Lives {
  readonly allocatedAt = new Map<number, Moment>();
  readonly freedAt = new Map<number, Moment>();
  readonly created = new Map<number, Creation>();
  readonly losses = new Map<number, Loss[]>();
  /** Where each tag of the allocations was made, for naming those that no variable holds. */
  madeAt = new Map<number, Moment>();
  readonly watch = new PermissionWatch();
  /** The last of the allocations to be made. */
  latest: Allocation | null = null;

  /** Where a tag was made, if that is still known. */
  originOf(tag: Tag): Moment | undefined {
    return this.created.get(tag.id)?.moment ?? this.madeAt.get(tag.id);
  }
}

/** Marked so that a snapshot need not copy it. */
function momentOf(m: FindingContext, depth?: number): Moment & Shared {
  return { ...now(m, depth), [SHARED]: true };
}

/** Records the lives of a few tags and allocations. A plain run keeps none; a replay of it records those that a finding names. */
export class History implements Observer {
  readonly [SHARED] = true;

  /** With `subjects` null it records everything, for a run that cannot be replayed. */
  constructor(
    private readonly subjects: Subjects | null,
    readonly lives = new Lives(),
  ) {}

  private follows(allocation: Allocation): boolean {
    return this.subjects === null ? allocation.kind !== "stack" : this.subjects.allocations.has(allocation.id);
  }

  private create(m: FindingContext, tag: Tag, start: number, end: number, how: Borrow | null): void {
    const offset = this.subjects?.tags.get(tag.id);
    if (offset === undefined) return;
    this.lives.created.set(tag.id, { moment: momentOf(m), start, end, how });
    this.lives.watch.add(m, tag, offset);
  }

  private notice(m: FindingContext, allocation: Allocation | null, cause: Loss["cause"], through: Tag): void {
    const { watch, losses } = this.lives;
    for (const { tag, from, to } of watch.changes(m, allocation)) {
      if ((from.read && !to.read) || (from.write && !to.write)) {
        losses.set(tag.id, [...(losses.get(tag.id) ?? []), { moment: momentOf(m), cause, through, to }]);
      }
    }
  }

  allocated(m: FindingContext, allocation: Allocation): void {
    if (!this.follows(allocation)) return;
    this.lives.allocatedAt.set(allocation.id, momentOf(m));
    this.lives.latest = allocation;
    this.create(m, allocation.tag, 0, allocation.size, null);
  }

  freed(m: FindingContext, allocation: Allocation): void {
    if (this.follows(allocation)) this.lives.freedAt.set(allocation.id, momentOf(m));
  }

  accessed(m: FindingContext, allocation: Allocation, _offset: number, _size: number, tag: Tag, write: boolean): void {
    if (this.follows(allocation)) this.notice(m, allocation, write ? "write" : "read", tag);
  }

  retagged(
    m: FindingContext,
    allocation: Allocation,
    offset: number,
    size: number,
    parent: Tag,
    tag: Tag,
    how: Borrow,
  ): void {
    if (!this.follows(allocation) || tag === parent) return;
    this.notice(m, allocation, how, parent);
    this.create(m, tag, offset, offset + size, how);
    if (this.subjects === null || this.subjects.tags.size === 0) return;
    const { lives } = this;
    if (lives.madeAt.size >= 2 * NAMED_TAGS) lives.madeAt = new Map([...lives.madeAt].slice(NAMED_TAGS));
    lives.madeAt.set(tag.id, momentOf(m, NAMING_DEPTH));
  }

  protectorEnded(m: FindingContext, tag: Tag): void {
    if (tag.allocation !== null && this.follows(tag.allocation)) this.notice(m, tag.allocation, "protector", tag);
  }
}
