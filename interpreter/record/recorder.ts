import type { Code } from "../compile/code";
import { recordedPanics, watchPanics } from "../findings/panics";
import type { Machine } from "../machine/machine";
import type { Hook } from "../machine/observer";
import { isUserCrate } from "../machine/stack";
import { CallRecorder } from "./calls";
import type { Recording, RecordOptions } from "./recording";
import { SightingRecorder } from "./sightings";
import { hitsOf } from "./statements";

export interface Clock {
  /** Milliseconds since 1970 at which `now` was 0. */
  readonly timeOrigin: number;
  now(): number;
}

/** The program keeps its last selection, and one made in a method would keep that run's whole machine. */
const nowhere = (): boolean => false;

/** Records a run through the hook that the debugger uses, so a run that is not recorded pays nothing. */
export class Recorder implements Hook {
  readonly shared = true;
  private readonly calls: CallRecorder | undefined;
  private readonly sightings: SightingRecorder | undefined;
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
    this.sightings = options.sightings ? new SightingRecorder(machine) : undefined;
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

  finish(): Recording {
    const { machine, counts } = this;
    machine.hook = null;
    // Later runs share the program.
    machine.program.setHooked(nowhere);
    const calls = this.calls?.finish(this.clock.timeOrigin + this.begun) ?? { functions: [] };
    const recording = { ...calls, sightings: this.sightings?.result(), panics: recordedPanics(machine) };
    if (!this.options.coverage) return recording;
    const entered = new Set<Code>([...counts.keys()].map((site) => machine.program.sites[site].code));
    const hits = [...entered]
      .filter(({ item }) => isUserCrate(machine, item.crate))
      .map((code) => {
        const reachable = new Set(code.regions.order);
        return hitsOf(code.item, (block, index) =>
          reachable.has(block) ? (counts.get(code.siteOf(block, index)) ?? 0) : 0,
        );
      });
    return { ...recording, hits };
  }
}
