/** Telling a fault as a finding: in the program's own names, with the events that led to it. */
import type { Borrow } from "../../borrows/model";
import { SignatureSite } from "../../calls/site";
import type { Allocation } from "../../common/allocation";
import { anonymous } from "../../common/describe";
import { countBytes, type Fault, type Names } from "../../common/fault";
import type { Related, Remark } from "../../common/finding";
import type { Tag } from "../../common/tag";
import type { Lives, Loss } from "../../findings/history";
import { relatedAt, remarkAt, type Moment } from "../../findings/remark";
import { ProgramNames } from "../../inspect/names";
import type { Machine } from "../../machine/machine";

export const borrowWords: Record<Borrow["kind"], string> = {
  mut: "mutable borrow",
  "two-phase": "two-phase mutable borrow",
  shared: "shared borrow",
  box: "box",
  "raw-mut": "raw pointer",
  "raw-const": "read-only raw pointer",
  "in-place": "loan to a call",
};

export function causeOf({ cause }: Pick<Loss, "cause">): string {
  if (typeof cause === "string") return cause === "protector" ? "return" : cause;
  if (cause.kind === "box") return "move of a box";
  return cause.protect && cause.kind !== "in-place"
    ? `call with a ${borrowWords[cause.kind]}`
    : borrowWords[cause.kind];
}

function namesIn(m: Machine, history: Lives): Names {
  const names = new ProgramNames(m, (tag) => history.originOf(tag)?.stack);
  return {
    tag: (tag) => names.tag(tag),
    short: (tag) => names.short(tag),
    allocation: (allocation) => names.allocation(allocation),
    invalidation(tag) {
      const loss = history.losses.get(tag.id)?.at(-1);
      if (loss === undefined) return undefined;
      const through = loss.through.id > 0 ? names.ofTag(loss.through) : undefined;
      if (through === undefined) return `a ${causeOf(loss)}`;
      if (loss.cause === "protector") return `the end of the call that protected ${names.tag(loss.through)}`;
      // Under Tree Borrows a raw pointer to a variable has the variable's own tag.
      const { allocation } = loss.through;
      const direct = loss.through === allocation?.tag && names.tag(loss.through) === names.allocation(allocation);
      const link = !direct ? "through" : loss.cause === "write" ? "to" : "of";
      return `a ${causeOf(loss)} ${link} ${names.tag(loss.through)}`;
    },
  };
}

function tagStory(m: Machine, tag: Tag, names: Names, history: Lives): Related[] {
  const related: Related[] = [];
  const created = history.created.get(tag.id);
  if (created !== undefined) {
    const { moment, how, start, end } = created;
    const what = how === null ? "" : `, as a ${borrowWords[how.kind]} ${how.raw ? "to" : "of"} bytes ${start}..${end}`;
    const isProtected = tag.protector !== 0;
    const label = `${names.tag(tag)} is created here${what}${isProtected ? ", and protected for the whole call" : ""}`;
    related.push(...relatedAt(moment, "created", label));
  }
  for (const loss of history.losses.get(tag.id)?.slice(-2) ?? []) {
    const stacked = m.options.borrows === "stacked";
    const effect = stacked
      ? "removes it from the borrow stack"
      : loss.to.read
        ? `makes it ${loss.to.name}`
        : "disables it";
    related.push(...relatedAt(loss.moment, "invalidated", `this ${causeOf(loss)} ${effect}`));
  }
  return related;
}

function allocationStory(allocation: Allocation, names: Names, history: Lives): Related[] {
  if (allocation.extra?.target || allocation.kind === "machine") return [];
  const [allocated, freed] = [history.allocatedAt.get(allocation.id), history.freedAt.get(allocation.id)];
  const local = allocation.kind === "stack";
  const birth = local ? `${names.allocation(allocation)} starts here` : `${countBytes(allocation.size)} allocated here`;
  return [
    ...(allocated === undefined ? [] : relatedAt(allocated, "allocated", birth)),
    ...(freed === undefined ? [] : relatedAt(freed, "freed", local ? "it goes out of scope here" : "freed here")),
  ];
}

/** With a `history`, `m` must stand at the fault with every frame packed. */
export function tell(m: Machine, fault: Fault, moment: Moment, history: Lives | null): Remark {
  const { details } = fault;
  // A result is checked as it is copied to the caller, and that is where Miri tells of it.
  const returning = moment.stack.length > 1 && moment.stack[0].origin.kind === "return";
  if (returning && (fault.kind === "invalid-value" || fault.kind === "uninit"))
    moment = { ...moment, stack: moment.stack.slice(1) };
  if (details.leaving && moment.stack.length > 1) moment = { ...moment, stack: moment.stack.slice(1) };
  if (details.entering) {
    const { firstSite, span } = details.entering;
    moment = { ...moment, stack: [new SignatureSite(m.program.sites[firstSite].code, span), ...moment.stack] };
  }
  const names = history === null ? anonymous : namesIn(m, history);
  const wording = { ...details, ...details.reword?.(names) };
  const part = fault.path === "" ? "" : `, at \`${fault.path}\` in a \`${fault.whole}\``;
  const remark = remarkAt(m, moment, (wording.message ?? fault.message) + part, wording.label, [
    ...(wording.notes ?? []),
  ]);
  if (history !== null) {
    for (const tag of details.tags ?? []) remark.related.push(...tagStory(m, tag, names, history));
    if (details.allocation && !details.tags?.length)
      remark.related.push(...allocationStory(details.allocation, names, history));
  }
  remark.related.push(...(details.related ?? []));
  return remark;
}
