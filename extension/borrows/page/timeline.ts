/** The timeline: a list of events that draws only the rows in sight, so its length costs nothing. */
import type { Position, Timeline, TimelineEvent } from "../../../adapter/protocol/debug";
import { comparePositions } from "../../../adapter/protocol/timeline";
import { html, phrase, send, shortPlace, svg } from "./dom";
import { type Layout, layOut, type Life, withoutStd } from "./lanes";

/** In pixels. */
const ROW = 22;
const LANE = 16;
const MIDDLE = ROW / 2;

/** Each kind has its own word and its own shape, around (0, 0). */
const kinds: Record<TimelineEvent["kind"], [word: string, path: string]> = {
  allocated: ["allocated", "M-5-2h10v4h-10z"],
  created: ["created", "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0"],
  read: ["read", "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0"],
  write: ["write", "M-3-3h6v6h-6z"],
  changed: ["changed", "M0-4.5l4.5 4.5-4.5 4.5-4.5-4.5z"],
  invalidated: ["invalidated", "M-4-4l8 8m0-8l-8 8"],
  unprotected: ["unprotected", "M-4-2l4 4 4-4"],
  freed: ["freed", "M-6-2h12m0 4h-12"],
  fatal: ["fatal", "M0-6l6.5 11h-13z"],
};

const emptiness = (events: readonly TimelineEvent[]): string =>
  events.length === 0
    ? "Nothing has happened to this memory in the part of the run that has been searched."
    : "All the events found so far are inside the standard library.";

const xOf = ({ lane }: Life): number => lane * LANE + LANE / 2;

function graph({ events, lives, crossing, lanes }: Layout, row: number): SVGElement {
  const { kind, tag, by } = events[row];
  const lines = crossing[row].flatMap((life) => {
    const half = (from: number, dead: boolean): SVGElement =>
      svg("path", { class: dead ? "life dead" : "life", d: `M${xOf(life)} ${from}v${MIDDLE}` });
    const { first, last, dead = Infinity } = life;
    return [...(row > first ? [half(0, row > dead)] : []), ...(row < last ? [half(MIDDLE, row >= dead)] : [])];
  });
  const [own, other] = [tag, by].map((id) => (id === undefined ? undefined : lives.get(id)));
  return svg(
    "svg",
    { width: Math.max(lanes, 1) * LANE, height: ROW, "aria-hidden": "true" },
    ...lines,
    own &&
      other &&
      other.first <= row &&
      svg("path", { class: `link ${kind}`, d: `M${xOf(other)} ${MIDDLE}H${xOf(own)}` }),
    own && svg("path", { class: `mark ${kind}`, d: kinds[kind][1], transform: `translate(${xOf(own)} ${MIDDLE})` }),
  );
}

export class TimelineList {
  private readonly rows = html("div", { class: "rows", role: "presentation" });
  private readonly note = html("p", { class: "note" });
  private readonly list = html(
    "div",
    {
      class: "events",
      role: "listbox",
      tabindex: 0,
      "aria-label": "Timeline. Enter travels to an event, and Space shows its source.",
    },
    this.rows,
  );
  readonly elements = [this.note, this.list];
  private timeline: Timeline | undefined;
  private names = new Map<number, string>();
  private layout = layOut([]);
  private severalThreads = false;
  private severalFiles = false;
  private showsStd = false;
  private now: Position = { step: 0, statement: 0 };
  private atFinding = false;
  /** The first row that has yet to happen, and the row of the keyboard. */
  private next = 0;
  private cursor = 0;

  constructor() {
    this.list.addEventListener("scroll", () => this.draw());
    this.list.addEventListener("keydown", (event) => this.press(event));
    this.list.addEventListener("click", ({ target }) => {
      const row = (target as Element).closest<HTMLElement>(".event")?.dataset.row;
      if (row !== undefined) this.activate(Number(row), (target as Element).matches(".place") ? "reveal" : "travel");
    });
    new ResizeObserver(() => this.draw()).observe(this.list);
  }

  get allocation(): number | undefined {
    return this.timeline?.allocation.id;
  }

  show(timeline: Timeline | string): void {
    const isSame = typeof timeline !== "string" && timeline.allocation.id === this.allocation;
    this.timeline = typeof timeline === "string" ? undefined : timeline;
    this.names = new Map(this.timeline?.tags.map(({ id, name }) => [id, name]));
    if (typeof timeline === "string") this.note.textContent = timeline;
    const [before, { scrollTop, clientHeight }] = [this.layout.events.at(0), this.list];
    const followsNext = this.next * ROW >= scrollTop && this.next * ROW <= scrollTop + clientHeight;
    this.layOut();
    // The rows in sight stay where they are when earlier ones are added.
    const isIt = ({ position }: TimelineEvent): boolean =>
      !!before && comparePositions(position, before.position) === 0;
    const added = isSame ? this.layout.events.findIndex(isIt) : -1;
    if (added >= 0) [this.cursor, this.list.scrollTop] = [this.cursor + added, scrollTop + added * ROW];
    if (added < 0 || followsNext) return this.moveTo(this.now, this.atFinding);
    this.findNext();
    this.draw();
  }

  showStd(shown: boolean): void {
    this.showsStd = shown;
    this.layOut();
    this.moveTo(this.now, this.atFinding);
  }

  private layOut(): void {
    const events = this.timeline?.events ?? [];
    this.layout = layOut(this.showsStd ? events : withoutStd(events));
    if (this.timeline !== undefined) this.note.textContent = this.layout.events.length > 0 ? "" : emptiness(events);
    this.severalThreads = events.some(({ thread }) => thread !== events[0].thread);
    this.severalFiles = new Set(this.layout.events.flatMap(({ location }) => location?.file ?? [])).size > 1;
    this.rows.classList.toggle("several-files", this.severalFiles);
    this.rows.style.height = `${this.layout.events.length * ROW}px`;
  }

  /** Gives whether it is the finding. */
  private findNext(): boolean {
    const { now, atFinding } = this;
    const { events } = this.layout;
    const ahead = ({ position }: TimelineEvent): boolean => comparePositions(position, now) >= 0;
    const fatal = atFinding ? events.findIndex((event) => event.kind === "fatal" && ahead(event)) : -1;
    const next = fatal >= 0 ? fatal : events.findIndex(ahead);
    this.next = next < 0 ? events.length : next;
    return fatal >= 0;
  }

  isAt(now: Position, atFinding: boolean): boolean {
    return comparePositions(now, this.now) === 0 && atFinding === this.atFinding;
  }

  moveTo(now: Position, atFinding: boolean): void {
    [this.now, this.atFinding] = [now, atFinding];
    const isFatal = this.findNext();
    // One statement may have several events, and the keyboard stays on the one that was chosen.
    const chosen = this.layout.events.at(this.cursor);
    this.focus(!isFatal && chosen && comparePositions(chosen.position, now) === 0 ? this.cursor : this.next);
  }

  private focus(row: number): void {
    const { list } = this;
    this.cursor = Math.max(Math.min(row, this.layout.events.length - 1), 0);
    const top = this.cursor * ROW;
    if (top < list.scrollTop) list.scrollTop = top - ROW;
    else if (top + ROW > list.scrollTop + list.clientHeight) list.scrollTop = top + 2 * ROW - list.clientHeight;
    this.draw();
  }

  private activate(row: number, action: "travel" | "reveal"): void {
    const event = this.layout.events.at(row);
    if (!event) return;
    this.focus(row);
    if (action === "travel") send({ kind: "travel", position: event.position, fatal: event.kind === "fatal" });
    else if (event.location) send({ kind: "reveal", location: event.location });
  }

  private press(event: KeyboardEvent): void {
    const page = Math.max(Math.floor(this.list.clientHeight / ROW) - 1, 1);
    const moves: Partial<Record<string, number>> = {
      ArrowUp: -1,
      ArrowDown: 1,
      PageUp: -page,
      PageDown: page,
      Home: -Infinity,
      End: Infinity,
    };
    const move = moves[event.key];
    if (move !== undefined) this.focus(this.cursor + move);
    else if (event.key === "Enter" || event.key === " ")
      this.activate(this.cursor, event.key === " " ? "reveal" : "travel");
    else return;
    event.preventDefault();
  }

  private row(row: number): HTMLElement {
    const { events } = this.layout;
    const { kind, tag, detail, permission, start, end, location, thread } = events[row];
    const when = row === this.next ? " next" : row > this.next ? " future" : "";
    const element = html(
      "div",
      {
        id: `event-${row}`,
        class: `event ${kind}${when}`,
        role: "option",
        "aria-selected": String(row === this.cursor),
        "aria-current": row === this.next ? "step" : "false",
        "aria-posinset": row + 1,
        "aria-setsize": events.length,
        "data-row": row,
      },
      html("span", { class: "now", "aria-hidden": "true" }, row === this.next && "▶"),
      graph(this.layout, row),
      html("code", { class: "name" }, tag === undefined ? "" : (this.names.get(tag) ?? `<${tag}>`)),
      html("span", { class: "kind" }, kinds[kind][0]),
      html("span", { class: "detail", title: detail }, ...(detail === kinds[kind][0] ? [] : phrase(detail))),
      permission !== undefined && permission !== "Disabled" && html("span", { class: "permission" }, permission),
      this.severalThreads && html("span", { class: "trait" }, thread),
      html("span", { class: "bytes" }, kind !== "fatal" && `${start}..${end}`),
      html(
        "span",
        { class: "place", title: "Show the source" },
        location && (this.severalFiles ? shortPlace(location) : `line ${location.line}`),
      ),
    );
    element.style.top = `${row * ROW}px`;
    return element;
  }

  private draw(): void {
    const { scrollTop, clientHeight } = this.list;
    const count = this.layout.events.length;
    const first = Math.max(Math.floor(scrollTop / ROW) - 5, 0);
    const inSight = Array.from({ length: Math.ceil(clientHeight / ROW) + 10 }, (_, index) => first + index);
    const drawn = [...new Set([...inSight, this.cursor])].filter((row) => row < count).sort((a, b) => a - b);
    this.rows.replaceChildren(...drawn.map((row) => this.row(row)));
    this.list.setAttribute("aria-activedescendant", count > 0 ? `event-${this.cursor}` : "");
  }
}
