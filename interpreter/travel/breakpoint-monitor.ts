/** Noticing breakpoints while a machine runs. A monitor serves one stretch of running, from wherever the machine stands. */
import { isIndirect, visitUses } from "../analysis/uses";
import type { Permission } from "../borrows/model";
import type { Observer } from "../borrows/observer";
import type { Site } from "../calls/site";
import type { Allocation } from "../common/allocation";
import { Pointer } from "../common/pointer";
import type { Tag } from "../common/tag";
import { codeFrames, Locals } from "../inspect/locals";
import { pointerStatus } from "../inspect/pointer-status";
import { present } from "../ir/present";
import { SHARED } from "../ir/shared";
import type { Machine } from "../machine/machine";
import { reach } from "../memory/reach";
import type { Access, Breakpoint, Trigger } from "./breakpoint";
import { sitesOf } from "./lines";
import { panicAt } from "./panics";
import type { StopCondition } from "./player";
import { everywhere, type Selection } from "./recording";
import { timeIn, type Time } from "./time";

/** A statement that ran, or is about to. */
export interface Culprit {
  readonly site: number;
  readonly time: Time;
  readonly thread: number;
  readonly depth: number;
}

export interface Hit {
  readonly breakpoint: Breakpoint;
  readonly culprit: Culprit;
  /** What happened to a watched thing, or the message of a panic. */
  readonly event?: string;
  readonly log?: string;
  readonly complaint?: string;
}

function here(m: Machine): Culprit {
  return { site: m.at, time: timeIn(m), thread: m.thread.id, depth: m.depth };
}

function allows(access: Access, write: boolean): boolean {
  return access === "readWrite" || (access === "write") === write;
}

/** A use of a local that has no memory. The result of a `call` is noticed where the call returns to. */
interface LocalUse {
  readonly breakpoint: Breakpoint;
  readonly write: boolean;
  readonly call?: Site;
}

export class BreakpointMonitor implements StopCondition, Observer {
  readonly [SHARED] = true;
  readonly hooks: Selection;
  readonly observer: Observer | null;
  private readonly marks: Uint8Array;
  private readonly bySite = new Map<number, Breakpoint[]>();
  private readonly localUses = new Map<number, LocalUse[]>();
  private readonly watched: Breakpoint[];
  private readonly tags = new Map<Breakpoint, { tag: Tag; permission: Permission | undefined }>();
  private readonly fired: Pick<Hit, "breakpoint" | "culprit" | "event">[] = [];
  /** The statement that is running. */
  private last: Culprit | null = null;

  constructor(m: Machine, breakpoints: readonly Breakpoint[]) {
    /** The blocks of each function that matter, or null if all do. */
    const functions = new Map<unknown, number[] | null>();
    for (const breakpoint of breakpoints) {
      const { trigger } = breakpoint;
      if (trigger.kind === "local") this.findUses(breakpoint, trigger);
      for (const { id, code, blockIndex } of trigger.kind === "sites"
        ? trigger.sites
        : trigger.kind === "local"
          ? [trigger.site]
          : []) {
        const known = functions.get(code.item);
        functions.set(code.item, known === null || trigger.kind === "local" ? null : [...(known ?? []), blockIndex]);
        if (trigger.kind === "sites") this.bySite.set(id, [...(this.bySite.get(id) ?? []), breakpoint]);
      }
    }
    this.marks = new Uint8Array(m.program.sites.length);
    for (const id of [...this.bySite.keys(), ...this.localUses.keys()]) this.marks[id] = 1;
    this.watched = breakpoints.filter(({ trigger }) => "allocation" in trigger);
    // An observer cannot stop fast code, and any function may touch the memory.
    this.observer = this.watched.length > 0 ? this : null;
    const isMarked: Selection = (item, blocks) =>
      functions.has(item) && (!blocks || (functions.get(item)?.some((block) => blocks.has(block)) ?? true));
    this.hooks = this.observer === null ? isMarked : everywhere;
    if (this.watched.some(({ trigger }) => trigger.kind === "invalidated")) {
      for (const tag of reach([m]).tags) this.follow(m, tag);
    }
    if (m.pastHook) this.passes(m);
  }

  private findUses(
    breakpoint: Breakpoint,
    { site: { code }, local, access }: Extract<Trigger, { kind: "local" }>,
  ): void {
    const add = (id: number, use: LocalUse): unknown =>
      this.localUses.set(id, [...(this.localUses.get(id) ?? []), use]);
    for (const site of sitesOf(code)) {
      const node = site.origin;
      if (node.kind === "retag") continue;
      visitUses(node, (place, use) => {
        const write = !isIndirect(place) && (use === "write" || use === "receive");
        if (place.local !== local || use === "mention" || !allows(access, write)) return;
        if (node.kind !== "call" || !write) add(site.id, { breakpoint, write });
        else if (node.target !== null) add(code.siteOf(node.target, 0), { breakpoint, write, call: site });
      });
    }
  }

  private usesAt(m: Machine): LocalUse[] {
    return (this.localUses.get(m.at) ?? []).filter(
      ({ breakpoint: { trigger } }) =>
        trigger.kind === "local" && trigger.thread === m.thread.id && trigger.depth === m.depth,
    );
  }

  before(m: Machine): boolean {
    const { at } = m;
    if (this.fired.length > 0 || (at < this.marks.length && this.marks[at] === 1)) return true;
    if (this.observer !== null) this.last = here(m);
    return false;
  }

  /** The machine goes on from the statement at which it stands. */
  private passes(m: Machine): void {
    const culprit = (this.last = here(m));
    for (const { breakpoint, write, call } of this.usesAt(m)) {
      if (call === undefined) this.fired.push({ breakpoint, culprit, event: write ? "written" : "read" });
    }
  }

  /** The breakpoints whose conditions hold where the machine has stopped. Must be called at each stop. */
  collect(m: Machine): Hit[] {
    const found = this.fired.splice(0);
    if (m.pastHook) {
      const culprit = here(m);
      for (const { breakpoint, call } of this.usesAt(m)) {
        if (call !== undefined) found.push({ breakpoint, culprit: { ...culprit, site: call.id }, event: "written" });
      }
      for (const breakpoint of this.bySite.get(m.at) ?? []) found.push({ breakpoint, culprit });
      this.passes(m);
    }
    return found.flatMap((hit) => {
      const { breakpoint, culprit } = hit;
      const thread = m.threads[culprit.thread];
      const isWatch = breakpoint.trigger.kind !== "sites";
      const frame = isWatch ? codeFrames(thread).find(({ code }) => code.item.crate.origin !== "std") : undefined;
      const locals = frame ? new Locals(m, thread, frame) : Locals.innermost(m);
      const event = breakpoint.reason === "panic" ? locals && panicAt(locals) : hit.event;
      const verdict = breakpoint.reason === "panic" && event === undefined ? undefined : breakpoint.examine(m, locals);
      return verdict === undefined ? [] : [{ ...hit, event, ...verdict }];
    });
  }

  private fire(m: Machine, breakpoint: Breakpoint, event: string): void {
    if (!this.fired.some((hit) => hit.breakpoint === breakpoint))
      this.fired.push({ breakpoint, culprit: this.last ?? here(m), event });
  }

  private permissionOf(m: Machine, { trigger }: Breakpoint, tag: Tag): Permission | undefined {
    if (trigger.kind !== "invalidated") return undefined;
    const pointer = new Pointer(present(tag.allocation), trigger.start, tag);
    return pointerStatus(m, { pointer, size: trigger.end - trigger.start }).permission;
  }

  private follow(m: Machine, tag: Tag): void {
    for (const breakpoint of this.watched) {
      const { trigger } = breakpoint;
      if (trigger.kind === "invalidated" && trigger.tag === tag.id) {
        this.tags.set(breakpoint, { tag, permission: this.permissionOf(m, breakpoint, tag) });
      }
    }
  }

  private compare(m: Machine, allocation: Allocation | null): void {
    for (const [breakpoint, known] of this.tags) {
      if (known.tag.allocation !== allocation) continue;
      const [from, to] = [known.permission, (known.permission = this.permissionOf(m, breakpoint, known.tag))];
      if (from?.read && !to?.read) this.fire(m, breakpoint, "invalidated");
      else if (from?.write && !to?.write) this.fire(m, breakpoint, "made read-only");
    }
  }

  allocated(m: Machine, allocation: Allocation): void {
    this.follow(m, allocation.tag);
  }

  freed(m: Machine, { id }: Allocation): void {
    for (const breakpoint of this.watched) {
      const { trigger } = breakpoint;
      if (trigger.kind === "freed" && trigger.allocation === id) this.fire(m, breakpoint, "freed");
      const known = this.tags.get(breakpoint);
      if (known?.tag.allocation?.id === id && known.permission?.read) this.fire(m, breakpoint, "left dangling");
    }
  }

  accessed(m: Machine, allocation: Allocation, offset: number, size: number, _tag: Tag, write: boolean): void {
    for (const breakpoint of this.watched) {
      const { trigger } = breakpoint;
      if (trigger.kind !== "bytes" || trigger.allocation !== allocation.id || !allows(trigger.access, write)) continue;
      // A retag reads a pointer and writes it back.
      const isRetag = m.at !== 0 && m.program.sites[m.at].origin.kind === "retag";
      if (offset < trigger.end && offset + size > trigger.start && !isRetag)
        this.fire(m, breakpoint, write ? "written" : "read");
    }
    if (this.tags.size > 0) this.compare(m, allocation);
  }

  retagged(m: Machine, allocation: Allocation, _offset: number, _size: number, parent: Tag, tag: Tag): void {
    if (this.tags.size > 0) this.compare(m, allocation);
    if (tag !== parent) this.follow(m, tag);
  }

  protectorEnded(m: Machine, tag: Tag): void {
    if (this.tags.size > 0) this.compare(m, tag.allocation);
  }
}
