/** Where a run's last panics began, for a run that is asked to remember that. */
import type { Machine } from "../machine/machine";
import type { Remark } from "./finding";
import { type Moment, now, remarkAt } from "./remark";

const MOST_PANICS = 8;
const DEEPEST = 256;

class Panics {
  moments: (Moment & { readonly shared: true })[] | null = null;
}

export function watchPanics(m: Machine): void {
  m.part(Panics).moments = [];
}

export function recordPanic(m: Machine): void {
  const { moments } = m.part(Panics);
  if (moments !== null && moments.push({ ...now(m, DEEPEST), shared: true }) > MOST_PANICS) moments.shift();
}

/** The earliest first. They have no message: that is the program's to print. */
export function recordedPanics(m: Machine): Remark[] | undefined {
  return m.part(Panics).moments?.map((moment) => remarkAt(m, moment, ""));
}
