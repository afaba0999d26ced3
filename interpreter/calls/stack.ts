/** Call stacks as lists of sites, which can be had at any moment without suspending. */
import type { BacktraceFrame, Location, Position } from "../common/finding";
import type { Crate, Span } from "../ir/items";
import type { CallContext, CallThread } from "./context";
import type { Site } from "./site";

/** The statements that a thread's functions stand at, innermost first. */
export function callStack(m: CallContext, thread: CallThread = m.thread, most = Infinity): Site[] {
  const top = thread === m.thread ? { site: m.at, depth: m.depth } : thread.frames.at(-1);
  if (top === undefined) return [];
  const ids = [top.site];
  for (let depth = top.depth - 1; depth > 0 && ids.length < most; depth--) ids.push(thread.calls[depth]);
  return ids.filter((id) => id !== 0).map((id) => m.program.sites[id]);
}

/** A moment that a replay can find again. */
export function position(m: CallContext): Position {
  if (m.at === 0) return { step: m.steps, statement: 0 };
  const site = m.program.sites[m.at];
  return { step: m.steps + site.stepsAhead, statement: site.index };
}

export function isUserCrate(m: CallContext, crate: Crate): boolean {
  return crate.origin === "local" || m.options.userCrates.includes(crate.name);
}

export function locationOf(span: Span): Location {
  const { file, line, column, endLine, endColumn } = span.callSite ?? span;
  return { file, line, column, endLine, endColumn };
}

/** A macro's call site, unless a macro of that same file wrote the whole function: its call would name no statement. */
export function placeOf({ code: { item }, origin: { span } }: Site): Location {
  const whole = item.span;
  const written = whole.callSite?.file === span.file && whole.file === span.file;
  const inside = written && whole.line <= span.line && span.line <= whole.endLine;
  return locationOf(inside ? { ...span, callSite: undefined } : span);
}

/** The innermost frame that is neither in the standard library nor `#[track_caller]`. */
export function guiltySite(stack: readonly Site[]): Site | undefined {
  return stack.find(({ code: { item } }) => item.crate.origin !== "std" && !item.trackCaller);
}

export function userSite(m: CallContext, stack: readonly Site[]): Site | undefined {
  const own = stack.filter((site) => isUserCrate(m, site.code.item.crate));
  return own.find((site) => !site.code.item.trackCaller) ?? own[0];
}

export function backtraceOf(stack: readonly Site[]): BacktraceFrame[] {
  return stack.map((site) => ({
    function: site.code.item.name,
    crate: site.code.item.crate.name,
    std: site.code.item.crate.origin === "std",
    location: placeOf(site),
  }));
}
