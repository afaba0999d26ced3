import type { Code } from "../calls/code";
import { isUserCrate } from "../calls/stack";
import { recordedPanics, watchPanics } from "../findings/panics";
import { SHARED } from "../ir/shared";
import type { Hook } from "../machine/hook";
import type { Machine } from "../machine/machine";
import { BorrowSiteRecorder } from "./borrow-sites";
import { CallRecorder } from "./calls";
import type { Measurements, RecordOptions } from "./measurements";
import { hitsOf } from "./statements";

export interface Clock {
  /** Milliseconds since 1970 at which `now` was 0. */
  readonly timeOrigin: number;
  now(): number;
}

/** The program keeps its last hook filter, and a closure made in a method would keep that run's whole machine alive. */
const nowhere = (): boolean => false;

/** Records a run through the hook that the debugger uses, so a run that is not recorded pays nothing. */
export class Recorder implements Hook {
  readonly [SHARED] = true;
  private readonly calls: CallRecorder | undefined;
  private readonly borrowSites: BorrowSiteRecorder | undefined;
  private readonly begun: number;
  /** By site. */
  private readonly counts = new Map<number, number>();

  /** Make it before the machine takes its first step. */
  constructor(
    private readonly machine: Machine,
    private readonly options: RecordOptions,
    private readonly clock: Clock,
  ) {
    const begun = (this.begun = clock.now());
    this.calls =
      options.calls > 0 || options.profile ? new CallRecorder(options, () => clock.now() - begun) : undefined;
    this.borrowSites = options.borrowSites ? new BorrowSiteRecorder(machine) : undefined;
    if (options.panics) watchPanics(machine);
    if (!this.calls && !options.coverage) return;
    machine.hook = this;
    machine.program.setHooked((item) => this.calls !== undefined || isUserCrate(machine, item.crate));
  }

  before(m: Machine): boolean {
    if (this.options.coverage) this.counts.set(m.at, (this.counts.get(m.at) ?? 0) + 1);
    this.calls?.before(m.thread, m.depth, m.program.sites[m.at]);
    return false;
  }

  finish(): Measurements {
    const { machine, counts } = this;
    machine.hook = null;
    // Later runs share the program.
    machine.program.setHooked(nowhere);
    const calls = this.calls?.finish(this.clock.timeOrigin + this.begun) ?? { functions: [] };
    const measurements = { ...calls, borrowSites: this.borrowSites?.result(), panics: recordedPanics(machine) };
    if (!this.options.coverage) return measurements;
    const entered = new Set<Code>([...counts.keys()].map((site) => machine.program.sites[site].code));
    const hits = [...entered]
      .filter(({ item }) => isUserCrate(machine, item.crate))
      .map((code) => {
        const reachable = new Set(code.analysis.regions.order);
        return hitsOf(code.item, (block, index) =>
          reachable.has(block) ? (counts.get(code.siteOf(block, index)) ?? 0) : 0,
        );
      });
    return { ...measurements, hits };
  }
}
