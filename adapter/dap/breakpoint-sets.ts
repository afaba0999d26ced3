/** The breakpoints that the client has set, in the groups that it replaces them by. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import { Breakpoint, type BreakReason, type Rules, type Trigger } from "../../interpreter/travel/breakpoint";
import type { Debuggee } from "../../interpreter/travel/debuggee";
import { Refusal } from "../../interpreter/travel/refusal";
import type { Watchpoint } from "../protocol/debug";
import { check } from "./arguments";

export interface Placed {
  readonly trigger: Trigger;
  readonly subject?: string;
  /** What the client is told besides. */
  readonly told?: Partial<DebugProtocol.Breakpoint>;
}

/** Beyond any id of the client's own breakpoints. */
const FIRST_WATCHPOINT = 1_000_001;

export class BreakpointSets {
  /** A client that chooses no filters still stops where the run cannot go on. */
  filters = new Set(["finding", "unsupported"]);
  /** What `dataBreakpointInfo` has offered, by its id. */
  readonly offers = new Map<string, Placed>();
  watchpoints: (Watchpoint & { breakpoint: Breakpoint })[] = [];
  private readonly groups = new Map<string, Breakpoint[]>();
  private nextWatchpoint = FIRST_WATCHPOINT;

  constructor(
    private readonly debuggee: Debuggee,
    private readonly areOff: boolean,
  ) {
    if (areOff) this.filters.clear();
  }

  private set(group: string, breakpoints: Breakpoint[]): void {
    this.groups.set(group, breakpoints);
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
    const sites = this.filters.has("panic") ? this.debuggee.placing.atPanics() : [];
    this.set("panic", sites.length === 0 ? [] : [new Breakpoint(0, "panic", { kind: "sites", sites }, "", {}, 0)]);
  }

  watch(trigger: Trigger, subject: string): Watchpoint {
    const [id, description] = [this.nextWatchpoint++, `when ${subject} is ${trigger.kind}`];
    this.watchpoints.push({
      id,
      description,
      breakpoint: new Breakpoint(id, "data breakpoint", trigger, subject, {}, 0),
    });
    this.set(
      "watchpoints",
      this.watchpoints.map(({ breakpoint }) => breakpoint),
    );
    return { id, description };
  }

  /** Without an id, all. */
  unwatch(id: number | undefined): void {
    if (id !== undefined && !this.watchpoints.some((one) => one.id === id))
      throw new Refusal(`There is no watchpoint ${id}.`);
    this.watchpoints = this.watchpoints.filter((one) => id !== undefined && one.id !== id);
    this.set(
      "watchpoints",
      this.watchpoints.map(({ breakpoint }) => breakpoint),
    );
  }
}
