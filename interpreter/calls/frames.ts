/**
 * How calls are suspended and resumed.
 *
 * Functions call each other directly, and keep their locals in registers or JavaScript variables. A function that cannot
 * go on packs its variables into a `CodeFrame` and returns `undefined`, which no Rust value is. Its caller sees that
 * and does the same, and so on down to the loop in `run/execute.ts`, which then holds the whole stack as plain data. It
 * resumes the innermost frame alone: the interpreter unpacks it and goes on at its label.
 * When that returns a value, the next frame is resumed with it.
 *
 * This one mechanism serves preemption, blocking, breakpoints, deep recursion, unwinding, findings and snapshots.
 *
 * A shim or intrinsic suspends the same way, by returning `undefined`. What it has left to do is a `Routine` with a
 * record of plain data, never a closure, so that the machine can be copied.
 */
import { SHARED } from "../ir/shared";
import { CountedAsWork } from "../memory/reach";
import type { Value } from "../values/value";
import type { Code, Link } from "./code";
import type { CallContext } from "./context";

/** A value, or `undefined` for "suspended". */
export type Result = Value | undefined;

export class CodeFrame extends CountedAsWork {
  constructor(
    readonly code: Code,
    readonly site: number,
    readonly depth: number,
    /** Where to go on, or -1 if it waits for the call at `site` to return. */
    public label: number,
    /** The variables, where `FunctionAnalysis.slotOf` says. */
    readonly values: unknown[],
  ) {
    super();
  }
}

export interface Routine<State> {
  readonly [SHARED]: true;
  /** Goes on with the result of the frame above, or with null if there was none. */
  resume(m: CallContext, state: State, result: Value): Result;
  /** Catches a panic that unwinds into it. Without this the panic passes through. */
  unwind?(m: CallContext, state: State): Result;
}

/** Defines a routine. Call it at module level. */
export function routine<State>(definition: Omit<Routine<State>, typeof SHARED>): Routine<State> {
  return { ...definition, [SHARED]: true };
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
export function later<State>(m: CallContext, next: Routine<State>, state: State): undefined {
  m.packed.push(new RoutineFrame(next, state, m.at, m.depth));
  return undefined;
}

const call = routine<{ link: Link; args: readonly Value[] }>({
  resume: (m, { link, args }) => link.run(m, ...args),
});

/** Suspends, to call a function. Its result is the caller's, unless `later` follows. */
export function callLater(m: CallContext, link: Link, args: readonly Value[]): undefined {
  return later(m, call, { link, args });
}
