/** What a run leaves behind so that any moment of it can be had again. A `Player` moves along it. */
import type { Fault } from "../common/fault";
import type { MachineOptions } from "../common/options";
import { Altered } from "../host/alteration";
import { AnswerLog } from "../host/answers";
import type { Host } from "../host/host";
import type { Module } from "../ir/items";
import type { Machine } from "../machine/machine";
import type { Program } from "../machine/program";
import { createMachine } from "../run/create";
import { restoreSnapshot, type Snapshot } from "../snapshots/snapshot";
import { Refusal } from "./refusal";
import { SnapshotStore } from "./snapshot-store";
import type { Time } from "./time";

/** How much a machine has output. Only output beyond the recording's own counts is passed to the host. */
class OutputCounts {
  writes = 0;
  notices = 0;
}

/** Selects the functions that ask the hook before each statement. */
export type Selection = Program["wantsHook"];

export const nowhere: Selection = () => false;
export const everywhere: Selection = () => true;

export class Recording {
  readonly snapshots: SnapshotStore;
  /** The furthest moment that the run has reached. */
  frontier: Time = 0;
  /** How many threads it had started by then, with the main one. */
  threadCount = 1;
  /** Where the run was made to end, which it then does each time that it comes there. */
  cutOff: { readonly step: number; readonly fault: Fault } | undefined;
  /** `Machine.plainFrom`, for all machines of the run. */
  plainFrom = Infinity;
  /** The time that its machines have run for. */
  runningMs = 0;
  readonly answers = new AnswerLog();
  private readonly emitted = new OutputCounts();
  private hooked: Selection | null = null;
  private isClosed = false;

  /** `budget` is for the snapshots, in bytes. `clock` gives milliseconds, and decides only where slices end. */
  constructor(
    readonly module: Module,
    readonly options: MachineOptions,
    private readonly host: Host,
    budget: number,
    readonly clock: () => number,
  ) {
    this.snapshots = new SnapshotStore(budget);
  }

  /** Why the run cannot be repeated, if it cannot. */
  get obstacle(): string | undefined {
    if (this.options.nativeLibraries.length > 0) return "calls into native libraries cannot be repeated";
    return this.answers.complete ? undefined : "the program has read more from the host than can be kept";
  }

  requireReplay(): void {
    if (this.obstacle !== undefined) throw new Refusal(`This run cannot go backwards: ${this.obstacle}.`);
  }

  /** A machine at the start of the run, or at a snapshot. */
  machine(from?: Snapshot): Machine {
    const { host, emitted } = this;
    const isNew = (kind: keyof OutputCounts): boolean =>
      ++m.part(OutputCounts)[kind] > emitted[kind] && ++emitted[kind] > 0;
    const m = createMachine(this.module, this.options, {
      compile: (parameters, source) => host.compile(parameters, source),
      codeCache: (module, optionsKey) => host.codeCache?.(module, optionsKey),
      source: (file) => host.source(file),
      write: (stream, bytes) => void (isNew("writes") && host.write(stream, bytes)),
      notify: (notice) => void (isNew("notices") && host.notify(notice)),
      system: host.system,
      loadNative: host.loadNative,
      survivesOwnFaults: host.survivesOwnFaults,
    });
    m.answers = this.answers;
    // Here an endless loop is something to pause in. Its proof would also tell code with hooks from code without.
    m.loopCheckAt = Infinity;
    if (from !== undefined) restoreSnapshot(from, m);
    return m;
  }

  /** Forgets all that the run has done after the statement where `m` stands, so that it can take another course. */
  truncate(m: Machine, now: Time): void {
    const { answers } = this;
    if (answers.lastEffect > (this.isClosed ? 0 : m.answered)) {
      const why = this.isClosed
        ? "the run has ended, which closed the files and sockets that it used"
        : "the run has used a file or a socket since this moment, which cannot be undone";
      throw new Refusal(`No value can be set here: ${why}. Restart, and set it on the way.`);
    }
    if (answers.complete) answers.truncate(m.answered);
    answers.alterations.length = m.part(Altered).count;
    this.snapshots.forgetAfter(m.steps);
    this.threadCount = m.threads.length;
    Object.assign(this.emitted, m.part(OutputCounts));
    [this.frontier, this.cutOff, this.plainFrom, this.isClosed] = [now, undefined, Infinity, false];
  }

  /** Closes the files and sockets that the program has left open. */
  close(): void {
    this.isClosed = true;
    this.host.system?.close();
  }

  /** All machines of the run share their code, and so this choice. */
  hook(m: Machine, selection: Selection): void {
    if (selection !== this.hooked) m.program.setHooked((this.hooked = selection));
  }
}
