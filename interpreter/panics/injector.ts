/** Counts a run's panic points, raises a panic at the chosen one, and catches it in the client code. */
import type { Link } from "../calls/code";
import { callLater, CodeFrame, later, routine, type Frame, type Result } from "../calls/frames";
import { Exit, Fault } from "../common/fault";
import type { PanicChoice } from "../common/options";
import { now, type Moment } from "../findings/remark";
import type { DefinedFunction } from "../ir/items";
import type { PanicPoints } from "../ir/panic-points";
import { present } from "../ir/present";
import { SHARED, type Shared } from "../ir/shared";
import type { Machine } from "../machine/machine";
import type { Runner } from "../machine/program";
import type { Value } from "../values/value";
import { pointAt, walk, type Walked } from "./contexts";
import { continuation } from "./continuation";
import { LiveValues } from "./counting";

/** After the injected panic, the assertions that fail because of it are caught too. */
const MOST_CATCHES = 16;

/** Is told of each point before the panic. */
export interface Surveyor extends Shared {
  /** Whether the run is to pause there, as at a hook. */
  pausesAt(point: number, walked: Walked): boolean;
}

export interface Raised extends Shared {
  readonly moment: Moment;
  readonly standIn: DefinedFunction;
}

export class Injector {
  /** How many the run has come to. */
  points = 0;
  choice: PanicChoice | null;
  surveyor: Surveyor | null = null;
  raised: Raised | null = null;
  /** Where the injected panic was caught. */
  caught: (Moment & Shared) | null = null;
  catches = 0;

  constructor(m: Machine) {
    this.choice = m.options.panicAt;
  }
}

/** A function that may be replaced, as one kind of call sees it. */
interface Replaceable extends Shared {
  readonly link: Link;
  readonly standIn: DefinedFunction;
  readonly standInLink: Link;
}

function callAtPoint(m: Machine, { link, standIn, standInLink }: Replaceable, args: readonly Value[]): Result {
  const injector = m.part(Injector);
  if (injector.choice?.point !== injector.points) return link.run(m, ...args);
  injector.raised = { moment: now(m), standIn, [SHARED]: true };
  return standInLink.run(m, ...args);
}

const afterPause = routine<{ callee: Replaceable; args: readonly Value[] }>({
  resume(m: Machine, { callee, args }) {
    m.pastHook = false;
    return callAtPoint(m, callee, args);
  },
});

/** What runs in place of `link`, or nothing if calls of the function are of no interest. */
export function intercept(
  points: PanicPoints,
  item: DefinedFunction,
  linkTo: (item: DefinedFunction) => Link,
): Runner | undefined {
  const [standIn, counted] = [points.standIns.get(item), points.counted.get(item)];
  if (standIn === undefined && counted === undefined) return undefined;
  const link = linkTo(item);
  const callee = standIn && ({ link, standIn, standInLink: linkTo(standIn), [SHARED]: true } as const);
  return (m, ...args) => {
    const injector = m.part(Injector);
    if (counted !== undefined) m.part(LiveValues).dropped(counted, injector.raised !== null);
    const walked = callee && injector.raised === null ? pointAt(m, points, item) : undefined;
    if (callee === undefined || walked === undefined) return link.run(m, ...args);
    injector.points++;
    if (!injector.surveyor?.pausesAt(injector.points, walked)) return callAtPoint(m, callee, args);
    m.paused = "hook";
    m.pastHook = true;
    return later(m, afterPause, { callee, args });
  };
}

export function canBeCaught({ catchers }: Walked): boolean {
  return catchers.some(({ code, blockIndex }) => continuation(code, blockIndex) !== null);
}

/** Ends the unwinding if the frame that it has come to is to catch it. The frame is then packed again. */
export function catchesPanic(m: Machine, frame: Frame): boolean {
  const injector = m.part(Injector);
  const { thread } = m;
  const isWanted = injector.raised !== null && injector.choice?.isCaught && injector.catches < MOST_CATCHES;
  if (!isWanted || thread.panics.length !== 1 || !(frame instanceof CodeFrame)) return false;
  const points = present(m.program.module.panicPoints);
  const site = m.program.sites[frame.site];
  const block = walk(m, points).catchers.at(-1) === site ? continuation(site.code, site.blockIndex) : null;
  if (block === null) return false;
  injector.catches++;
  injector.caught ??= { ...now(m), [SHARED]: true };
  m.release(frame.depth + 1);
  thread.unwinding = false;
  thread.panics.pop();
  frame.label = frame.code.labelBefore(block);
  callLater(m, m.program.linkExactly(points.endPanic), []);
  m.packed.push(frame);
  return true;
}

/** What ends the run in place of `end`, if it never came to the point that it was given. */
export function endOfInjection(m: Machine, end: unknown): unknown {
  const { panicAt } = m.options;
  if (panicAt === null || !(end instanceof Exit) || m.part(Injector).raised !== null) return end;
  const { points } = m.part(Injector);
  const message = `\`--panic-at\` names call ${panicAt.point}, but this run has only ${points} that can be made to panic`;
  return new Fault("bad-input", message, { notes: ["if the program has changed, run `--inject-panics` again"] });
}
