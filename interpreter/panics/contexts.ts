/** Walks the export's graph of calling contexts along the running thread's stack. */
import type { Site } from "../calls/site";
import { callStack, isUserCrate } from "../calls/stack";
import type { FunctionItem } from "../ir/items";
import type { CallingContext, PanicPoints, Reached } from "../ir/panic-points";
import type { Machine } from "../machine/machine";

/** Each point costs a walk of the stack, so a deeper recursion gets no panics. */
const DEEPEST = 500;

export interface Walked {
  /** How the innermost frame's callee is reached. */
  readonly next: Reached;
  readonly isPoint: boolean;
  /** The frames that may catch a panic, outermost first. */
  readonly catchers: readonly Site[];
  /** The frames inside the innermost client code. Nothing if they are all the standard library's, which is trusted. */
  readonly library: readonly Site[];
}

function enter({ callbacks }: PanicPoints, reached: Reached, item: FunctionItem): Reached {
  // A tail call or a stand-in is not the function that the edge names.
  const isExpected = reached === "excluded" || (reached !== "unknown" && reached.function === item);
  return isExpected ? reached : (callbacks.get(item) ?? "unknown");
}

export function walk(m: Machine, points: PanicPoints): Walked {
  const stack = callStack(m).reverse();
  const catchers: Site[] = [];
  let [next, isPoint, start]: [Reached, boolean, number] = ["unknown", false, 0];
  for (const [depth, site] of stack.entries()) {
    const reached: Reached = enter(points, next, site.code.item);
    const context: CallingContext | undefined = typeof reached === "string" ? undefined : reached;
    // Inside the drop of a `T`, the drops of its parts would only repeat it.
    if (isPoint && stack[depth - 1].block.terminator.kind === "drop") start = depth;
    if (context && context.role !== "library") start = depth + 1;
    if (context?.role === "catcher") catchers.push(site);
    const edge = context?.edges.get(site.blockIndex);
    [next, isPoint] = [edge?.next ?? (reached === "excluded" ? reached : "unknown"), edge?.isPoint ?? false];
  }
  const library = stack.slice(start);
  const isChecked = library.some(({ code: { item } }) => item.crate.origin !== "std" || isUserCrate(m, item.crate));
  return { next, isPoint, catchers, library: isChecked ? library : [] };
}

/** How the call of `callee` that is about to be made was reached, if safe code outside could make it panic. */
export function pointAt(m: Machine, points: PanicPoints, callee: FunctionItem): Walked | undefined {
  if (m.at === 0 || m.depth > DEEPEST || m.thread.panics.length > 0) return undefined;
  const walked = walk(m, points);
  const isCallback = walked.next === "unknown" && typeof points.callbacks.get(callee) === "object";
  return walked.library.length > 0 && (walked.isPoint || isCallback) ? walked : undefined;
}
