import type { Borrow } from "../borrows/model";
import type { Tag } from "../borrows/tag";
import type { Machine } from "../machine/machine";
import { observeAll, type Observer } from "../machine/observer";
import type { Allocation } from "../memory/allocation";
import { countBytes } from "./fault";
import { describeAllocation } from "./phrases";
import { PermissionWatch } from "./watch";

const installed = new WeakSet<Machine>();

/** The notes that the `-Zmiri-track-…` flags and `miri_track_alloc` ask for. */
export class Tracker implements Observer {
  readonly shared = true;
  private readonly watch = new PermissionWatch();

  static install(m: Machine): void {
    if (!installed.has(m)) m.observer = observeAll([m.observer, new Tracker()]);
    installed.add(m);
  }

  private tracks(m: Machine, { id }: Allocation): boolean {
    return m.options.trackAllocations.includes(id) || m.journal.tracked.has(id);
  }

  private created(m: Machine, tag: Tag, offset: number, what: string): void {
    if (!m.options.trackTags.includes(tag.id)) return;
    m.journal.note(m, `tag <${tag.id}> is created, ${what}`);
    this.watch.add(m, tag, offset);
  }

  private changed(m: Machine, allocation: Allocation | null): void {
    for (const { tag, from, to } of this.watch.changes(m, allocation)) {
      m.journal.note(m, `tag <${tag.id}> goes from ${from.name} to ${to.name}`);
    }
  }

  allocated(m: Machine, allocation: Allocation): void {
    const name = describeAllocation(allocation);
    if (this.tracks(m, allocation)) m.journal.note(m, `${name} is allocated, with ${countBytes(allocation.size)}`);
    this.created(m, allocation.tag, 0, `as the first of ${name}`);
  }

  freed(m: Machine, allocation: Allocation): void {
    if (this.tracks(m, allocation)) m.journal.note(m, `${describeAllocation(allocation)} is freed`);
  }

  accessed(m: Machine, allocation: Allocation, offset: number, size: number, _tag: Tag, write: boolean): void {
    if (m.options.trackAllocationAccesses && this.tracks(m, allocation)) {
      m.journal.note(
        m,
        `bytes ${offset}..${offset + size} of ${describeAllocation(allocation)} are ${write ? "written" : "read"}`,
      );
    }
    this.changed(m, allocation);
  }

  retagged(m: Machine, allocation: Allocation, offset: number, size: number, parent: Tag, tag: Tag, how: Borrow): void {
    this.changed(m, allocation);
    if (tag === parent) return;
    const range = `bytes ${offset}..${offset + size} of ${describeAllocation(allocation)}`;
    this.created(m, tag, offset, `from <${parent.id}>, for ${range} as \`${how.pointee.name}\``);
  }

  protectorEnded(m: Machine, tag: Tag): void {
    this.changed(m, tag.allocation);
  }
}

/** Calls are numbered from 1, in the order in which they start. Counting them needs every function's full variant. */
export function trackCalls(m: Machine): void {
  let calls = 0;
  m.program.setHooked(() => true);
  m.hook = {
    shared: true,
    before(): boolean {
      const { firstSite, item } = m.program.sites[m.at].code;
      if (m.at === firstSite && m.options.trackCalls.includes(++calls))
        m.journal.note(m, `call ${calls} starts \`${item.name}\``);
      return false;
    },
  };
}
