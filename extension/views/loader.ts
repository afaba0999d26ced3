/** Loads a view's events, outwards from the current moment and within a budget. */
import type { PageRange, Position } from "../../adapter/protocol/debug";
import { comparePositions, type Page, type PageWindow, type Side } from "../../adapter/protocol/timeline";
import type { ExtentMessage } from "./messages";

/** The events that are loaded on each side without being asked for, and with each request for more. */
const EVENTS = 2000;
/** After this long, searching goes on only when the user asks. */
const SEARCH_MS = 20_000;

const sides: readonly Side[] = ["earlier", "later"];

/** `Events` is the message that hands the events to the page. */
export class PageLoader<Own extends Page, Events> {
  private now: Position | undefined;
  private reached = "";
  private wanted = { earlier: 0, later: 0 };
  /** Whether the page has all that the window has. */
  isShown = false;

  constructor(
    private readonly window: PageWindow<Own>,
    private readonly fetch: (range: PageRange) => Promise<Own>,
    private readonly events: () => Events,
  ) {}

  /** `reached` changes whenever the run has got further than before. */
  moveTo(now: Position, reached: string): void {
    if (this.now !== undefined && comparePositions(now, this.now) === 0 && reached === this.reached) return;
    this.window.moveTo(now, reached !== this.reached);
    this.isShown &&= reached === this.reached && !this.window.isEmpty;
    [this.now, this.reached, this.wanted] = [now, reached, { earlier: EVENTS, later: EVENTS }];
  }

  wantMore(side: Side): void {
    if (this.now !== undefined) this.wanted[side] = this.window.count(side, this.now) + EVENTS;
  }

  /** Nothing more is loaded until the user asks, or the run moves. */
  cancel(): void {
    this.wanted = { earlier: 0, later: 0 };
  }

  /** `isCurrent` answers false once another call has taken over. */
  async load(
    post: (message: Events | ExtentMessage) => unknown,
    isCurrent: () => boolean,
    clock = Date.now,
  ): Promise<void> {
    const { window, now } = this;
    const started = clock();
    while (now !== undefined) {
      const next = this.wanted.earlier + this.wanted.later > 0 ? window.next(now, this.wanted) : undefined;
      // The page keeps what it has until the current moment is there, so that a step does not make it flicker.
      if (!this.isShown && !window.isEmpty && (next === undefined || window.holds(now))) {
        post(this.events());
        this.isShown = true;
      }
      const lacking = sides.filter((side) => window.lacks(side));
      post({ kind: "extent", extent: { lacking, searched: window.searched, isLoading: next !== undefined } });
      if (next === undefined) return;
      const page = await this.fetch(next);
      if (!isCurrent()) return;
      window.add(page);
      if (page.events.length > 0) this.isShown = false;
      if (clock() - started > SEARCH_MS) this.cancel();
    }
  }
}
