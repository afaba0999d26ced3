/** What the machine did that is allowed but unusual, kept so that a run which then fails can say so. */
import { callStack, guiltySite, placeOf, userSite } from "../calls/stack";
import type { Injection, InjectionKind, Location } from "../common/finding";
import type { FindingContext } from "./context";

/** How far out the user's frame is looked for. */
const DEEPEST = 256;

class Injections {
  readonly byKind = new Map<InjectionKind, { count: number; location: Location | undefined }>();
}

function placeNow(m: FindingContext): Location | undefined {
  const stack = callStack(m, m.thread, DEEPEST);
  const site = userSite(m, stack) ?? guiltySite(stack);
  return site && placeOf(site);
}

/** Call it only when the program gets another result than it would with the kind's flag. */
export function recordInjection(m: FindingContext, kind: InjectionKind): void {
  const { byKind } = m.part(Injections);
  const known = byKind.get(kind);
  if (known !== undefined) known.count++;
  // An operator that gives a NaN cannot fail, so it does not note its site in the machine.
  else byKind.set(kind, { count: 1, location: kind === "float-choice" ? undefined : placeNow(m) });
}

/** In the order in which each kind first happened. */
export function injections(m: FindingContext): Injection[] {
  return [...m.part(Injections).byKind].map(([kind, record]) => ({ kind, ...record }));
}
