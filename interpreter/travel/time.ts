import { position } from "../calls/stack";
import type { Position } from "../common/finding";
import type { Machine } from "../machine/machine";

/** A `Position` as one number that orders moments. Halves lie between two statements. */
export type Time = number;

const STATEMENTS = 1 << 16;

export function timeOf({ step, statement }: Position): Time {
  return step * STATEMENTS + Math.min(statement, STATEMENTS - 1);
}

export function stepOf(time: Time): number {
  return Math.floor(Math.ceil(time) / STATEMENTS);
}

/** The statement at or after a time. */
export function positionOf(time: Time): Position {
  const whole = Math.max(Math.ceil(time), 0);
  return { step: stepOf(whole), statement: whole % STATEMENTS };
}

/** Just before the first statement of a step, which is where a safepoint lies. */
export function startOfStep(step: number): Time {
  return step * STATEMENTS - 0.5;
}

export function timeIn(m: Machine): Time {
  return timeOf(position(m));
}
