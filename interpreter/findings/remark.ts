/** Tying words to a place in the run. */
import type { CallThread } from "../calls/context";
import type { Site } from "../calls/site";
import { backtraceOf, callStack, guiltySite, isUserCrate, placeOf, position, userSite } from "../calls/stack";
import type { Position, Related, RelatedRole, Remark } from "../common/finding";
import { C_CONVENTION } from "../ir/types";
import type { FindingContext } from "./context";

/** A backtrace longer than this keeps its two ends. */
const LONGEST_BACKTRACE = 2000;

/** Where a thread stood at some moment. */
export interface Moment {
  readonly stack: readonly Site[];
  readonly position: Position;
  readonly thread: string;
}

export function threadName(thread: { id: number; name: string | null }): string {
  return thread.name ?? `thread ${thread.id}`;
}

export function stackOf(m: FindingContext, thread: CallThread, depth = Infinity): Site[] {
  const stack = callStack(m, thread, depth);
  if (stack.length > LONGEST_BACKTRACE) stack.splice(LONGEST_BACKTRACE / 2, stack.length - LONGEST_BACKTRACE);
  return stack;
}

export function now(m: FindingContext, depth = Infinity): Moment {
  return { stack: stackOf(m, m.thread, depth), position: position(m), thread: threadName(m.thread) };
}

/** The clauses of a note that C can act on: those that recommend none of Rust's functions on pointers. */
function withoutRustAdvice(note: string): string[] {
  const clauses = note.split("; ").filter((clause) => !/`(with_addr`|ptr::)/.test(clause));
  return clauses.length > 0 ? [clauses.join("; ")] : [];
}

export function remarkAt(m: FindingContext, moment: Moment, message: string, label = "", notes: string[] = []): Remark {
  const { stack, position, thread } = moment;
  const guilty = guiltySite(stack) ?? stack.at(0);
  const user = userSite(m, stack);
  return {
    message,
    label,
    location: guilty && placeOf(guilty),
    userLocation: user && placeOf(user),
    related: [],
    notes: guilty?.code.item.signature.convention === C_CONVENTION ? notes.flatMap(withoutRustAdvice) : notes,
    backtrace: backtraceOf(stack),
    thread,
    position,
    userCrates: m.program.module.crates.filter((crate) => isUserCrate(m, crate)).map(({ name }) => name),
  };
}

/** None if the moment lies in no function. */
export function relatedAt(
  moment: Pick<Moment, "stack"> & Partial<Moment>,
  role: RelatedRole,
  label: string,
): Related[] {
  const { stack, position } = moment;
  const site = guiltySite(stack) ?? stack.at(0);
  return site === undefined ? [] : [{ role, label, location: placeOf(site), backtrace: backtraceOf(stack), position }];
}
