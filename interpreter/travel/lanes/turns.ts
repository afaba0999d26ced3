/** Which thread ran when, and the moment to which a debugger must go to see a thread at an event. */
import type { Site } from "../../calls/site";
import { callStack, guiltySite, placeOf, position } from "../../calls/stack";
import type { Location, Position } from "../../common/finding";
import type { Machine } from "../../machine/machine";
import type { Thread } from "../../threads/thread";
import { positionOf, timeOf, type Time } from "../time";

/** Enough frames to get out of the standard library. */
export const STACK_DEPTH = 40;

interface Turn {
  readonly thread: number;
  /** The first step that it takes, if it takes any. */
  readonly step: number;
  /** Where it goes on, outside the standard library. */
  readonly site: Site | undefined;
}

export class Turns {
  private readonly turns: Turn[];
  /** The last statement before the latest switch. */
  private left: Time = 0;
  private latest: Time = 0;

  constructor(private readonly m: Machine) {
    this.turns = [{ thread: m.thread.id, step: m.steps, site: undefined }];
  }

  private get hasStepped(): boolean {
    return this.turns.length === 1 || this.m.steps > this.turns[this.turns.length - 1].step;
  }

  /**
   * Under a schedule, a thread stops inside the call of an operation, and others take steps before it makes that. A debugger
   * stops only before statements, so it goes to the last one of theirs, at which this thread is seen in that call.
   */
  now(): Position {
    const { m } = this;
    const isInCode = m.depth > 0 && m.at !== 0;
    const own = (): Time => timeOf(isInCode ? position(m) : { step: m.steps - 1, statement: 0 });
    this.latest = Math.max(this.latest, this.hasStepped ? own() : this.left);
    return positionOf(this.latest);
  }

  switchTo(next: Thread): void {
    const { m } = this;
    this.left = timeOf(this.now());
    this.turns.push({ thread: next.id, step: m.steps, site: guiltySite(callStack(m, next, STACK_DEPTH)) });
  }

  /** The thread that made an access, which may have been in a call that it had stopped in. */
  threadAt({ step }: Position, location: Location | undefined): number {
    const isThere = (site: Site): boolean => {
      const { file, line, column } = placeOf(site);
      return file === location?.file && line === location.line && column === location.column;
    };
    const resumed = this.turns.find((turn) => turn.step === step + 1 && turn.site !== undefined && isThere(turn.site));
    const running = this.turns.findLast((turn) => turn.step <= step) ?? this.turns[0];
    return (this.m.control !== null && resumed !== undefined ? resumed : running).thread;
  }
}
