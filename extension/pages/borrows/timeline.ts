/** The timeline: an allocation's events, beside a lane for each tag. */
import type { Timeline, TimelineEvent } from "../../../adapter/protocol/debug";
import { html, phrase, send, shortPlace, svg } from "../dom";
import { EventList, ROW } from "../list";
import { type Layout, layOut, type Life, withoutStd } from "./lanes";

/** In pixels. */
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

export class TimelineList extends EventList<TimelineEvent> {
  private readonly note = html("p", { class: "note" });
  readonly elements = [this.note, this.list];
  private timeline: Timeline | undefined;
  private names = new Map<number, string>();
  private layout = layOut([]);
  private severalThreads = false;
  private severalFiles = false;
  private showsStd = false;

  constructor() {
    super("Timeline");
  }

  protected get events(): readonly TimelineEvent[] {
    return this.layout.events;
  }

  protected isFinding({ kind }: TimelineEvent): boolean {
    return kind === "fatal";
  }

  protected travel({ position, kind }: TimelineEvent): void {
    send({ kind: "travel", position, fatal: kind === "fatal" });
  }

  get allocation(): number | undefined {
    return this.timeline?.allocation.id;
  }

  show(timeline: Timeline | string): void {
    const isSame = typeof timeline !== "string" && timeline.allocation.id === this.allocation;
    this.timeline = typeof timeline === "string" ? undefined : timeline;
    this.names = new Map(this.timeline?.tags.map(({ id, name }) => [id, name]));
    if (typeof timeline === "string") this.note.textContent = timeline;
    this.change(isSame, () => this.layOut());
  }

  showStd(shown: boolean): void {
    this.showsStd = shown;
    this.change(false, () => this.layOut());
  }

  private layOut(): void {
    const events = this.timeline?.events ?? [];
    this.layout = layOut(this.showsStd ? events : withoutStd(events));
    if (this.timeline !== undefined) this.note.textContent = this.layout.events.length > 0 ? "" : emptiness(events);
    this.severalThreads = events.some(({ thread }) => thread !== events[0].thread);
    this.severalFiles = new Set(this.layout.events.flatMap(({ location }) => location?.file ?? [])).size > 1;
    this.rows.classList.toggle("several-files", this.severalFiles);
  }

  protected row(row: number): HTMLElement {
    const { kind, tag, detail, permission, start, end, location, thread } = this.events[row];
    return html(
      "div",
      { class: kind },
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
  }
}
