/** Where a run's last panics began, for a run that is asked to remember that. */
import { startUnwinding } from "../calls/unwind";
import type { Remark } from "../common/finding";
import { SHARED } from "../ir/shared";
import type { Value } from "../values/value";
import type { FindingContext } from "./context";
import { now, remarkAt, type Moment } from "./remark";

const MOST_PANICS = 8;
const DEEPEST = 256;

class Panics {
  moments: (Moment & { readonly [SHARED]: true })[] | null = null;
}

export function watchPanics(m: FindingContext): void {
  m.part(Panics).moments = [];
}

/** Every panic starts to unwind here. */
export function raisePanic(m: FindingContext, payload: Value): undefined {
  const { moments } = m.part(Panics);
  if (moments !== null && moments.push({ ...now(m, DEEPEST), [SHARED]: true }) > MOST_PANICS) moments.shift();
  return startUnwinding(m, payload);
}

/** The earliest first. They have no message: that is the program's to print. */
export function recordedPanics(m: FindingContext): Remark[] | undefined {
  return m.part(Panics).moments?.map((moment) => remarkAt(m, moment, ""));
}
