/** The breakpoints that the client has set, in the groups that it replaces them by. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import {
  Breakpoint,
  isOlderThan,
  Refusal,
  type Alteration,
  type BreakReason,
  type Debuggee,
  type Rules,
  type Trigger,
} from "../../interpreter/debug";
import type { Watchpoint } from "../protocol/debug";
import { check } from "./arguments";
import type { Console } from "./console";

export interface Placed {
  readonly trigger: Trigger;
  readonly subject?: string;
  /** What the client is told besides. */
  readonly told?: Partial<DebugProtocol.Breakpoint>;
}

export interface Watch {
  /** A watchpoint's id, or a `dataId`. */
  readonly id: number | string;
  readonly trigger: Trigger;
  readonly subject: string;
  /** False for a `dataId` that no breakpoint uses. */
  readonly isSet: boolean;
}

/** Beyond any id of the client's own breakpoints. */
const FIRST_WATCHPOINT = 1_000_001;

export class BreakpointSets {
  /** A client that chooses no filters still stops where the run cannot go on. */
  filters = new Set(["finding", "unsupported"]);
  /** What `dataBreakpointInfo` has offered, by its id. */
  private readonly offers = new Map<string, Placed>();
  /** Why an offer no longer holds. */
  private readonly retired = new Map<string, string>();
  /** The `dataId` of each data breakpoint, by its own id. */
  private dataIds = new Map<number, string>();
  watchpoints: (Watchpoint & { breakpoint: Breakpoint })[] = [];
  private readonly groups = new Map<string, Breakpoint[]>();
  private nextWatchpoint = FIRST_WATCHPOINT;
  /** Rises whenever `watches` may have changed. */
  revision = 0;

  constructor(
    private readonly debuggee: Debuggee,
    private readonly areOff: boolean,
    private readonly console: Console,
  ) {
    if (areOff) this.filters.clear();
  }

  private set(group: string, breakpoints: Breakpoint[]): void {
    this.groups.set(group, breakpoints);
    this.revision++;
    if (!this.areOff) this.debuggee.breakpoints = [...this.groups.values()].flat();
  }

  /** One that keeps its id keeps its count of hits. */
  replace<Given extends Rules>(
    group: string,
    reason: BreakReason,
    given: readonly Given[],
    ids: readonly number[],
    place: (given: Given) => Placed,
  ): DebugProtocol.Breakpoint[] {
    const kept: Breakpoint[] = [];
    const told = given.map((one, index): DebugProtocol.Breakpoint => {
      const id = ids[index];
      try {
        const rules = check<Rules>(one, { condition: "string?", hitCondition: "string?", logMessage: "string?" });
        const { trigger, subject = "", told } = place(one);
        const known = this.groups.get(group)?.find((breakpoint) => breakpoint.id === id);
        kept.push(known ?? new Breakpoint(id, reason, trigger, subject, rules, this.debuggee.player.now));
        return { id, verified: true, ...told };
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        return { id, verified: false, reason: "failed", message: error.message };
      }
    });
    this.set(group, kept);
    return told;
  }

  setFilters(filters: readonly string[]): void {
    if (this.areOff) return;
    this.filters = new Set(filters);
    const sites = this.filters.has("panic") ? this.debuggee.breakpointSites.atPanics() : [];
    this.set("panic", sites.length === 0 ? [] : [new Breakpoint(0, "panic", { kind: "sites", sites }, "", {}, 0)]);
  }

  /** Gives the `dataId`, which is unique across restarts. */
  offer(placed: Placed, dataId: string = crypto.randomUUID()): string {
    this.offers.set(dataId, placed);
    this.revision++;
    return dataId;
  }

  setData(given: readonly DebugProtocol.DataBreakpoint[], ids: readonly number[]): DebugProtocol.Breakpoint[] {
    this.dataIds = new Map(given.map(({ dataId }, index) => [ids[index], dataId]));
    return this.replace("data", "data breakpoint", given, ids, ({ dataId, accessType }) => {
      const offer = this.offers.get(dataId);
      if (offer === undefined) throw new Refusal(this.retired.get(dataId) ?? "It belongs to an earlier run.");
      const { trigger } = offer;
      return "access" in trigger ? { ...offer, trigger: { ...trigger, access: accessType ?? "write" } } : offer;
    });
  }

  /** The watchpoints and the offers. */
  get watches(): Watch[] {
    const used = new Set(this.dataIds.values());
    return [
      ...this.watchpoints.map(({ id, breakpoint: { trigger, subject } }) => ({ id, trigger, subject, isSet: true })),
      ...[...this.offers].map(([id, { trigger, subject = "" }]) => ({ id, trigger, subject, isSet: used.has(id) })),
    ];
  }

  /** Removes a watch that can no longer hold, and tells the user. */
  retire({ id, subject, isSet }: Omit<Watch, "trigger">, why: string): void {
    const message = `The break on ${subject} is removed, since ${why}.`;
    if (isSet) this.console.say(`${message}\n`, "important");
    if (typeof id === "number") return this.setWatchpoints(this.watchpoints.filter((one) => one.id !== id));
    this.offers.delete(id);
    this.retired.set(id, message);
    const all = this.groups.get("data") ?? [];
    const gone = all.filter((breakpoint) => this.dataIds.get(breakpoint.id) === id);
    for (const one of gone)
      this.console.event("breakpoint", { reason: "changed", breakpoint: { id: one.id, verified: false, message } });
    this.set(
      "data",
      all.filter((one) => !gone.includes(one)),
    );
  }

  /** Ids that were given out after an alteration now mean something else. */
  forgetAfter(alteration: Alteration): void {
    for (const watch of this.watches)
      if (!isOlderThan(watch.trigger, alteration)) this.retire(watch, "what it watched was made later in the run");
    this.revision++;
  }

  private setWatchpoints(watchpoints: BreakpointSets["watchpoints"]): void {
    this.watchpoints = watchpoints;
    this.set(
      "watchpoints",
      watchpoints.map(({ breakpoint }) => breakpoint),
    );
  }

  watch(trigger: Trigger, subject: string, id = this.nextWatchpoint): Watchpoint {
    const description = `when ${subject} is ${trigger.kind}`;
    this.nextWatchpoint = Math.max(this.nextWatchpoint, id + 1);
    const breakpoint = new Breakpoint(id, "data breakpoint", trigger, subject, {}, 0);
    this.setWatchpoints([...this.watchpoints, { id, description, breakpoint }]);
    return { id, description };
  }

  /** Without an id, all. */
  unwatch(id: number | undefined): void {
    if (id !== undefined && !this.watchpoints.some((one) => one.id === id))
      throw new Refusal(`There is no watchpoint ${id}.`);
    this.setWatchpoints(this.watchpoints.filter((one) => id !== undefined && one.id !== id));
  }
}
