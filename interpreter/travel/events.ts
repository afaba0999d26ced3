/** Recording the events of one allocation while a machine runs. */
import type { Borrow, Permission } from "../borrows/model";
import type { Observer } from "../borrows/observer";
import { StackTag } from "../borrows/stacked/stack";
import { Node } from "../borrows/tree/nodes";
import type { Site } from "../calls/site";
import type { Allocation } from "../common/allocation";
import type { Tag } from "../common/tag";
import type { Loss } from "../findings/history";
import { now, type Moment } from "../findings/remark";
import type { TimelineEvent } from "../inspect/views";
import { present } from "../ir/present";
import { SHARED } from "../ir/shared";
import type { Machine } from "../machine/machine";
import { SLICE_BYTES } from "../run/execute";

/** Each event asks the model about this many tags at most. */
const MOST_FOLLOWED = 128;
const NAMING_DEPTH = 24;
const EVENTS_PER_SLICE = 256;

export interface Note extends Pick<TimelineEvent, "kind" | "start" | "end" | "permission"> {
  readonly moment: Moment;
  readonly tag: Tag;
  readonly by?: Tag;
  readonly cause?: Loss["cause"];
}

interface Followed {
  readonly start: number;
  readonly end: number;
  permission: Permission;
}

export class EventRecorder implements Observer {
  readonly [SHARED] = true;
  readonly notes: Note[] = [];
  readonly madeAt = new WeakMap<Tag, Moment>();
  isFreed = false;
  private readonly followed = new Map<Tag, Followed & { isUsers: boolean }>();

  /** With `only`, it records just the events of that tag, its children's creation, and the free. */
  constructor(
    private readonly id: number,
    private readonly only?: number,
  ) {}

  get isOver(): boolean {
    return this.isFreed;
  }

  /** For a start in the middle of the allocation's life: follows the tags that the machine holds. */
  adopt(m: Machine, tags: Iterable<Tag>): void {
    const own: (StackTag | Node)[] = [];
    for (const tag of tags)
      if (tag.allocation?.id === this.id && (tag instanceof StackTag || tag instanceof Node)) own.push(tag);
    for (const tag of own.sort((a, b) => a.id - b.id)) {
      const { start, end } = tag;
      const permission = start < end ? m.borrows.permissionAt(present(tag.allocation), start, tag) : undefined;
      if (permission?.read) this.follow(tag, { start, end, permission }, m.program.sites[tag.site]);
    }
  }

  private add(m: Machine, note: Omit<Note, "moment">, moment?: Moment): void {
    const { only } = this;
    const { kind, tag, by } = note;
    // An event costs as much as many steps, so a slice ends by their number too.
    m.spend(SLICE_BYTES / EVENTS_PER_SLICE);
    if (only === undefined || kind === "freed" || tag.id === only || (kind === "created" && by?.id === only))
      this.notes.push({ moment: moment ?? now(m, NAMING_DEPTH), ...note });
  }

  /** A tag that was collected has lost its permission without an event, and the next event must not get the blame. */
  prepare(m: Machine): void {
    for (const [tag, { start }] of this.followed) {
      if (!m.borrows.permissionAt(present(tag.allocation), start, tag).read) this.followed.delete(tag);
    }
  }

  private create(m: Machine, allocation: Allocation, note: Omit<Note, "moment">): void {
    const { tag, start, end } = note;
    const permission = start < end && tag.id > 0 ? m.borrows.permissionAt(allocation, start, tag) : undefined;
    const moment = now(m, NAMING_DEPTH);
    this.add(m, { ...note, permission: permission?.name }, moment);
    this.madeAt.set(tag, moment);
    if (permission !== undefined) this.follow(tag, { start, end, permission }, moment.stack[0]);
  }

  /** When there are too many, the older ones of the standard library go first. The oldest, which is mostly the root, stays. */
  private follow(tag: Tag, { start, end, permission }: Followed, site: Site | undefined): void {
    const { followed } = this;
    if (this.only !== undefined && tag.id !== this.only) return;
    followed.set(tag, { start, end, permission, isUsers: site?.code.item.crate.origin !== "std" });
    if (followed.size <= MOST_FOLLOWED) return;
    const older = [...followed].slice(1, 1 + MOST_FOLLOWED / 2);
    older.sort(([, a], [, b]) => Number(a.isUsers) - Number(b.isUsers));
    for (const [old] of older.slice(0, MOST_FOLLOWED / 8)) followed.delete(old);
  }

  private compare(m: Machine, allocation: Allocation, from: number, to: number, by: Tag, cause: Loss["cause"]): void {
    const onlyReads = cause === "read" || (typeof cause !== "string" && cause.readOnly);
    for (const [tag, known] of this.followed) {
      // In both models, a read changes nothing for a tag that may only read.
      if (onlyReads && !known.permission.write) continue;
      const [start, end] = [Math.max(from, known.start), Math.min(to, known.end)];
      const permission = start < end ? m.borrows.permissionAt(allocation, start, tag) : known.permission;
      if (permission.name === known.permission.name) continue;
      const isLoss = (known.permission.read && !permission.read) || (known.permission.write && !permission.write);
      this.add(m, {
        kind: isLoss ? "invalidated" : "changed",
        tag,
        by,
        cause,
        start,
        end,
        permission: permission.name,
      });
      if (permission.read) known.permission = permission;
      else this.followed.delete(tag);
    }
  }

  allocated(m: Machine, allocation: Allocation): void {
    if (allocation.id === this.id)
      this.create(m, allocation, { kind: "allocated", tag: allocation.tag, start: 0, end: allocation.size });
  }

  freed(m: Machine, allocation: Allocation, tag: Tag): void {
    if (allocation.id !== this.id) return;
    this.add(m, { kind: "freed", tag, start: 0, end: allocation.size });
    this.isFreed = true;
    this.followed.clear();
  }

  accessed(m: Machine, allocation: Allocation, start: number, size: number, tag: Tag, write: boolean): void {
    if (allocation.id !== this.id) return;
    const kind = write ? "write" : "read";
    this.add(m, { kind, tag, start, end: start + size });
    this.compare(m, allocation, start, start + size, tag, kind);
  }

  retagged(m: Machine, allocation: Allocation, start: number, size: number, parent: Tag, tag: Tag, how: Borrow): void {
    if (allocation.id !== this.id || tag === parent) return;
    this.compare(m, allocation, start, start + size, parent, how);
    this.create(m, allocation, { kind: "created", tag, by: parent, cause: how, start, end: start + size });
  }

  protectorEnded(m: Machine, tag: Tag): void {
    const { allocation } = tag;
    if (allocation?.id !== this.id || allocation.freed) return;
    const { start = 0, end = 0 } = this.followed.get(tag) ?? {};
    this.add(m, { kind: "unprotected", tag, start, end });
    this.compare(m, allocation, start, end, tag, "protector");
  }
}
