/**
 * How calls are suspended and resumed.
 *
 * Generated functions call each other directly and keep their locals in JavaScript variables. A function that cannot
 * go on packs its variables into a `CodeFrame` and returns `undefined`, which no Rust value is. Its caller sees that
 * and does the same, and so on down to the loop in `run/execute.ts`, which then holds the whole stack as plain data. It
 * resumes the innermost frame alone: its `resumed` or `full` variant is called with `m.resuming` set, unpacks it and jumps to its label.
 * When that returns a value, the next frame is resumed with it.
 *
 * This one mechanism serves preemption, blocking, breakpoints, deep recursion, unwinding, findings and snapshots.
 *
 * A shim or intrinsic suspends the same way, by returning `undefined`. What it has left to do is a `Routine` with a
 * record of plain data, never a closure, so that the machine can be copied.
 */
import type { Code } from "../compile/code";
import type { Link } from "../compile/link";
import type { Value } from "../values/value";
import type { Machine } from "./machine";

/** A value, or `undefined` for "suspended". */
export type Result = Value | undefined;

export class CodeFrame {
  constructor(
    readonly code: Code,
    readonly site: number,
    readonly depth: number,
    /** Where to go on, or -1 if it waits for the call at `site` to return. */
    public label: number,
    /** The variables, in the order of `Code.slots`. */
    readonly values: unknown[],
  ) {}
}

export interface Routine<State> {
  readonly shared: true;
  /** Goes on with the result of the frame above, or with null if there was none. */
  resume(m: Machine, state: State, result: Value): Result;
  /** Catches a panic that unwinds into it. Without this the panic passes through. */
  unwind?(m: Machine, state: State): Result;
}

/** Defines a routine. Call it at module level. */
export function routine<State>(definition: Omit<Routine<State>, "shared">): Routine<State> {
  return { shared: true, ...definition };
}

export class RoutineFrame {
  constructor(
    readonly routine: Routine<unknown>,
    readonly state: unknown,
    /** Those of the call that it stands for. */
    readonly site: number,
    readonly depth: number,
  ) {}
}

export type Frame = CodeFrame | RoutineFrame;

/** Suspends, to go on with `next`. After several of these, the first is resumed first and its result goes to the second. */
export function later<State>(m: Machine, next: Routine<State>, state: State): undefined {
  m.packed.push(new RoutineFrame(next, state, m.at, m.depth));
  return undefined;
}

const call = routine<{ link: Link; args: readonly Value[] }>({
  resume: (m, { link, args }) => link.run(m, ...args),
});

/** Suspends, to call a function. Its result is the caller's, unless `later` follows. */
export function callLater(m: Machine, link: Link, args: readonly Value[]): undefined {
  return later(m, call, { link, args });
}
