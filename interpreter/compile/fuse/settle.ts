/**
 * Telling the aliasing model and the race detector what a path has done.
 *
 * Most tags of a trace are dead when it ends. Such a tag is never made if nothing that it would object to happens while
 * it is needed, which is either plain to see or left to a guard that two ranges do not overlap. What remains are the
 * first accesses through each tag from outside, and the tags that outlive the trace.
 */
import type { Js } from "../emit/source";
import { Apartness } from "./apart";
import { partsOf, type Event, type Ledger, type Loan, type Made } from "./ledger";
import { stackedRules, treeRules, type Rules } from "./rules";
import { Inside, isEmpty, isWithin, offsetJs, sizeJs, type Outside, type Span } from "./symbols";
import type { Trail } from "./trail";

function rulesOf(trail: Trail): Rules {
  return trail.program.options.borrows === "tree" ? treeRules : stackedRules;
}

/** Writes the guards under which no loan of the path meets an event that it would object to. */
export function guardLoans(trail: Trail, ledger: Ledger): void {
  const { events, loans } = ledger;
  const rules = rulesOf(trail);
  const apart = new Apartness();
  rules.support(ledger, trail);
  for (const loan of loans) {
    const { base, making } = loan;
    if (isEmpty(making.span)) continue;
    for (let index = making.born + 1; index < events.length && index <= loan.neededUntil; index++) {
      const event = events[index];
      const other = event.through.base;
      if (other !== base && (other instanceof Inside || base instanceof Inside)) continue;
      if (isEmpty(event.span) || event.through.isUnder(loan) || rules.tolerates(loan, event, index)) continue;
      apart.add(base, making.span, other, event.span);
    }
  }
  apart.guard(trail);
}

function rangeOf({ base }: Loan, span: Span): Js[] {
  return [(base as Outside).allocation, offsetJs(span.start), sizeJs(span)];
}

export function tagOf(loan: Loan): Js {
  return loan.js ?? `${(loan.base as Outside).pointer}.tag`;
}

/** What the model is to hear of an event, with `through` a tag that it knows. */
function realEvents(event: Event, rules: Rules): Event[] {
  const { child, write } = event;
  const { line } = event.through;
  const through = line.find(({ real }) => real) ?? line.at(-1)?.making.parent ?? event.through;
  if (child?.real) return [{ ...event, through }];
  const spans = child === null || write ? [event.span] : partsOf(child.making, false);
  return spans
    .filter((span) => !isEmpty(span) && !line.some((loan) => rules.covers(loan, span, write)))
    .map((span) => ({ ...event, through, span, child: null }));
}

/** Whether the access follows one that did the same, with nothing in between that could have undone it. */
function repeats(done: readonly Event[], access: Event, isGuarded: boolean): boolean {
  for (const earlier of done.toReversed()) {
    if (earlier.child !== null || (earlier.through !== access.through && !isGuarded)) return false;
    const same = earlier.through === access.through && isWithin(access.span, earlier.span);
    if (same && (earlier.write || !access.write)) return true;
  }
  return false;
}

/** Writes the calls of the aliasing model. `c` is the first tag id of the path. */
export function emitLoans(trail: Trail, ledger: Ledger): void {
  if (trail.program.options.borrows === "off") return;
  const rules = rulesOf(trail);
  const done: Event[] = [];
  for (const event of ledger.events) {
    if (event.through.base instanceof Inside) continue;
    // The guards keep all other pointers away from the bytes of a unique loan.
    const isGuarded = event.through.making?.grant === "unique";
    for (const next of realEvents(event, rules)) {
      if (next.child === null && repeats(done, next, isGuarded && next.write)) continue;
      const last = done.at(-1);
      const accesses = next.child === null || ["unique", "frozen"].includes(next.child.making.grant);
      const implied = last?.child === null && last.through === next.through && isWithin(last.span, next.span);
      if (accesses && implied && (next.write || !last.write)) done.pop();
      done.push(next);
    }
  }
  for (const { through, span, write, child, ordinal } of done) {
    const range = rangeOf(through, span);
    trail.line(`m.nextTagId = c + ${ordinal};`);
    if (child === null) {
      const access = `m.borrows.${write ? "write" : "read"}(m, ${range.join(", ")}, ${tagOf(through)});`;
      trail.line(span.start.term === span.end.term ? access : `if (${range[2]} !== 0) ${access}`);
      continue;
    }
    const { how, code, site } = child.making;
    const tools = [borrowTool(trail, child, trail.program.options.borrows === "tree" && !how.freeze), trail.tool("site", code.item, site)];
    child.js = trail.temporary();
    trail.line(`${child.js} = ${trail.pure("makeTag", "m", ...range, tagOf(through), ...tools)};`);
  }
}

/** Its protector ends within the trace, so it matters only where it changes the tag's first permission. */
function borrowTool(trail: Trail, { making: { how } }: Made, keepsProtector: boolean): Js {
  return trail.tool("borrow", how.kind, how.pointee, how.protect && keepsProtector);
}

/** All of a path lies in one epoch of its thread, so the order of its accesses does not matter to the race detector. */
export function emitRaces(trail: Trail, { events }: Ledger): void {
  const byBase = new Map<Outside, Event[]>();
  for (const event of events) {
    const { through, span, write, child } = event;
    if (through.base instanceof Inside || isEmpty(span) || child?.real || child?.making.grant === "cell") continue;
    const told = byBase.get(through.base) ?? [];
    const implies = (earlier: Event): boolean =>
      (earlier.write || !write) &&
      (child === null
        ? earlier.child === null && isWithin(span, earlier.span)
        : earlier.child !== null && earlier.child.making.grant !== "mixed" && through.isUnder(earlier.child));
    if (!told.some(implies)) byBase.set(through.base, [...told, event]);
  }
  for (const [{ allocation }, told] of byBase) {
    const calls = told.map(({ through, span, write, child }) => {
      const how = child === null ? "null" : borrowTool(trail, child, false);
      return `${trail.pure("tellDetector", "m", ...rangeOf(through, span), String(write), how)};`;
    });
    trail.line(`if (${allocation}.clocks !== m.epoch) { ${calls.join(" ")} }`);
  }
}
