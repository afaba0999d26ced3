/** The retags and accesses of one path, in order. `commit.ts` decides which of them the aliasing model must hear of. */
import {
  isInCells,
  partsOf,
  type BorrowEvent,
  type ElisionRules,
  type History,
  type Retag,
  type SymbolicTag,
} from "../borrows/elision";
import { UNIQUE, type RetagRules } from "../borrows/grants";
import { isBelow, isEmpty, type Offset, type Span } from "../borrows/spans";
import { stackedElision } from "../borrows/stacked/elision";
import { stackedRetags } from "../borrows/stacked/retags";
import { treeElision } from "../borrows/tree/elision";
import { treeRetags } from "../borrows/tree/retags";
import type { MachineOptions } from "../common/options";
import type { Ranges } from "../common/ranges";
import { STRONG_PROTECTOR } from "../common/tag";
import type { CompiledFunction } from "../compile/code";
import type { Js } from "../compile/emit/source";
import { WRITE, type AccessMode } from "../memory/races";
import { bailOut } from "./bail-out";
import type { TraceBuilder } from "./builder";
import { isExisting, offsetJs, VirtualObject, type MemoryObject } from "./symbols";

/** The cells of a slice that has no other bytes, whatever its length. */
export const ALL_CELLS: Ranges = [0, Infinity];

/** A statement, by its site in its function. */
export interface Where {
  readonly code: CompiledFunction;
  readonly site: number;
}

export interface TracedRetag extends Retag {
  readonly parent: TracedTag;
  /** What it does through the parent. */
  readonly access: AccessMode;
  readonly at: Where;
}

/** `borrows/elision.ts` explains its fields. */
export class TracedTag implements SymbolicTag {
  neededUntil = -1;
  protectedUntil = -1;
  firstWrite = Infinity;
  lastWrite = -1;
  isSkipped = false;
  materialized: boolean;
  /** The variable that holds it, once the commit has made it. */
  js: Js | null = null;

  constructor(
    readonly object: MemoryObject,
    readonly retag: TracedRetag | null,
  ) {
    this.materialized = retag === null;
  }

  get ancestry(): NewTag[] {
    const all: NewTag[] = [];
    for (let tag = this as TracedTag; isNew(tag); tag = tag.retag.parent) all.push(tag);
    return all;
  }

  get nearestMaterialized(): TracedTag {
    return this.materialized || this.retag === null ? this : this.retag.parent.nearestMaterialized;
  }

  isUnder(other: SymbolicTag): boolean {
    return this === other || (this.retag?.parent.isUnder(other) ?? false);
  }
}

/** One that the trace derives. */
export type NewTag = TracedTag & { readonly retag: TracedRetag };

function isNew(tag: TracedTag): tag is NewTag {
  return tag.retag !== null;
}

export interface Event extends BorrowEvent {
  readonly through: TracedTag;
  readonly child: NewTag | null;
  /** How many tag ids the path had taken before. */
  readonly ordinal: number;
  /** The race detector hears of it from an effect. */
  isAtomic?: boolean;
}

/** Code that must wait for the commit, with the counts of events and of ids that come before it. */
export interface Effect {
  readonly before: number;
  readonly tags: number;
  readonly allocations: number;
  readonly at: Where;
  readonly emit: () => Js;
  /** It may change the thread's clock. */
  readonly synchronises: boolean;
}

export interface ModelRules {
  readonly retags: RetagRules;
  readonly elision: ElisionRules;
}

const models: Record<MachineOptions["borrows"], ModelRules | null> = {
  stacked: { retags: stackedRetags, elision: stackedElision },
  tree: { retags: treeRetags, elision: treeElision },
  off: null,
};

export class EventLog implements History {
  readonly events: Event[] = [];
  readonly tags: NewTag[] = [];
  readonly effects: Effect[] = [];
  /** How many ids the plain code would have taken. */
  tagCount = 0;
  allocationCount = 0;
  /** Null without an aliasing model. */
  readonly rules: ModelRules | null;
  private readonly protectedTags: { tag: NewTag; depth: number }[] = [];

  constructor(private readonly builder: TraceBuilder) {
    this.rules = models[builder.program.options.borrows];
  }

  allocate(size: number, align: number): TracedTag {
    this.countAllocation();
    return new TracedTag(new VirtualObject({ size, align }), null);
  }

  countAllocation(): void {
    this.allocationCount++;
    if (this.rules !== null) this.tagCount++;
  }

  defer({ code, site }: Where, emit: () => Js, synchronises = false): void {
    this.builder.defersAddresses ||= !synchronises;
    this.effects.push({
      before: this.events.length,
      tags: this.tagCount,
      allocations: this.allocationCount,
      at: { code, site },
      emit,
      synchronises,
    });
  }

  get synchronises(): boolean {
    return this.effects.some((effect) => effect.synchronises);
  }

  /** Says of the access that was just made to a real object that it is atomic. */
  markAtomic(): void {
    this.events[this.events.length - 1].isAtomic = true;
  }

  free(through: TracedTag, span: Span): void {
    const { object } = through;
    if (this.protectedTags.some(({ tag }) => tag.object === object && tag.retag.how.strength === STRONG_PROTECTOR))
      bailOut();
    this.access(through, span, true);
    object.live = false;
  }

  access(through: TracedTag, span: Span, write: boolean): void {
    const { object } = through;
    if (object.isVirtual && !object.borrowed) return;
    if (write) this.requireWrite(through, span);
    this.record(through, span, write, null);
  }

  /** A protector belongs to the frame at `depth`. */
  retag({ parent, how, cells, span, at }: Omit<TracedRetag, "grant" | "access" | "index">, depth: number): TracedTag {
    if (this.rules === null) return parent;
    const { retags } = this.rules;
    let tag = parent;
    if (retags.makesTag(how)) {
      const grant = retags.grant(how, cells, span.end.bytes - span.start.bytes);
      const access = retags.access(grant);
      const retag = { parent, how, grant, access, cells, span, at, index: this.events.length };
      const child = (tag = new TracedTag(parent.object, retag)) as NewTag;
      if (retags.needsWritableParent)
        for (const part of grant === UNIQUE ? [span] : partsOf(retag, true)) this.requireWrite(parent, part);
      if (parent.object.isVirtual) parent.object.borrowed = true;
      this.record(parent, span, access === WRITE, child);
      this.tags.push(child);
      if (retags.isProtected(how, grant)) this.protectedTags.push({ tag: child, depth });
    }
    this.tagCount++;
    return tag;
  }

  /** Ends the protectors of the frames at `depth` and deeper. */
  release(depth: number): void {
    const tags = this.protectedTags;
    for (let last = tags.at(-1); last !== undefined && last.depth >= depth; last = tags.at(-1)) {
      this.need(last.tag, (last.tag.protectedUntil = this.events.length - 1));
      tags.pop();
    }
  }

  /** A pointer with this tag outlives the trace. */
  escape(tag: TracedTag): void {
    if (tag.object.isVirtual) bailOut();
    tag.materialized = true;
    this.need(tag, Infinity);
  }

  requireDistinct(first: MemoryObject, second: MemoryObject): void {
    if (first === second) bailOut();
    // What the trace itself allocates is distinct from all else.
    if (isExisting(first) && isExisting(second)) this.builder.guard(`${first.allocation} !== ${second.allocation}`);
  }

  private need(tag: TracedTag, until: number): void {
    for (; tag.retag !== null && tag.neededUntil < until; tag = tag.retag.parent) {
      tag.neededUntil = until;
      if (!this.rules?.elision.needsAncestors) return;
    }
  }

  private requireWrite(through: TracedTag, span: Span): void {
    if (isEmpty(span)) return;
    for (const { retag } of through.ancestry) if (retag.grant !== UNIQUE && !isInCells(retag, span)) bailOut();
    const { object } = through;
    if (isExisting(object)) this.builder.guard(`${object.allocation}.writable`);
  }

  private record(through: TracedTag, span: Span, write: boolean, child: NewTag | null): void {
    const index = this.events.push({ through, span, write, child, ordinal: this.tagCount }) - 1;
    if (isEmpty(span) || through.retag === null) return;
    // Tree Borrows allows an access outside a tag's bytes, but then needs to know about it.
    this.requireOrder(through.retag.span.start, span.start);
    this.requireOrder(span.end, through.retag.span.end);
    this.need(through, index);
    if (!write) return;
    for (const tag of through.ancestry) [tag.firstWrite, tag.lastWrite] = [Math.min(tag.firstWrite, index), index];
  }

  private requireOrder(low: Offset, high: Offset): void {
    if (isBelow(low, high)) return;
    if (low.term === high.term) bailOut();
    this.builder.guard(`${offsetJs(low)} <= ${offsetJs(high)}`);
  }
}
