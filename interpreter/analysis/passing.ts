/** What passing a place to a call, or receiving the result in one, does to it. */
import type { Call, Place } from "../ir/body";
import type { AnalysedFunction } from "./context";
import { isIndirect } from "./uses";

/** Intrinsics and shims copy their arguments; the program's own functions may use them in place. */
export function takesInPlace(code: AnalysedFunction, { callee }: Call): boolean {
  if (callee.kind !== "direct") return true;
  const item = callee.function;
  return (
    item.kind === "defined" || (item.kind === "foreign" && code.program.module.definitionsOf(item.symbol).length > 0)
  );
}

/** Whether the callee is lent the place. Where no pointer to it can exist, nothing could break the loan. */
export function isProtectedInPlace(code: AnalysedFunction, call: Call, place: Place): boolean {
  const inMemory = isIndirect(place) || code.analysis.plan.storage[place.local] === "memory";
  if (!inMemory || !place.type.sized || place.type.size === 0 || !takesInPlace(code, call)) return false;
  const shared = (other: Place): boolean => other !== place && other.local === place.local;
  const others = call.args.flatMap((from) => (from.kind === "move" ? [from.place] : []));
  if ("destination" in call) others.push(call.destination as Place);
  return !code.program.options.shortcuts || code.analysis.flow.observable.has(place) || others.some(shared);
}
