/**
 * Generates the commit of one path of a trace: the calls that report its accesses and retags to the aliasing model and
 * the race detector, in order with its deferred effects. Most of its tags are never made: `borrows/elision.ts` says why
 * that is sound. What remains are the materialised tags, and the accesses that no other event makes redundant.
 *
 * `docs/generated-code.md` explains `c`, `n` and `s` in the generated code.
 */
import { partsOf, type ElisionRules } from "../borrows/elision";
import { MIXED, READ_ONLY, UNIQUE } from "../borrows/grants";
import { isEmpty, isWithin, type Span } from "../borrows/spans";
import type { Js } from "../compile/emit/source";
import { NO_ACCESS } from "../memory/races";
import type { TraceBuilder } from "./builder";
import { Disjointness } from "./disjointness";
import { ALL_CELLS, type Event, type EventLog, type ModelRules, type TracedTag, type Where } from "./event-log";
import { isExisting, offsetJs, sizeJs, type RealObject } from "./symbols";

/** Guards that no event that a tag would not tolerate overlaps the tag's bytes, for as long as the tag is needed. */
function guardAgainstForeignEvents(builder: TraceBuilder, { events, tags }: EventLog, rules: ElisionRules): void {
  const disjoint = new Disjointness();
  for (const tag of tags) {
    const { object, retag } = tag;
    if (isEmpty(retag.span)) continue;
    for (let index = retag.index + 1; index < events.length && index <= tag.neededUntil; index++) {
      const event = events[index];
      const other = event.through.object;
      // What the trace itself allocates overlaps no other object.
      if (other !== object && !(isExisting(other) && isExisting(object))) continue;
      if (isEmpty(event.span) || event.through.isUnder(tag) || rules.tolerates(tag, event, index)) continue;
      disjoint.add(object, retag.span, other, event.span);
    }
  }
  disjoint.guard(builder);
}

/** Chooses the tags to make, and writes the guards under which the others may be left out. */
export function guardTags(builder: TraceBuilder, log: EventLog): void {
  if (log.rules !== null) {
    log.rules.elision.materializeNeeded(log);
    guardAgainstForeignEvents(builder, log, log.rules.elision);
  }
  // No other pointer of the trace may point into an allocation that it frees.
  for (const freed of builder.objects.filter(({ live }) => !live)) {
    for (const other of builder.objects)
      if (other !== freed) builder.guard(`${freed.allocation} !== ${other.allocation}`);
  }
}

function realObjectOf({ object }: TracedTag): RealObject {
  if (object.isVirtual) throw new Error("a virtual object has no tags to tell the machine of");
  return object;
}

function rangeOf(tag: TracedTag, span: Span): Js[] {
  return [realObjectOf(tag).allocation, offsetJs(span.start), sizeJs(span)];
}

export function tagOf(tag: TracedTag): Js {
  return tag.js ?? `${realObjectOf(tag).pointer}.tag`;
}

/** Rewrites an event to go through a materialised tag. A retag that is left out still makes its access. */
function eventsForModel(event: Event, rules: ElisionRules): Event[] {
  const { child, write } = event;
  const { ancestry } = event.through;
  const through = event.through.nearestMaterialized;
  if (child?.materialized) return [{ ...event, through }];
  const spans = child === null || write ? [event.span] : partsOf(child.retag, false);
  return spans
    .filter((span) => !isEmpty(span) && !ancestry.some((tag) => rules.covers(tag, span, write)))
    .map((span) => ({ ...event, through, span, child: null }));
}

/**
 * Whether the access follows one that did the same, with nothing in between that could have undone it. With
 * `isGuarded`, the guards have shown that no other pointer touches its bytes.
 *
 *     *p = 1; let x = *p;           // the read repeats what the write did to all other tags
 *     *p = 1; *q = 2; let x = *p;   // not a repeat: `q` may have invalidated `p`
 */
function repeats(done: readonly Event[], access: Event, isGuarded: boolean): boolean {
  for (const earlier of done.toReversed()) {
    if (earlier.child !== null || (earlier.through !== access.through && !isGuarded)) return false;
    const same = earlier.through === access.through && isWithin(access.span, earlier.span);
    if (same && (earlier.write || !access.write)) return true;
  }
  return false;
}

/**
 * Whether the next event does all that the access just before it does.
 *
 *     let x = *p; *p = x + 1;   // yes: the write needs more permission, and takes more from other tags
 *     *p = 1; let s = &*p;      // no: the retag only reads
 */
function subsumes(next: Event, last: Event): boolean {
  const grant = next.child?.retag.grant;
  const accessesAll = grant === undefined || grant === UNIQUE || grant === READ_ONLY;
  const isSame = last.child === null && last.through === next.through && isWithin(last.span, next.span);
  return accessesAll && isSame && (next.write || !last.write);
}

function emitEvent(
  builder: TraceBuilder,
  { retags }: ModelRules,
  { through, span, write, child, ordinal }: Event,
): void {
  const range = rangeOf(through, span);
  builder.line(`m.nextTagId = c + ${ordinal};`);
  if (child === null) {
    const access = `m.borrows.${write ? "write" : "read"}(m, ${range.join(", ")}, ${tagOf(through)});`;
    return builder.line(span.start.term === span.end.term ? access : `if (${range[2]} !== 0) ${access}`);
  }
  const { how, cells, at } = child.retag;
  // Its protector ends within the trace, so it matters only where it changes the tag's first permission.
  const protect = how.protect && retags.startsDifferentlyIfProtected(how);
  const borrow = builder.capture("borrow", how.kind, how.pointee, protect);
  const isDirect = !protect && !isEmpty(span) && span.start.term === span.end.term;
  const hasDynamicCells = cells.length > 0 && !how.pointee.sized;
  const cellsJs =
    cells === ALL_CELLS ? `[0, ${range[2]}]` : hasDynamicCells ? builder.constant(cells) : `${borrow}.cells`;
  const args = ["m", ...range, tagOf(through), borrow, cellsJs];
  const call = isDirect ? `m.borrows.retag(${args.join(", ")})` : builder.pure("makeTag", ...args);
  builder.line(`${setSite(builder, at)} ${(child.js = builder.temporary())} = ${call};`);
}

/** Sets the current site, which a new tag or a fault records. */
function setSite(builder: TraceBuilder, { code, site }: Where): Js {
  return `m.at = ${builder.capture("site", code.item, site)};`;
}

/** Writes the calls of the aliasing model for a run of events. `c` is the first tag id of the path. */
function emitEvents(builder: TraceBuilder, rules: ModelRules | null, events: readonly Event[]): void {
  if (rules === null) return;
  const done: Event[] = [];
  for (const event of events) {
    if (event.through.object.isVirtual) continue;
    const isGuarded = event.through.retag?.grant === UNIQUE;
    for (const next of eventsForModel(event, rules.elision)) {
      if (next.child === null && repeats(done, next, isGuarded && next.write)) continue;
      if (done.length > 0 && subsumes(next, done[done.length - 1])) done.pop();
      done.push(next);
    }
  }
  for (const event of done) emitEvent(builder, rules, event);
}

/** Writes the events and effects of a path in order, and advances the tag and allocation ids as plain code would. */
export function emitLog(builder: TraceBuilder, { events, effects, tagCount, allocationCount, rules }: EventLog): void {
  let nextEvent = 0;
  const startEpoch = (firstEffect: number): void => {
    const end = effects.slice(firstEffect).find(({ synchronises }) => synchronises)?.before;
    emitRaces(builder, events.slice(nextEvent, end));
  };
  if (allocationCount > 0) builder.line("n = m.nextAllocationId;");
  startEpoch(0);
  for (const [index, effect] of effects.entries()) {
    emitEvents(builder, rules, events.slice(nextEvent, effect.before));
    if (allocationCount > 0) builder.line(`m.nextAllocationId = n + ${effect.allocations};`);
    builder.line(`m.nextTagId = c + ${effect.tags}; ${setSite(builder, effect.at)} ${effect.emit()}`);
    nextEvent = effect.before;
    if (effect.synchronises) startEpoch(index + 1);
  }
  emitEvents(builder, rules, events.slice(nextEvent));
  builder.line(`m.nextTagId = c + ${tagCount}; m.at = s;`);
  if (allocationCount > 0) builder.line(`m.nextAllocationId = n + ${allocationCount};`);
}

/** Whether the race detector learns nothing from an event, once it has checked the earlier one. */
function isImpliedBy({ through, span, write, child }: Event, earlier: Event): boolean {
  if (write && !earlier.write) return false;
  if (child === null) return earlier.child === null && isWithin(span, earlier.span);
  return earlier.child !== null && earlier.child.retag.grant !== MIXED && through.isUnder(earlier.child);
}

function raceCheck(builder: TraceBuilder, { through, span, write, child }: Event): Js {
  const range = rangeOf(through, span);
  if (child === null) return builder.pure("checkRaces", "m", ...range, String(write));
  const { access, how, grant, cells } = child.retag;
  const [pointee, skippedCells] = [how.pointee, grant === MIXED ? cells : []].map((fact) => builder.constant(fact));
  return builder.pure("checkRetagRaces", "m", ...range, access, pointee, skippedCells);
}

/**
 * Between two atomics the thread's clock stays as it is, so the order of the accesses does not matter to the race
 * detector. An allocation counts as a write of all its bytes, and the model itself reports the materialised retags.
 */
function emitRaces(builder: TraceBuilder, events: readonly Event[]): void {
  const byObject = new Map<RealObject, Event[]>();
  for (const event of events) {
    const { through, span, child } = event;
    const { object } = through;
    if (object.isVirtual || !object.exists || event.isAtomic || isEmpty(span)) continue;
    if (child !== null && (child.materialized || child.retag.access === NO_ACCESS)) continue;
    const checked = byObject.get(object) ?? [];
    if (!checked.some((earlier) => isImpliedBy(event, earlier))) byObject.set(object, [...checked, event]);
  }
  for (const [{ allocation }, checked] of byObject) {
    const calls = checked.map((event) => `${raceCheck(builder, event)};`);
    builder.line(`if (${allocation}.clocks !== m.epoch) { ${calls.join(" ")} }`);
  }
}
