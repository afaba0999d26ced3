/** A run under a debugger: its breakpoints, and each way of moving from one stop to the next. */
import type { CodeFrame } from "../calls/frames";
import type { Site } from "../calls/site";
import { Fault } from "../common/fault";
import type { Outcome, Position, Remark } from "../common/finding";
import type { Task } from "../common/task";
import { Altered, type Alteration } from "../host/alteration";
import { codeFrames } from "../inspect/locals";
import type { DefinedFunction } from "../ir/items";
import { present } from "../ir/present";
import { SHARED } from "../ir/shared";
import type { Machine } from "../machine/machine";
import { alter } from "../run/alter";
import { Budget } from "../run/verdict/budget";
import { Verdict } from "../run/verdict/verdict";
import { idleSince } from "../snapshots/idleness";
import type { Thread } from "../threads/thread";
import { withAlterations } from "./altered";
import type { Breakpoint, BreakReason } from "./breakpoint";
import { BreakpointMonitor, type Hit } from "./breakpoint-monitor";
import { BreakpointSites } from "./breakpoint-sites";
import { Lines } from "./lines";
import { Player, type StopCondition } from "./player";
import { everywhere, nowhere, type Selection, type Recording } from "./recording";
import { Refusal } from "./refusal";
import { Arrival, LastVisit, Step, type StepOrigin, type Goal, type Visit } from "./stepping";
import { stepOf, timeIn, timeOf, type Time } from "./time";

export interface Stop {
  /** At `end` the machine stands where the run ended, and `outcome` says how. */
  readonly reason: "entry" | "step" | "pause" | "restart" | "goto" | "end" | BreakReason;
  readonly thread: number;
  readonly hits: readonly Hit[];
  /**
   * The statement that has just done what a watch waited for, where that is in the thread's innermost frame. Or the `for` that
   * has just begun a round.
   */
  readonly shown?: Site;
}

/** The breakpoints and the goal of one motion, as one stop condition. */
class MotionCondition implements StopCondition {
  readonly [SHARED] = true;
  monitor!: BreakpointMonitor;
  hooks!: Selection;
  observer: StopCondition["observer"];
  private armed: readonly Breakpoint[] | undefined;
  private goalHooks: Selection | undefined;

  constructor(
    private readonly debuggee: Debuggee,
    private readonly goal: Goal | undefined,
  ) {}

  prepare(m: Machine): void {
    const { breakpoints } = this.debuggee;
    const wanted = this.goal?.hooks;
    if (breakpoints === this.armed && wanted === this.goalHooks) return;
    if (breakpoints !== this.armed) this.monitor = new BreakpointMonitor(m, breakpoints);
    const { hooks, observer } = this.monitor;
    [this.armed, this.goalHooks, this.observer] = [breakpoints, wanted, observer];
    this.hooks = wanted === undefined ? hooks : (item) => hooks(item) || wanted(item);
  }

  before(m: Machine): boolean {
    const { goal } = this;
    return (goal !== undefined && goal.before(m)) || this.monitor.before(m);
  }
}

export class Debuggee {
  readonly player: Player;
  readonly lines: Lines;
  readonly breakpointSites: BreakpointSites;
  /** Replace the whole list to change it. That may be done between the slices of a motion. */
  breakpoints: readonly Breakpoint[] = [];
  entersStd = false;
  stop: Stop = { reason: "entry", thread: 0, hits: [] };
  /** Known once the run has ended for the first time, with the fault that ended it. */
  ending: { readonly outcome: Outcome; readonly fault: Fault | undefined; readonly time: Time } | undefined;

  private preparation: { readonly for: Stop; readonly task: Task<void> } | undefined;
  /** Set while the story of a finding is being looked up. */
  private verdict: Verdict | undefined;

  /** `say` is given the messages of logpoints, and `progress` how far a look into the past has got, from 0 to 1. */
  constructor(
    readonly recording: Recording,
    private readonly say: (text: string) => void,
    readonly progress: (fraction: number) => void = () => undefined,
  ) {
    this.player = new Player(recording);
    this.lines = new Lines(this.m.program);
    this.breakpointSites = new BreakpointSites(this.m.program, this.lines, (file) => this.m.host.source(file));
  }

  get m(): Machine {
    return this.player.m;
  }

  /** Whether the user has asked to be in the standard library, by a setting or by stopping in it on purpose. */
  get showsStd(): boolean {
    const top = codeFrames(this.m.threads[this.stop.thread] ?? this.m.thread).at(0);
    const onPurpose = /^(step|restart|(function |instruction )?breakpoint)$/.test(this.stop.reason);
    return this.entersStd || (onPurpose && top?.code.item.crate.origin === "std");
  }

  /** Work that makes a step back from this stop quick. It may be done in part, while the user looks around. */
  get chores(): Task<void> {
    if (this.preparation?.for !== this.stop) this.preparation = { for: this.stop, task: this.player.prepareToGoBack() };
    return this.preparation.task;
  }

  /** Where a frame is shown to be. */
  siteOf(thread: Thread, frame: CodeFrame): Site {
    const { shown, thread: stopped } = this.stop;
    const isTop = shown !== undefined && thread.id === stopped && frame === codeFrames(thread)[0];
    return isTop ? shown : this.m.program.sites[frame.site];
  }

  private origin(thread: Thread, byStatement: boolean): StepOrigin {
    const visible: Selection = this.showsStd ? everywhere : (item) => item.crate.origin !== "std";
    const frames = codeFrames(thread).filter(({ code }) => visible(code.item));
    return { thread: thread.id, frames, site: frames[0] && this.siteOf(thread, frames[0]), visible, byStatement };
  }

  /** The start of `main`, or of the test. */
  private entry(): Goal {
    const { module, options } = this.recording;
    const { entry } = module;
    const test =
      options.onlyTest === null ? [] : this.breakpointSites.functionsNamed(module.tests[options.onlyTest].name);
    const main = entry.kind === "main" ? entry.main : entry.start;
    const items = test.length > 0 ? test : main.kind === "defined" ? [main] : [];
    return new Arrival(items.flatMap((item) => this.lines.entriesOf(item)));
  }

  private *stopped(reason: Stop["reason"], hits: readonly Hit[] = []): Task<Stop> {
    const { m, player } = this;
    if (player.end !== null && hits.length === 0) {
      const { thrown } = player.end;
      const fault = thrown instanceof Fault ? thrown : undefined;
      this.ending ??= { outcome: yield* this.judge(thrown, fault), fault, time: player.now };
      return (this.stop = { reason: "end", thread: m.thread.id, hits });
    }
    // While all threads wait for the host, the last to run may be one that has ended.
    const thread = m.thread.ended ? (m.threads.find(({ ended }) => !ended) ?? m.threads[0]) : m.thread;
    return (this.stop = { reason, thread: thread.id, hits, shown: this.shownFor(hits) });
  }

  private shownFor(hits: readonly Hit[]): Site | undefined {
    const trigger = hits.at(0)?.breakpoint.trigger;
    return trigger?.kind === "sites" ? trigger.shownAs?.get(this.m.program.sites[this.m.at]) : undefined;
  }

  /** If a pause has cut the search short, the outcome is as far as that got, and says so. */
  private *judge(thrown: unknown, fault: Fault | undefined): Task<Outcome> {
    if (this.verdict === undefined) {
      const { clock, runningMs } = this.recording;
      this.recording.close();
      this.verdict = new Verdict(this.m, thrown, () => this.replayFor(fault), new Budget(clock, runningMs));
      yield* this.verdict.improve();
    }
    const { outcome } = this.verdict;
    this.verdict = undefined;
    return withAlterations(outcome, this.recording.answers.alterations);
  }

  /** A finding's story needs the run only from where its memory was allocated. */
  private replayFor(fault: Fault | undefined): Machine | null {
    const { recording, m } = this;
    if (recording.obstacle !== undefined) return null;
    const id = (m.journal.passed.size === 0 && !fault?.details.prepareReplay && fault?.details.allocation?.id) || 0;
    recording.hook(m, nowhere);
    return recording.machine(recording.snapshots.latest(({ nextAllocationId }) => nextAllocationId <= id));
  }

  /** Logs what logpoints say, and gives the hits that stop the run. */
  private acting(hits: readonly Hit[]): Hit[] {
    return hits.filter(({ breakpoint, culprit, log, complaint }) => {
      if (complaint === undefined && !breakpoint.counts(culprit.time)) return false;
      if ((complaint ?? log) !== undefined) this.say(present(complaint ?? log));
      return log === undefined;
    });
  }

  private *forwards(goal?: Goal, reason: Stop["reason"] = "step"): Task<Stop> {
    const { m, player } = this;
    const condition = new MotionCondition(this, goal);
    this.preparation = undefined;
    player.wake();
    while (player.end === null) {
      const { count } = m.part(Altered);
      yield* player.run(condition);
      for (const { description } of this.recording.answers.alterations.slice(count, m.part(Altered).count))
        this.say(`The run has passed the moment when ${description}.`);
      // A step from the line of a `for` is not stopped by that line's own breakpoint.
      const hits = this.acting(condition.monitor.collect(m)).filter((hit) => {
        const head = this.shownFor([hit]);
        return !(head && goal instanceof Step && goal.isLeaving(m, head));
      });
      if (hits.length > 0 && player.end === null) {
        const { breakpoint, culprit } = hits[0];
        const isWatch = breakpoint.trigger.kind !== "sites";
        const site = m.program.sites[culprit.site];
        const top = codeFrames(m.threads[culprit.thread]).at(0);
        const shown = isWatch && top?.depth === culprit.depth && top.code === site?.code ? site : this.shownFor(hits);
        return (this.stop = { reason: breakpoint.reason, thread: culprit.thread, hits, shown });
      }
      if (goal?.reached) break;
    }
    return yield* this.stopped(reason);
  }

  *start(stopOnEntry: boolean): Task<Stop> {
    return yield* this.forwards(stopOnEntry ? this.entry() : undefined, "entry");
  }

  resume(): Task<Stop> {
    return this.forwards();
  }

  *step(thread: Thread, kind: "in" | "over" | "out", byStatement: boolean, target?: Site): Task<Stop> {
    const { m, stop } = this;
    const step = new Step(this.lines, this.origin(thread, byStatement), kind, target);
    // After a watch, the machine is one statement further than is shown.
    if (m.pastHook && (stop.shown === undefined ? step.leaves(m) : step.before(m)) && step.reached)
      return yield* this.stopped("step");
    return yield* this.forwards(step);
  }

  /** Makes an alteration of the current moment. What the run has done after it is forgotten. */
  alter(alteration: Alteration): void {
    const { m, recording, player } = this;
    recording.truncate(m, player.now);
    recording.answers.alterations.push(alteration);
    alter(m);
    this.ending = undefined;
    for (const breakpoint of this.breakpoints) breakpoint.forgetAfter(player.now);
  }

  /** Has the run end without a verdict as soon as it is further than it has been. */
  cutOff(message: string): void {
    const { recording } = this;
    if (this.ending === undefined)
      recording.cutOff ??= { step: stepOf(recording.frontier), fault: new Fault("limit", message) };
  }

  /** Ends a motion that was given up between two slices. */
  *pause(): Task<Stop> {
    yield* this.player.settle();
    return yield* this.stopped("pause");
  }

  /** The stop shows the thread of that id, if it is alive there, though another may be the one that runs. */
  *travel(position: Position, thread?: number): Task<Stop> {
    this.player.wake();
    yield* this.player.seek(timeOf(position));
    const stop = yield* this.stopped("goto");
    const shown = thread === undefined ? undefined : this.m.threads.at(thread);
    if (stop.reason === "end" || shown === undefined || codeFrames(shown).length === 0) return stop;
    return (this.stop = { ...stop, thread: shown.id });
  }

  /** Goes to where a remark of the outcome was made. */
  *visit({ position }: Remark, isLast: boolean): Task<Stop> {
    if (isLast) yield* this.player.seek(this.ending?.time ?? Infinity);
    else if (position !== undefined && this.recording.obstacle === undefined) yield* this.player.seek(timeOf(position));
    return yield* this.stopped("goto");
  }

  private *rewind(): Task<Stop> {
    yield* this.player.seek(-0.5);
    yield* this.player.run(this.entry());
    return yield* this.stopped("entry");
  }

  private *backTo(time: Time, item: DefinedFunction | undefined, reason: Stop["reason"], hits?: Hit[]): Task<Stop> {
    yield* this.player.seek(time, item === undefined ? everywhere : (other) => other === item);
    return yield* this.stopped(reason, hits);
  }

  /** To the last breakpoint before now, and for a watch to just before its statement. */
  *reverse(): Task<Stop> {
    const { m, player } = this;
    const { now } = player;
    const hits = yield* player.searchBack((run) => this.lastHits(run, now));
    if (hits === undefined) return yield* this.rewind();
    const { culprit, breakpoint } = hits[0];
    const item = breakpoint.trigger.kind === "sites" ? m.program.sites[culprit.site].code.item : undefined;
    return yield* this.backTo(culprit.time, item, breakpoint.reason, hits);
  }

  private *lastHits(run: (condition: StopCondition) => Task<string>, now: Time): Task<Hit[] | undefined> {
    if (this.breakpoints.length === 0) return undefined;
    const monitor = new BreakpointMonitor(this.m, this.breakpoints);
    const all: Hit[] = [];
    for (let halt = "found"; halt === "found";) {
      halt = yield* run(monitor);
      for (const hit of monitor.collect(this.m)) if (hit.culprit.time < now) all.push(hit);
    }
    for (let last = all.pop(); last !== undefined; last = all.pop()) {
      const together = [last];
      while (all.at(-1)?.culprit.time === last.culprit.time) together.unshift(present(all.pop()));
      const hits = this.acting(together);
      if (hits.length > 0) return hits;
    }
    return undefined;
  }

  /** To the start of the line before, or of this one from its middle. Calls are passed over. */
  *stepBack(thread: Thread, byStatement: boolean): Task<Stop> {
    const { lines } = this;
    const origin = this.origin(thread, byStatement);
    const frame = origin.frames.length === 0 ? undefined : { thread: thread.id, depth: origin.frames[0].depth };
    if (!frame || idleSince(this.m, frame.thread, frame.depth) === undefined) yield* this.chores;
    const found: { visit?: Visit } = {};
    yield* this.player.searchBack(function* (run) {
      const condition = new LastVisit(lines, origin);
      yield* run(condition);
      const { last, isWhole } = condition;
      const { visit } = found;
      if (last === undefined) return undefined;
      if (visit !== undefined && (visit.line !== last.line || visit.depth !== last.depth)) return true;
      found.visit = last;
      return isWhole || undefined;
    }, frame);
    const { visit } = found;
    return yield* visit === undefined ? this.rewind() : this.backTo(visit.start, visit.item, "step");
  }

  /** Back to the first line of a frame. */
  *restartFrame(thread: Thread, { code, depth }: CodeFrame): Task<Stop> {
    const { m, player, lines } = this;
    const { id } = thread;
    const first = code.siteOf(0, 0);
    const isFresh = m.pastHook && m.at === first && m.depth === depth && m.thread.id === id;
    const entered = isFresh
      ? player.now
      : yield* player.searchBack(
          function* (run) {
            let time: Time | undefined;
            const before = (): boolean => {
              if (m.at === first && m.depth === depth && m.thread.id === id) time = timeIn(m);
              return false;
            };
            yield* run({ hooks: (item) => item === code.item, before, [SHARED]: true });
            return time;
          },
          { thread: id, depth },
        );
    if (entered === undefined) throw new Refusal("The frame has not yet begun.");
    yield* player.seek(entered, (item) => item === code.item);
    const arrival = new Arrival(lines.entriesOf(code.item));
    if (!arrival.before(m)) yield* player.run(arrival);
    return yield* this.stopped("restart");
  }
}
