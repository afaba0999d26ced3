/** Noticing when chosen tags lose a permission, by asking the aliasing model after each event. It suits any model. */
import type { Permission } from "../borrows/model";
import type { Allocation } from "../common/allocation";
import type { Tag } from "../common/tag";
import { present } from "../ir/present";
import { isInBounds } from "../memory/bounds";
import type { FindingContext } from "./context";

export interface Change {
  readonly tag: Tag;
  readonly from: Permission;
  readonly to: Permission;
}

export class PermissionWatch {
  private readonly watched: { tag: Tag; offset: number; permission: Permission }[] = [];

  add(m: FindingContext, tag: Tag, offset: number): void {
    const { allocation } = tag;
    if (allocation === null || !isInBounds(allocation, offset, 1)) return;
    this.watched.push({ tag, offset, permission: m.borrows.permissionAt(allocation, offset, tag) });
  }

  /** As of the last `changes`. */
  permissionOf(id: number): Permission | undefined {
    return this.watched.find(({ tag }) => tag.id === id)?.permission;
  }

  /** Whether `changes` would give any. It leaves them to be given. */
  hasChanges(m: FindingContext): boolean {
    return this.watched.some(({ tag, offset, permission }) => {
      const allocation = present(tag.allocation);
      return !allocation.freed && m.borrows.permissionAt(allocation, offset, tag).name !== permission.name;
    });
  }

  /** What has changed in an allocation since it was last asked about. */
  changes(m: FindingContext, allocation: Allocation | null): Change[] {
    const changes: Change[] = [];
    for (const entry of this.watched) {
      if (allocation === null || entry.tag.allocation !== allocation || allocation.freed) continue;
      const to = m.borrows.permissionAt(allocation, entry.offset, entry.tag);
      if (to.name !== entry.permission.name) changes.push({ tag: entry.tag, from: entry.permission, to });
      entry.permission = to;
    }
    return changes;
  }
}
