import { Exit, Fault } from "../common/fault";
import type { ScheduleStep } from "../common/finding";
import type { Schedule } from "../common/schedule";
import type { Machine } from "../machine/machine";
import type { Choice, Choices, Chooser } from "./chooser";
import { Controller } from "./controller";
import { Story } from "./story";

/** Follows the schedule of `--schedule`, and refuses one that the program does not fit. */
class Replay implements Chooser {
  readonly looksBack = false;
  private next = 0;

  constructor(private readonly schedule: Schedule) {}

  choose(run: Choices, choice: Choice): number {
    const deviation = this.schedule.deviations.at(this.next);
    if (deviation?.thread !== choice.thread || deviation.operation > choice.operation) return choice.byDefault;
    if (deviation.operation === choice.operation && deviation.slot !== choice.slot && choice.slot !== 0)
      return choice.byDefault;
    const { value, check } = deviation;
    const isHere = deviation.operation === choice.operation && deviation.slot === choice.slot;
    const fits = isHere && choice.alternatives.includes(value) && run.checkOf(choice, value) === check;
    if (!fits && !run.isAltered) throw this.misfit();
    this.next++;
    return fits ? value : this.choose(run, choice);
  }

  /** For a run that has come to its end. */
  get isUsedUp(): boolean {
    return this.next === this.schedule.deviations.length;
  }

  misfit(): Fault {
    return new Fault("bad-input", `the schedule \`${this.schedule.token}\` does not fit this program`, {
      label: "the run has left it by here",
      notes: [
        "a schedule belongs to one test, its flags, and one version of Rust and of mirscope; `--explore` searches again",
      ],
    });
  }
}

export function followSchedule(m: Machine, schedule: Schedule): void {
  const controller = new Controller(m, new Replay(schedule));
  controller.story = new Story();
  m.control = controller;
}

/** What ends a run, given what `execute` threw: a program that exits with some of its schedule left over did not fit it. */
export function endOfSchedule({ control }: Machine, thrown: unknown): unknown {
  const chooser = control instanceof Controller && !control.isAltered ? control.chooser : null;
  return thrown instanceof Exit && chooser instanceof Replay && !chooser.isUsedUp ? chooser.misfit() : thrown;
}

/** For a run that has just ended. */
export function storyOf(m: Machine, thrown: unknown): ScheduleStep[] | undefined {
  return m.control instanceof Controller ? m.control.story?.told(m, thrown instanceof Fault) : undefined;
}
