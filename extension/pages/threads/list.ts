/** The events of all threads, one to a row, beside their lanes. */
import type { LaneEvent, Lanes } from "../../../adapter/protocol/debug";
import { html, phrase, send, shortPlace } from "../dom";
import { EventList } from "../list";
import { graph, laneWidth } from "./graph";
import { layOut } from "./layout";

const NOTHING: Lanes = { threads: [], events: [] };
const METHODS: readonly LaneEvent["kind"][] = ["load", "store", "update", "fence", "lock", "unlock", "call"];

export class LaneList extends EventList<LaneEvent> {
  private readonly header = html("header");
  private readonly note = html("p", { class: "note", role: "status" });
  readonly elements = [this.header, this.note, this.list];
  protected override readonly marksVisited = true;
  private layout = layOut(NOTHING);
  private names = new Map<number, string>();
  private severalFiles = false;

  constructor() {
    super("Events of the threads");
    this.show(undefined);
  }

  protected get events(): readonly LaneEvent[] {
    return this.layout.events;
  }

  protected isFinding({ kind }: LaneEvent): boolean {
    return kind === "finding";
  }

  protected travel({ position, thread, finding }: LaneEvent): void {
    send({ kind: "travel", position, thread, finding });
  }

  show(lanes: Lanes | undefined): void {
    const { threads, events } = lanes ?? NOTHING;
    this.names = new Map(threads.map(({ id, name }) => [id, name]));
    this.severalFiles = new Set(events.flatMap(({ location }) => location?.file ?? [])).size > 1;
    const emptiness = "The threads do not synchronise in the part of the run that has been searched.";
    this.note.textContent = !lanes ? "Running again to find the events…" : events.length === 0 ? emptiness : "";
    this.change(true, () => {
      this.layout = layOut({ threads, events });
      this.drawHeader();
    });
  }

  private drawHeader(): void {
    const { lanes } = this.layout;
    document.body.style.setProperty("--lane", `${laneWidth(this.layout)}px`);
    document.body.style.setProperty("--lanes", String(lanes.length));
    this.header.hidden = lanes.length === 0;
    this.header.replaceChildren(
      ...lanes.map((threads, lane) => {
        const name = threads.length > 1 ? `${threads.length} more threads` : threads[0].name;
        const title = threads.map((thread) => thread.name).slice(0, 50);
        const label = html("div", { class: `thread lane-${lane}`, title: title.join(", ") }, name);
        label.style.setProperty("--index", String(lane));
        return label;
      }),
    );
  }

  private nameOf(thread: number): string {
    return this.names.get(thread) ?? `thread ${thread}`;
  }

  /** A thread's name is a text node of its own, since `phrase` gives backticks a meaning. */
  private action({ kind, text, subject, other }: LaneEvent): (Node | string | false | undefined)[] {
    if (METHODS.includes(kind))
      return [
        subject !== undefined && html("code", { class: "subject" }, subject),
        html("code", {}, (subject ? "." : "") + text),
      ];
    const who = other === undefined ? "" : `${kind === "wake" ? " by" : ""} ${this.nameOf(other)}`;
    return [html("span", { class: "words" }, ...phrase(text), who)];
  }

  /** All that a row and its arrow say, for its tooltip and for a screen reader. */
  private sentence(event: LaneEvent, action: string): string {
    const { thread, kind, ordering, value, source, isStale, count, location } = event;
    const store = source?.event === undefined ? undefined : this.events[source.event].location;
    return [
      `${this.nameOf(thread)}: ${action}`,
      ordering,
      value !== undefined && `${kind === "load" ? "reads" : "writes"} ${value}`,
      source && `sees the store of ${this.nameOf(source.thread)}${store ? ` at ${shortPlace(store)}` : ""}`,
      isStale && "stale: a newer store had been made",
      count && `${count} times`,
      location && `at ${shortPlace(location)}`,
    ]
      .filter(Boolean)
      .join(", ");
  }

  protected row(row: number): HTMLElement {
    const event = this.events[row];
    const { kind, thread, ordering, value, isStale, count, location } = event;
    const { lanes, laneOf, switches } = this.layout;
    const action = html("span", { class: "action" }, ...this.action(event));
    const sentence = this.sentence(event, action.textContent ?? "");
    return html(
      "div",
      { class: `${kind}${switches[row] === undefined ? "" : " switched"}`, title: sentence, "aria-label": sentence },
      lanes[laneOf(thread)].length > 1 && html("span", { class: "owner" }, this.nameOf(thread)),
      action,
      value !== undefined && html("code", { class: "value" }, `${kind === "load" ? "→" : "←"} ${value}`),
      isStale && html("span", { class: "stale" }, "stale"),
      count !== undefined && html("span", { class: "count" }, `×${count}`),
      html("span", { class: "ordering" }, ordering),
      location && html("span", { class: "place" }, this.severalFiles ? shortPlace(location) : `line ${location.line}`),
    );
  }

  protected override overlay(first: number, end: number): Element {
    return graph(this.layout, first, end);
  }
}
