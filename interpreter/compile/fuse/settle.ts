/**
 * Telling the aliasing model and the race detector what a path has done.
 *
 * Most tags of a trace are dead when it ends. Such a tag is never made if nothing that it would object to happens while
 * it is needed, which is either plain to see or left to a guard that two ranges do not overlap. What remains are the
 * first accesses through each tag from outside, and the tags that outlive the trace.
 */
import type { Js } from "../emit/source";
import { Apartness } from "./apart";
import { ALL_CELLS, partsOf, type Event, type Ledger, type Loan, type Where } from "./ledger";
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
      if (other !== base && (other.fixed !== null || base.fixed !== null)) continue;
      if (isEmpty(event.span) || event.through.isUnder(loan) || rules.tolerates(loan, event, index)) continue;
      apart.add(base, making.span, other, event.span);
    }
  }
  apart.guard(trail);
  for (const freed of trail.bases.filter(({ live }) => !live)) {
    for (const other of trail.bases) if (other !== freed) trail.guard(`${freed.allocation} !== ${other.allocation}`);
  }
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
  const through = event.through.nearestReal;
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

function emitEvent(trail: Trail, { through, span, write, child, ordinal }: Event): void {
  const range = rangeOf(through, span);
  trail.line(`m.nextTagId = c + ${ordinal};`);
  if (child === null) {
    const access = `m.borrows.${write ? "write" : "read"}(m, ${range.join(", ")}, ${tagOf(through)});`;
    return trail.line(span.start.term === span.end.term ? access : `if (${range[2]} !== 0) ${access}`);
  }
  const { how, cells, at } = child.making;
  // Its protector ends within the trace, so it matters only where it changes the tag's first permission.
  const protect = how.protect && !how.freeze && trail.program.options.borrows === "tree";
  const tool = trail.tool("borrow", how.kind, how.pointee, protect);
  const plain = !protect && !isEmpty(span) && span.start.term === span.end.term;
  const own = cells.length > 0 && !how.pointee.sized;
  const cellsJs = cells === ALL_CELLS ? `[0, ${range[2]}]` : own ? trail.constant(cells) : `${tool}.cells`;
  const args = ["m", ...range, tagOf(through), tool, cellsJs];
  const call = plain ? `m.borrows.retag(${args.join(", ")})` : trail.pure("makeTag", ...args);
  trail.line(`${standAt(trail, at)} ${(child.js = trail.temporary())} = ${call};`);
}

function standAt(trail: Trail, { code, site }: Where): Js {
  return `m.at = ${trail.tool("site", code.item, site)};`;
}

/** Writes the calls of the aliasing model for a run of events. `c` is the first tag id of the path. */
function emitEvents(trail: Trail, events: readonly Event[]): void {
  if (trail.program.options.borrows === "off") return;
  const rules = rulesOf(trail);
  const done: Event[] = [];
  for (const event of events) {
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
  for (const event of done) emitEvent(trail, event);
}

/** Writes the events and the effects of a path in their order, and takes its ids. */
export function emitLedger(trail: Trail, { events, effects, tagCount, allocationCount }: Ledger): void {
  let done = 0;
  const startEpoch = (firstEffect: number): void => {
    const end = effects.slice(firstEffect).find(({ synchronises }) => synchronises)?.before;
    emitRaces(trail, events.slice(done, end));
  };
  if (allocationCount > 0) trail.line("n = m.nextAllocationId;");
  startEpoch(0);
  for (const [index, effect] of effects.entries()) {
    emitEvents(trail, events.slice(done, effect.before));
    if (allocationCount > 0) trail.line(`m.nextAllocationId = n + ${effect.allocations};`);
    trail.line(`m.nextTagId = c + ${effect.tags}; ${standAt(trail, effect.at)} ${effect.emit()}`);
    done = effect.before;
    if (effect.synchronises) startEpoch(index + 1);
  }
  emitEvents(trail, events.slice(done));
  trail.line(`m.nextTagId = c + ${tagCount}; m.at = s;`);
  if (allocationCount > 0) trail.line(`m.nextAllocationId = n + ${allocationCount};`);
}

/**
 * Between two atomics the thread's clock stays as it is, so the order of the accesses does not matter to the race
 * detector. Allocating a block counts as writing all of it.
 */
function emitRaces(trail: Trail, events: readonly Event[]): void {
  const byBase = new Map<Outside, Event[]>();
  for (const event of events) {
    const { through, span, write, child } = event;
    if (
      through.base instanceof Inside ||
      !through.base.exists ||
      event.isAtomic ||
      isEmpty(span) ||
      child?.real ||
      child?.making.grant === "cell"
    )
      continue;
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
      const cause =
        child === null
          ? ["null", "null"]
          : [child.making.how.pointee, child.making.grant === "mixed" ? child.making.cells : null].map((fact) =>
              trail.constant(fact),
            );
      return `${trail.pure("tellDetector", "m", ...rangeOf(through, span), String(write), ...cause)};`;
    });
    trail.line(`if (${allocation}.clocks !== m.epoch) { ${calls.join(" ")} }`);
  }
}
