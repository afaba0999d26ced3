/** The permissions that one tag was last seen to have, by range of bytes. */
import type { BorrowModel, Permission } from "../borrows/model";
import type { Allocation } from "../common/allocation";
import type { Tag } from "../common/tag";

export interface PermissionRange {
  start: number;
  end: number;
  permission: Permission;
}

export class TagPermissions {
  /** In order. Bytes where the tag has been invalidated are left out. */
  ranges: PermissionRange[];

  /** `isUniform` if no `UnsafeCell` can make the bytes differ. */
  constructor(
    private readonly model: BorrowModel,
    private readonly allocation: Allocation,
    private readonly tag: Tag,
    { start, end }: Pick<PermissionRange, "start" | "end">,
    isUniform: boolean,
  ) {
    this.ranges = isUniform ? [{ start, end, permission: this.at(start) }] : this.read(start, end);
  }

  /** Looks again at the bytes `from..to`, and gives the ranges that have changed. */
  update(from: number, to: number): PermissionRange[] {
    if (!this.ranges.some((range) => this.hasChanged(range, from, to))) return [];
    const changes: PermissionRange[] = [];
    const pieces = this.ranges.flatMap((range) => {
      if (!this.hasChanged(range, from, to)) return [range];
      const [start, end] = [Math.max(from, range.start), Math.min(to, range.end)];
      const now = this.read(start, end);
      for (const piece of now) if (piece.permission.name !== range.permission.name) changes.push(piece);
      return [{ ...range, end: start }, ...now, { ...range, start: end }];
    });
    this.ranges = joined(pieces.filter(({ start, end, permission }) => start < end && permission.read));
    return joined(changes);
  }

  /** One access does the same to bytes that had the same permission, so the two ends speak for those between. */
  private hasChanged({ start, end, permission: { name } }: PermissionRange, from: number, to: number): boolean {
    const [first, last] = [Math.max(from, start), Math.min(to, end) - 1];
    return first <= last && (this.at(first).name !== name || this.at(last).name !== name);
  }

  private at(offset: number): Permission {
    return this.model.permissionAt(this.allocation, offset, this.tag);
  }

  private read(from: number, to: number): PermissionRange[] {
    const ranges = this.model.view(this.allocation, from, to, [this.tag]);
    return joined(ranges.map(({ start, end }) => ({ start, end, permission: this.at(start) })));
  }
}

function joined(ranges: readonly PermissionRange[]): PermissionRange[] {
  const result: PermissionRange[] = [];
  for (const range of ranges) {
    const last = result.at(-1);
    if (last?.end === range.start && last.permission.name === range.permission.name) last.end = range.end;
    else result.push({ ...range });
  }
  return result;
}
