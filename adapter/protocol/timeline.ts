/** Putting a timeline together from pages, outwards from the current moment. */
import type { PageRange, Position, Stretch, TagSummary, Timeline, TimelinePage } from "./debug";

export type Side = "earlier" | "later";

/** A window that ends this many steps before the current moment is extended to it, and one further away is given up. */
const NEAR_STEPS = 100_000;

export function comparePositions(first: Position, second: Position): number {
  return first.step - second.step || first.statement - second.statement;
}

export type Page = Stretch & { events: readonly { position: Position }[] };

/** The pages that have been loaded. They have no gap. */
export class PageWindow<Own extends Page> {
  protected pages: Own[] = [];

  get isEmpty(): boolean {
    return this.pages.length === 0;
  }

  add(page: Own): void {
    if (page.end <= (this.pages.at(0)?.start ?? -1)) this.pages.unshift(page);
    else this.pages.push(page);
  }

  /** Keeps what still holds after the run has moved. `isFurther` says that it has been where it never was before. */
  moveTo({ step }: Position, isFurther: boolean): void {
    if (isFurther) this.pages = this.pages.filter(({ isLast }) => !isLast);
    const [first, last] = [this.pages.at(0), this.pages.at(-1)];
    if (first === undefined || last === undefined) return;
    const isBefore = !first.isFirst && step < first.start - NEAR_STEPS;
    if (isBefore || (!last.isLast && step > last.end + NEAR_STEPS)) this.pages = [];
  }

  /** Whether it reaches as far as a moment. */
  holds({ step }: Position): boolean {
    return !this.lacks("later") || step < (this.pages.at(-1)?.end ?? 0);
  }

  /** Whether there may be events on that side that it lacks. */
  lacks(side: Side): boolean {
    return !(side === "earlier" ? this.pages.at(0)?.isFirst : this.pages.at(-1)?.isLast);
  }

  /** How many events it has on one side of a moment. */
  count(side: Side, now: Position): number {
    const events = this.pages.flatMap((page) => page.events);
    return events.filter(({ position }) => comparePositions(position, now) < 0 === (side === "earlier")).length;
  }

  /** The arguments for the page nearest to `now`, on a side that has fewer events than are `wanted`. */
  next(now: Position, wanted: Record<Side, number>): PageRange | undefined {
    if (this.isEmpty) return {};
    const [before, from] = [this.pages[0].start, this.pages[this.pages.length - 1].end];
    const needs = (side: Side): boolean => this.lacks(side) && this.count(side, now) < wanted[side];
    if (needs("later") && (!needs("earlier") || from - now.step < now.step - before)) return { from };
    return needs("earlier") ? { before } : undefined;
  }

  /** The share of the run that needs no more searching. */
  get searched(): number {
    const [first, last] = [this.pages.at(0), this.pages.at(-1)];
    if (first === undefined || last === undefined) return 0;
    return (last.end - (first.isFirst ? 0 : first.start)) / Math.max(first.horizon, last.horizon);
  }
}

/** The pages of one allocation. */
export class TimelineWindow extends PageWindow<TimelinePage> {
  /** It must not be empty. */
  get timeline(): Timeline {
    const { pages } = this;
    const tags = new Map<number, TagSummary>();
    // The page in which a tag is made knows most about it.
    for (const tag of pages.flatMap((page) => page.tags)) if (!tags.has(tag.id)) tags.set(tag.id, tag);
    const { allocation, now } = pages[pages.length - 1];
    return { allocation, tags: [...tags.values()], events: pages.flatMap((page) => page.events), omitted: 0, now };
  }
}
