/** A list of a run's events that draws only the rows in sight, so its length costs nothing. */
import type { Location, Position } from "../../adapter/protocol/debug";
import { comparePositions } from "../../adapter/protocol/timeline";
import { html, send } from "./dom";

/** In pixels. */
export const ROW = 22;
/** So many rows are drawn beyond each edge. */
const SPARE_ROWS = 5;

export abstract class EventList<Event extends { position: Position; location?: Location }> {
  protected readonly rows = html("div", { class: "rows", role: "presentation" });
  protected readonly list = html("div", { class: "events", role: "listbox", tabindex: 0 }, this.rows);
  private now: Position = { step: 0, statement: 0 };
  private atFinding = false;
  /** The first row that has yet to happen, and the row of the keyboard. */
  private next = 0;
  private cursor = 0;
  /** The last that was travelled to. */
  private visited: Event | undefined;

  constructor(name: string) {
    this.list.ariaLabel = `${name}. Enter travels to an event, and Space shows its source.`;
    this.list.addEventListener("scroll", () => this.draw());
    this.list.addEventListener("keydown", (event) => this.press(event));
    this.list.addEventListener("click", ({ target }) => {
      const row = (target as Element).closest<HTMLElement>(".event")?.dataset.row;
      if (row !== undefined) this.activate(Number(row), (target as Element).matches(".place") ? "reveal" : "travel");
    });
    new ResizeObserver(() => this.draw()).observe(this.list);
  }

  protected abstract get events(): readonly Event[];

  protected abstract isFinding(event: Event): boolean;

  protected abstract travel(event: Event): void;

  /** Its classes and cells. A click on one of the class `place` shows the source. */
  protected abstract row(row: number): HTMLElement;

  /** What is drawn across the rows from `first` up to `end`. */
  protected overlay?(first: number, end: number): Element;

  /** Whether the current moment stays at an event that was travelled to, though others of its position come first. */
  protected readonly marksVisited: boolean = false;

  /** `replace` changes the events. With `isMore`, it keeps the old ones. */
  protected change(isMore: boolean, replace: () => void): void {
    const [before, { scrollTop, clientHeight }] = [this.events.at(0), this.list];
    const followsNext = this.next * ROW >= scrollTop && this.next * ROW <= scrollTop + clientHeight;
    replace();
    this.rows.style.height = `${this.events.length * ROW}px`;
    // The rows in sight stay where they are when earlier ones are added.
    const isIt = ({ position }: Event): boolean => !!before && comparePositions(position, before.position) === 0;
    const added = isMore ? this.events.findIndex(isIt) : -1;
    if (added >= 0) [this.cursor, this.list.scrollTop] = [this.cursor + added, scrollTop + added * ROW];
    if (added < 0 || followsNext) return this.moveTo(this.now, this.atFinding);
    this.findNext();
    this.draw();
  }

  /** Gives whether it is the finding. */
  private findNext(): boolean {
    const { now, atFinding, events, visited } = this;
    const ahead = ({ position }: Event): boolean => comparePositions(position, now) >= 0;
    const fatal = atFinding ? events.findIndex((event) => this.isFinding(event) && ahead(event)) : -1;
    const isThere = this.marksVisited && visited && comparePositions(visited.position, now) === 0;
    const chosen = fatal < 0 && isThere ? events.indexOf(visited) : fatal;
    const next = chosen >= 0 ? chosen : events.findIndex(ahead);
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
    const chosen = this.events.at(this.cursor);
    this.focus(!isFatal && chosen && comparePositions(chosen.position, now) === 0 ? this.cursor : this.next);
  }

  private focus(row: number): void {
    const { list } = this;
    this.cursor = Math.max(Math.min(row, this.events.length - 1), 0);
    const top = this.cursor * ROW;
    if (top < list.scrollTop) list.scrollTop = top - ROW;
    else if (top + ROW > list.scrollTop + list.clientHeight) list.scrollTop = top + 2 * ROW - list.clientHeight;
    this.draw();
  }

  private activate(row: number, action: "travel" | "reveal"): void {
    const event = this.events.at(row);
    if (!event) return;
    this.focus(row);
    if (action === "travel") {
      this.visited = event;
      if (comparePositions(event.position, this.now) === 0 && !this.atFinding) this.moveTo(this.now, false);
      this.travel(event);
    } else if (event.location) send({ kind: "reveal", location: event.location });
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

  private option(row: number): HTMLElement {
    const isNext = row === this.next;
    const element = this.row(row);
    element.classList.add("event", ...(isNext ? ["next"] : row > this.next ? ["future"] : []));
    element.prepend(html("span", { class: "now", "aria-hidden": "true" }, isNext && "▶"));
    element.id = `event-${row}`;
    element.role = "option";
    element.ariaSelected = String(row === this.cursor);
    element.ariaCurrent = isNext ? "step" : "false";
    element.ariaPosInSet = String(row + 1);
    element.ariaSetSize = String(this.events.length);
    element.dataset.row = String(row);
    element.style.top = `${row * ROW}px`;
    return element;
  }

  private draw(): void {
    const { scrollTop, clientHeight } = this.list;
    const count = this.events.length;
    const first = Math.max(Math.floor(scrollTop / ROW) - SPARE_ROWS, 0);
    const length = Math.ceil(clientHeight / ROW) + 2 * SPARE_ROWS;
    const inSight = Array.from({ length }, (_, index) => first + index);
    const drawn = [...new Set([...inSight, this.cursor])].filter((row) => row < count).sort((a, b) => a - b);
    const overlay = this.overlay && first < count ? [this.overlay(first, Math.min(first + length, count))] : [];
    this.rows.replaceChildren(...drawn.map((row) => this.option(row)), ...overlay);
    this.list.setAttribute("aria-activedescendant", count > 0 ? `event-${this.cursor}` : "");
  }
}
