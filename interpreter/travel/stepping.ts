/** Where a debugger's step (in, over, out or back) ends. Here a step is the user's, not one terminator. */
import type { CodeFrame } from "../calls/frames";
import type { Site } from "../calls/site";
import type { DefinedFunction } from "../ir/items";
import { SHARED } from "../ir/shared";
import type { Machine } from "../machine/machine";
import { firstSites, type Lines } from "./lines";
import type { StopCondition } from "./player";
import type { Selection } from "./recording";
import { timeIn, type Time } from "./time";

/** What a step starts from. */
export interface StepOrigin {
  readonly thread: number;
  /** The frames that count, innermost first. There may be none. */
  readonly frames: readonly CodeFrame[];
  /** Where the first of them is shown to be. */
  readonly site: Site | undefined;
  /** The functions that a step may end in. */
  readonly visible: Selection;
  readonly byStatement: boolean;
}

/** A stop condition that sometimes stops the machine only to choose other functions. */
export interface Goal extends StopCondition {
  /** Whether the last statement that it was asked about ends the step. */
  readonly reached: boolean;
}

function onStack({ frames }: StepOrigin): Selection {
  const items = new Set(frames.map(({ code }) => code.item));
  return (item) => items.has(item);
}

export class Arrival implements Goal {
  readonly [SHARED] = true;
  reached = false;
  readonly hooks: Selection;

  constructor(private readonly sites: readonly Site[]) {
    this.hooks = (item) => sites.some(({ code }) => code.item === item);
  }

  before(m: Machine): boolean {
    return (this.reached = this.sites.includes(m.program.sites[m.at]));
  }
}

export class Step implements Goal {
  readonly [SHARED] = true;
  reached = false;
  hooks: Selection;
  private visible: Selection;
  private readonly line: number;
  /** Deeper frames are passed over. */
  private deepest: number;
  /** The depth at which the first line does not count, until that frame has returned. */
  private home: number;

  /** With `target`, it enters that call and no other. */
  constructor(
    private readonly lines: Lines,
    private readonly origin: StepOrigin,
    kind: "in" | "over" | "out",
    private readonly target?: Site,
  ) {
    const { frames, site, visible } = origin;
    this.visible = visible;
    this.line = site === undefined ? 0 : lines.location(site).line;
    this.home = frames.at(0)?.depth ?? -1;
    const enters = (kind === "in" && target === undefined) || frames.length === 0;
    this.deepest = enters ? Infinity : kind === "out" ? (frames.at(1)?.depth ?? 0) : this.home;
    this.hooks = enters ? visible : onStack(origin);
  }

  before(m: Machine): boolean {
    const { origin } = this;
    if (m.depth > this.deepest || m.thread.id !== origin.thread) return false;
    const site = m.program.sites[m.at];
    if (!this.visible(site.code.item)) return false;
    const line = this.lines.stopAt(site);
    this.reached = origin.byStatement || (line !== 0 && (m.depth !== this.home || line !== this.line));
    return this.reached || this.leaves(m);
  }

  /** Whether a site of the running frame is on the line that the step is leaving. */
  isLeaving(m: Machine, site: Site): boolean {
    return m.depth === this.home && m.thread.id === this.origin.thread && this.lines.location(site).line === this.line;
  }

  /** The machine is about to run this statement. Gives whether other functions now matter. */
  leaves(m: Machine): boolean {
    const site = m.program.sites[m.at];
    if (m.depth !== this.home || m.thread.id !== this.origin.thread || m.depth > this.deepest) return false;
    const { kind } = site.origin;
    if (site === this.target) this.visible = () => true;
    // What comes after a return may be a new call, as when an iterator calls a closure again.
    else if (kind === "return" || kind === "tail-call") this.home = -1;
    else return false;
    [this.deepest, this.hooks] = [Infinity, this.visible];
    return true;
  }
}

/** The calls that the line has yet to make. */
export function callsAhead(lines: Lines, from: Site): { site: Site; callee: DefinedFunction | undefined }[] {
  const { line } = lines.location(from);
  const calls: { site: Site; callee: DefinedFunction | undefined }[] = [];
  firstSites([from], (site) => {
    const node = site.origin;
    if (![0, line].includes(lines.stopAt(site))) return true;
    const named = node.kind === "call" && node.callee.kind === "direct" ? node.callee.function : undefined;
    const linked = named?.kind === "foreign" ? site.code.program.module.definitionsOf(named.symbol).at(0) : undefined;
    const callee = linked?.kind === "defined" ? linked : named;
    const isCall = node.kind === "call" && !(site === from && from.stepsAhead < 0);
    if (isCall && (callee === undefined || callee.kind === "defined")) calls.push({ site, callee });
    return false;
  });
  return calls;
}

/** One visit to one line. */
export interface Visit {
  readonly depth: number;
  readonly line: number;
  readonly item: DefinedFunction;
  start: Time;
}

/** Notes the last line that a stretch of the run visits, in the frames that stepping back can come to. */
export class LastVisit implements StopCondition {
  readonly [SHARED] = true;
  readonly hooks: Selection;
  last: Visit | undefined;
  /** The visit began in this stretch for certain, since another came before it. */
  isWhole = false;
  private readonly byDepth: Map<number, unknown>;

  constructor(
    private readonly lines: Lines,
    private readonly origin: StepOrigin,
  ) {
    this.hooks = origin.frames.length === 0 ? origin.visible : onStack(origin);
    this.byDepth = new Map(origin.frames.map(({ depth, code }) => [depth, code]));
  }

  before(m: Machine): boolean {
    const { origin, last, byDepth } = this;
    const { depth } = m;
    const site = m.program.sites[m.at];
    const { item } = site.code;
    const counts =
      byDepth.size === 0 ? origin.visible(item) : byDepth.get(depth) === site.code && m.thread.id === origin.thread;
    const line = !counts ? 0 : origin.byStatement ? -1 : this.lines.stopAt(site);
    if (line === 0 || (line > 0 && line === last?.line && depth === last.depth)) return false;
    this.isWhole = last !== undefined || line < 0;
    this.last = { depth, line, item, start: timeIn(m) };
    return false;
  }
}
