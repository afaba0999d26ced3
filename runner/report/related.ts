/** The places that a problem's story leads to. */
import type { BacktraceFrame, Location, Remark } from "../../interpreter";
import { place } from "./paths";

export interface RelatedPlace {
  message: string;
  location: Location;
}

const MOST_CALLERS = 3;

/** The user's own line, if the run ever got to one. */
export function siteOf({ userLocation, location }: Remark): Location | undefined {
  return userLocation ?? location;
}

function frameAt(backtrace: readonly BacktraceFrame[], location: Location | undefined): BacktraceFrame | undefined {
  return backtrace.find((frame) => location && place(frame.location) === place(location));
}

/** `#[test]` calls its function from a closure that the user never wrote. */
function withoutTestWrapper(frames: BacktraceFrame[]): BacktraceFrame[] {
  const isWrapped = frames.at(-1)?.function === `${frames.at(-2)?.function}::{closure#0}`;
  return isWrapped ? frames.slice(0, -1) : frames;
}

/** Of many callers, the nearest and the outermost. A recursion counts once. */
function callerPlaces(callers: readonly BacktraceFrame[], words: string): RelatedPlace[] {
  const distinct = [...new Map(callers.map((frame) => [place(frame.location), frame])).values()];
  if (distinct.length > MOST_CALLERS) distinct.splice(MOST_CALLERS - 1, distinct.length - MOST_CALLERS);
  return distinct.map(({ function: name, location }) => ({ message: `${words} \`${name}\``, location }));
}

/** The other events, each followed by the calls that tell it apart. Then the problem's own callees and callers. */
export function relatedPlaces(remark: Remark): RelatedPlace[] {
  const { backtrace, location, label } = remark;
  const site = siteOf(remark);
  if (!site) return [];
  const userCrates = remark.userCrates ?? [frameAt(backtrace, site)?.crate];
  const callersOf = (frames: readonly BacktraceFrame[], shown: Location): BacktraceFrame[] => {
    const at = frames.findIndex((frame) => place(frame.location) === place(shown));
    const own = withoutTestWrapper(frames.filter(({ crate }) => userCrates.includes(crate)));
    return frames.slice(at + 1).filter((frame) => own.includes(frame) && place(frame.location) !== place(shown));
  };
  const ownCallers = callersOf(backtrace, site);

  const events = remark.related.flatMap((other): RelatedPlace[] => {
    // A weak ordering is wrong on its own line, whatever called that.
    if (other.role === "weak-ordering") return [{ message: other.label, location: other.location }];
    const callers = callersOf(other.backtrace, other.location);
    // The calls that were still under way at the problem itself are listed once, at the end.
    const differing = callers.findLastIndex((frame, index) => {
      const own = ownCallers.at(index - callers.length);
      return !own || place(own.location) !== place(frame.location);
    });
    const inner = other.backtrace.slice(0, 1).filter((frame) => place(frame.location) !== place(other.location));
    return [
      { message: other.label, location: other.location },
      ...callerPlaces(callers.slice(0, differing + 1), "↳ called from"),
      ...inner.map((frame) => ({ message: `↳ in \`${frame.function}\``, location: frame.location })),
    ];
  });
  const deeper = [...new Set([frameAt(backtrace, location), backtrace.at(0)])].flatMap((frame) =>
    frame && place(frame.location) !== place(site)
      ? [{ message: `${label || "it happens here"}, in \`${frame.function}\``, location: frame.location }]
      : [],
  );
  return [...events, ...deeper, ...callerPlaces(ownCallers, "reached from")];
}
