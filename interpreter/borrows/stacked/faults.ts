/** The findings of Stacked Borrows. */
import type { Allocation } from "../../common/allocation";
import { anonymous } from "../../common/describe";
import { Fault, type Names, type Wording } from "../../common/fault";
import { WILDCARD } from "../../common/tag";
import { heldTags } from "../collection";
import type { BorrowContext } from "../context";
import { READ_ONLY, READ_WRITE, UNIQUE } from "../grants";
import type { Action } from "./operations";
import { ABSENT, grantAt, type StackTag } from "./stack";

export interface Attempt {
  readonly allocation: Allocation;
  readonly at: number;
  readonly action: Action;
  readonly tag: StackTag;
  /** For a retag, what the new tag would be granted. */
  readonly wanted: number;
}

const participles: Record<Action, string> = { read: "read", write: "written", free: "freed", retag: "reborrowed" };

function noun({ action, wanted }: Attempt): string {
  if (action !== "retag") return `a ${action}`;
  return wanted === UNIQUE ? "a mutable reborrow" : wanted === READ_WRITE ? "a writable reborrow" : "a shared reborrow";
}

const SHOWN = 8;

function stackNote(m: BorrowContext, { allocation, at }: Attempt, names: Names): string[] {
  if (names === anonymous) return [];
  const [{ items }] = m.borrows.view(allocation, at, at + 1, heldTags(m, allocation));
  const all = items.map(({ tag, permission }) =>
    tag === null ? "unknown" : `${names.short(tag)}: ${permission.name}${tag.protector ? " (protected)" : ""}`,
  );
  // Several tags often come of one expression.
  const shown = all.flatMap((text, index) => {
    if (text === all[index - 1]) return [];
    const next = all.findIndex((other, at) => at > index && other !== text);
    const count = (next < 0 ? all.length : next) - index;
    return [count === 1 ? text : `${text} ×${count}`];
  });
  if (shown.length > SHOWN) shown.splice(2, shown.length - SHOWN + 1, `… ${shown.length - SHOWN + 1} more`);
  return [`borrow stack of byte ${at} of ${names.allocation(allocation)} now: [ ${shown.join(", ")} ]`];
}

function aliasing(m: BorrowContext, attempt: Attempt, tags: StackTag[], tell: (names: Names) => string): Fault {
  const label = `${participles[attempt.action]} here`;
  const reword = (names: Names): Wording => ({ message: tell(names), notes: stackNote(m, attempt, names) });
  return new Fault("aliasing", tell(anonymous), {
    label,
    allocation: attempt.allocation,
    offset: attempt.at,
    tags,
    reword,
  });
}

export function deniedFault(m: BorrowContext, attempt: Attempt): Fault {
  const { allocation, at, action, tag, wanted } = attempt;
  if (tag === WILDCARD) {
    return aliasing(m, attempt, [], (names) => {
      const where = `byte ${at} of ${names.allocation(allocation)}`;
      return `${noun(attempt)} through a pointer made from an integer, but no exposed tag allows it at ${where}`;
    });
  }
  const grant = grantAt(tag, at);
  const write = action === "retag" ? wanted !== READ_ONLY : action !== "read";
  return aliasing(m, attempt, [tag], (names) => {
    const name = names.tag(tag);
    if (grant === ABSENT) {
      const covers = tag.start === tag.end ? "no bytes" : `only bytes ${tag.start}..${tag.end}`;
      return `${name} is used at byte ${at} of ${names.allocation(allocation)}, but it borrows ${covers}`;
    }
    if (grant === READ_ONLY && write) return `${noun(attempt)} goes through ${name}, which may only read`;
    return `${name} is used after ${names.invalidation(tag) ?? "another pointer"} invalidated it`;
  });
}

export function protectorFault(m: BorrowContext, attempt: Attempt, victim: StackTag): Fault {
  const { action, tag } = attempt;
  return aliasing(m, attempt, [victim], (names) => {
    const through = tag === WILDCARD ? "a pointer made from an integer" : names.tag(tag);
    const harm = action === "free" ? "takes the memory from under" : "invalidates";
    return `${noun(attempt)} through ${through} ${harm} ${names.tag(victim)}, which is protected until its call returns`;
  });
}
