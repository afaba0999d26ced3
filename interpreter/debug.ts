/** The entry point for debugging a program. `index.ts` is the one for running it, and `ir/` the one for reading IR. */

// Moving forwards and backwards through a run.
export type { Task } from "./common/task";
export { Breakpoint, isOlderThan, type BreakReason, type Rules, type Trigger } from "./travel/breakpoint";
export { Debuggee, type Stop } from "./travel/debuggee";
export { Recording } from "./travel/recording";
export { Refusal } from "./travel/refusal";
export { callsAhead } from "./travel/stepping";
export { positionOf } from "./travel/time";

// Threads and their stacks.
export type { Site } from "./calls/site";
export { backtraceOf, callStack, locationOf } from "./calls/stack";
export { threadName } from "./findings/remark";
export { codeFrames, Locals, staticsOf, type Binding } from "./inspect/locals";
export { describeWait } from "./threads/deadlock";
export type { Thread } from "./threads/thread";
export type * from "./travel/lanes/events";
export { LaneReader } from "./travel/lanes/reader";

// Values and memory.
export type { Allocation } from "./common/allocation";
export type { Pointer } from "./common/pointer";
export { decodeUtf8 } from "./common/utf8";
export { attempt, Datum } from "./inspect/datum";
export { bytesOf, dump } from "./inspect/dump";
export { Entries, type Entry } from "./inspect/entries";
export { pathsWithViews } from "./inspect/library";
export { shortName } from "./inspect/scalars";
export { range, shapeOf } from "./inspect/shapes";
export { valueText } from "./inspect/summary";
export { resolve } from "./memory/access";

// Pointers and their borrows.
export { rangeName, rowName, rowText } from "./inspect/borrows";
export { pointerStatus } from "./inspect/pointer-status";
export type * from "./inspect/views";
export { pointerHistory } from "./travel/pointer-history";
export { TimelineReader } from "./travel/timeline";

// Expressions, and the calls that they make on a copy of the machine.
export { Evaluator, type Caller } from "./inspect/evaluate";
export { lastOperand } from "./inspect/operands";
export { derefs } from "./inspect/results";
export { ExpressionError, parseExpression } from "./inspect/syntax";
export { CallNeeded, evaluateWithCalls, needCall } from "./sandbox/calls";
export { DebugTexts } from "./sandbox/debug-text";
export { resultEntry } from "./sandbox/entries";

// Changing a value.
export type { Alteration } from "./host/alteration";
export { writeAltered } from "./run/alter";
export { alterationNote } from "./travel/altered";
export { alterationOf, isSettable, slotOf } from "./travel/setting";
