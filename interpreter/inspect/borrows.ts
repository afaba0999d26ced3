/** An allocation's stacks or tree, in the program's own names. */
import type { BorrowItem, BorrowRange } from "../borrows/model";
import { locationOf } from "../calls/stack";
import type { Allocation } from "../common/allocation";
import type { Tag } from "../common/tag";
import { complete, type Task } from "../common/task";
import type { Machine } from "../machine/machine";
import { reachInSlices } from "../memory/reach";
import { slotValue, variablesAt } from "./holders";
import { FrameLabels } from "./labels";
import { codeFrames } from "./locals";
import { ProgramNames } from "./names";
import { protectorOf } from "./pointer-status";
import { Survey } from "./survey";
import type { BorrowRangeView, BorrowRow, BorrowState, TagSummary } from "./views";

const MOST_RANGES = 200;
const MOST_TAGS = 500;

/** The tags in variables and in memory. Temporaries keep tags long after their last use, and would only be noise. */
function* heldTags(m: Machine): Task<Set<Tag>> {
  const roots: unknown[] = [m.heap, m.globals];
  for (const thread of m.threads) {
    roots.push(thread.protectedTags, thread.locals);
    for (const frame of codeFrames(thread)) {
      for (const slot of frame.code.analysis.memorySlots) roots.push(frame.values[slot]);
      for (const { value } of variablesAt(m.program.sites[frame.site])) {
        if ("local" in value) roots.push(slotValue(frame, value.local));
      }
    }
  }
  return (yield* reachInSlices(roots, false)).tags;
}

/** For one stop. Each part is worked out when it is first needed. */
export class Borrows {
  private knownLabels: FrameLabels | undefined;
  private knownNames: ProgramNames | undefined;
  private knownSurvey: Survey | undefined;
  private held: Set<Tag> | undefined;

  constructor(private readonly m: Machine) {}

  get labels(): FrameLabels {
    return (this.knownLabels ??= new FrameLabels(this.m));
  }

  get names(): ProgramNames {
    return (this.knownNames ??= new ProgramNames(this.m, undefined, this.labels));
  }

  get survey(): Survey {
    return (this.knownSurvey ??= new Survey(this.m, this.labels));
  }

  /** Does in slices the part of `state` that takes time in proportion to the heap. */
  *prepare(): Task<void> {
    if (this.held !== undefined) return;
    const held = yield* heldTags(this.m);
    this.held ??= held;
  }

  private tagsOf(allocation: Allocation): Tag[] {
    complete(this.prepare());
    const tags: Tag[] = [];
    for (const tag of this.held ?? []) if (tag.allocation === allocation) tags.push(tag);
    return tags;
  }

  tag(tag: Tag): TagSummary {
    const { allocation } = tag;
    const location = tag.site === 0 ? undefined : locationOf(this.m.program.sites[tag.site].origin.span);
    const isFirst = allocation?.tag === tag && this.names.ofTag(tag)?.isVariable !== true;
    return { id: tag.id, name: isFirst ? this.survey.summary(allocation).name : this.names.short(tag), location };
  }

  private row({ tag, permission: { name, read, write }, depth }: BorrowItem): BorrowRow {
    const { ofTag, ofAllocation } = this.names.holders;
    // In a tree a raw pointer shares its parent's tag, and a variable's own name says more about the root.
    const owner = tag?.allocation && ofAllocation.get(tag.allocation)?.name;
    // Only the survey sees the captures of closures, and the variables of an `async fn` that live across an `await`.
    const claimed = (): string[] =>
      this.survey.claims
        .filter((claim) => claim.tag === tag)
        .slice(0, 1)
        .map(({ path }) => path);
    const holders = ((tag && ofTag.get(tag)) ?? claimed()).toSorted(
      (a, b) => Number(b === owner) - Number(a === owner),
    );
    const protector = tag === null ? undefined : protectorOf(tag);
    return {
      tag: tag && this.tag(tag),
      holders,
      permission: name,
      read,
      write,
      protector,
      exposed: !!tag?.exposed,
      depth,
    };
  }

  /** A large buffer may have a range for each element, so the window on it grows only while there are few. */
  private ranges(allocation: Allocation): { ranges: BorrowRange[]; more: number } {
    const named = this.names.holders.ofTag;
    const all = this.tagsOf(allocation);
    const kept = all.length <= MOST_TAGS ? all : all.filter((tag, index) => index < MOST_TAGS || named.has(tag));
    kept.sort((a, b) => a.id - b.id);
    for (let end = 1024; ; end *= 8) {
      const ranges = this.m.borrows.view(allocation, 0, Math.min(end, allocation.size), kept);
      if (end < allocation.size && ranges.length <= MOST_RANGES) continue;
      const more = Math.max(ranges.length, this.m.borrows.runCount?.(allocation) ?? 0) - MOST_RANGES;
      return { ranges: ranges.slice(0, MOST_RANGES), more: ranges.length > MOST_RANGES ? more : 0 };
    }
  }

  /** Leaves out the dead tags that the standard library made on the way to the next, where that says as much. */
  private telling(items: readonly BorrowItem[]): BorrowItem[] {
    const isTree = this.m.options.borrows === "tree";
    /** The depths of the nodes that were left out above the one at hand. */
    let skipped: number[] = [];
    return items.flatMap((item, index) => {
      const { tag, depth, permission } = item;
      const next = items.at(index + 1);
      skipped = skipped.filter((above) => above < depth);
      const isDead = index > 0 && tag !== null && !this.held?.has(tag) && !tag.exposed && tag.site !== 0;
      const inStd = isDead && this.m.program.sites[tag.site].code.item.crate.origin === "std";
      const leadsOn = next?.permission.name === permission.name && (!isTree || next.depth > depth);
      if (!inStd || !leadsOn) return [{ ...item, depth: depth - skipped.length }];
      skipped.push(depth);
      return [];
    });
  }

  private range(allocation: Allocation, { start, end, items }: BorrowRange): BorrowRangeView {
    const claimed = this.survey.claims.filter(
      (claim) => claim.tag.allocation === allocation && claim.start < end && claim.end > start,
    );
    const absent = [...new Set(claimed.map(({ tag }) => tag))].filter((tag) => !items.some((item) => item.tag === tag));
    const lost = absent
      .map((tag) => ({ tag, permission: this.m.borrows.permissionAt(allocation, start, tag), depth: 0 }))
      .filter(({ permission }) => !permission.read);
    const fields = this.survey.fieldsIn(allocation, start, end);
    return {
      start,
      end,
      fields,
      rows: this.telling(items).map((item) => this.row(item)),
      lost: lost.map((item) => this.row(item)),
    };
  }

  state(allocation: Allocation): BorrowState {
    const { ranges, more } = allocation.store === null ? { ranges: [], more: 0 } : this.ranges(allocation);
    return {
      model: this.m.options.borrows,
      allocation: this.survey.summary(allocation),
      ranges: ranges.map((range) => this.range(allocation, range)),
      moreRanges: more,
    };
  }
}

export function rowName({ tag, holders }: BorrowRow): string {
  return tag === null ? "unknown" : holders.slice(0, 3).join(", ") || tag.name;
}

export function rowText({ tag, permission, protector, exposed }: BorrowRow): string {
  const notes = [tag && `tag ${tag.id}`, protector && "protected", exposed && "exposed"].filter((note) => note);
  return notes.length === 0 ? permission : `${permission} (${notes.join(", ")})`;
}

export function rangeName({ start, end, fields }: BorrowRangeView): string {
  return `bytes ${start}..${end}${fields === "" ? "" : ` (${fields})`}`;
}

const MOST_SHOWN = 12;

/** A stack as `[a: Unique, b: Unique]`, and a tree with each node's children in brackets after it. */
export function rangeText({ rows }: BorrowRangeView): string {
  const shown = rows.slice(0, MOST_SHOWN);
  const texts = shown.map((row, index) => {
    const next = shown[index + 1]?.depth;
    const after = next === undefined ? "" : next > row.depth ? " [" : ", ";
    const closing = "]".repeat(Math.max(row.depth - (next ?? 0), 0));
    return `${row.holders[0] ?? rowName(row)}: ${row.permission}${closing}${after}`;
  });
  return `[${texts.join("")}${rows.length > shown.length ? `, … ${rows.length - shown.length} more` : ""}]`;
}
