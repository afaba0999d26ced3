import type { Borrow } from "../borrows/model";
import { observeAll, type Observer } from "../borrows/observer";
import type { Allocation } from "../common/allocation";
import { describeAllocation } from "../common/describe";
import { countBytes } from "../common/fault";
import type { Tag } from "../common/tag";
import { SHARED } from "../ir/shared";
import type { FindingContext } from "./context";
import { PermissionWatch } from "./watch";

const installed = new WeakSet<FindingContext>();

/** The notes that the `-Zmiri-track-…` flags and `miri_track_alloc` ask for. */
export class Tracker implements Observer {
  readonly [SHARED] = true;
  private readonly watch = new PermissionWatch();

  static install(m: FindingContext): void {
    if (!installed.has(m)) m.observer = observeAll([m.observer, new Tracker()]);
    installed.add(m);
  }

  private tracks(m: FindingContext, { id }: Allocation): boolean {
    return m.options.trackAllocations.includes(id) || m.journal.tracked.has(id);
  }

  private created(m: FindingContext, tag: Tag, offset: number, what: string): void {
    if (!m.options.trackTags.includes(tag.id)) return;
    m.journal.note(m, `tag <${tag.id}> is created, ${what}`);
    this.watch.add(m, tag, offset);
  }

  private changed(m: FindingContext, allocation: Allocation | null): void {
    for (const { tag, from, to } of this.watch.changes(m, allocation)) {
      m.journal.note(m, `tag <${tag.id}> goes from ${from.name} to ${to.name}`);
    }
  }

  allocated(m: FindingContext, allocation: Allocation): void {
    const name = describeAllocation(allocation);
    if (this.tracks(m, allocation)) m.journal.note(m, `${name} is allocated, with ${countBytes(allocation.size)}`);
    this.created(m, allocation.tag, 0, `as the first of ${name}`);
  }

  freed(m: FindingContext, allocation: Allocation): void {
    if (this.tracks(m, allocation)) m.journal.note(m, `${describeAllocation(allocation)} is freed`);
  }

  accessed(m: FindingContext, allocation: Allocation, offset: number, size: number, _tag: Tag, write: boolean): void {
    if (m.options.trackAllocationAccesses && this.tracks(m, allocation)) {
      m.journal.note(
        m,
        `bytes ${offset}..${offset + size} of ${describeAllocation(allocation)} are ${write ? "written" : "read"}`,
      );
    }
    this.changed(m, allocation);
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
    this.changed(m, allocation);
    if (tag === parent) return;
    const range = `bytes ${offset}..${offset + size} of ${describeAllocation(allocation)}`;
    this.created(m, tag, offset, `from <${parent.id}>, for ${range} as \`${how.pointee.name}\``);
  }

  protectorEnded(m: FindingContext, tag: Tag): void {
    this.changed(m, tag.allocation);
  }
}
