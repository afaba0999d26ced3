import { callStack, guiltySite } from "../calls/stack";
import type { Allocation } from "../common/allocation";
import { describeAllocation } from "../common/describe";
import type { Fault } from "../common/fault";
import { SHARED } from "../ir/shared";
import type { FindingContext } from "./context";
import { now, remarkAt, type Moment } from "./remark";
import { Tracker } from "./tracker";

/** About what a note takes, with its backtrace. */
const NOTE_BYTES = 1 << 14;

/** A fault as it was first met. */
export class Incident {
  readonly [SHARED] = true;

  constructor(
    readonly fault: Fault,
    readonly moment: Moment,
    /** How many faults the run had reported before it. */
    readonly ordinal: number,
  ) {}
}

/** What a run has said so far, and the findings that it has gone past. */
export class Journal {
  private readonly warned = new Set<string | number>();
  /** By kind and place. */
  readonly passed = new Map<string, { incident: Incident; count: number }>();
  reported = 0;
  /** A replay sets this to stop at one of the findings that the run went past. */
  stopAt = Infinity;
  /** The allocations that the program itself asked to be tracked. */
  readonly tracked = new Set<number>();

  report(m: FindingContext, fault: Fault): void {
    if (!m.options.keepGoing || this.reported >= this.stopAt) throw fault;
    const stack = callStack(m, m.thread, 64);
    const { span } = (guiltySite(stack) ?? stack[0]).origin;
    const { file, line, column } = span.callSite ?? span;
    const key = `${fault.kind} ${file}:${line}:${column}`;
    const known = this.passed.get(key);
    if (known === undefined) this.passed.set(key, { incident: new Incident(fault, now(m), this.reported), count: 1 });
    else known.count++;
    this.reported++;
  }

  warnOnce(m: FindingContext, key: string | number, message: string, notes: string[]): void {
    if (this.warned.has(key)) return;
    this.warned.add(key);
    m.host.notify({ severity: "warning", ...remarkAt(m, now(m), message, "", notes) });
  }

  note(m: FindingContext, message: string): void {
    m.spend(NOTE_BYTES);
    m.host.notify({ severity: "note", ...remarkAt(m, now(m), message) });
  }

  track(m: FindingContext, allocation: Allocation): void {
    Tracker.install(m);
    this.tracked.add(allocation.id);
    this.note(m, `now tracking ${describeAllocation(allocation)}`);
  }
}
