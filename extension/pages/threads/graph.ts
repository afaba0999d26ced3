/** Draws the lanes beside the rows that are in sight. */
import type { LaneEvent } from "../../../adapter/protocol/debug";
import { svg } from "../dom";
import { ROW } from "../list";
import type { Arrow, Layout, Span } from "./layout";

/** In pixels. An arrow stops short of the middle of a mark. */
const GAP = 6;
const HEAD = 5;

const ring = "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0";
const diamond = "M0-5l5 5-5 5-5-5z";
const triangle = "M0-6l6.5 11h-13z";

/** Around (0, 0). What writes is filled. */
const marks: Record<LaneEvent["kind"], string> = {
  load: ring,
  store: ring,
  update: diamond,
  fence: "M-6-2h12m0 4h-12",
  lock: "M-4-1h8v6h-8zM-2.5-1v-2a2.5 2.5 0 0 1 5 0v2",
  unlock: "M-4-1h8v6h-8zM-2.5-1v-3a2.5 2.5 0 0 1 5 0",
  call: "M-3.5-3.5h7v7h-7z",
  spawn: "M-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0",
  end: "M-5 0h10",
  wait: "M-4-3h8l-4 6z",
  wake: "M-4 3h8l-4-6z",
  switch: "M-5 3l10-6",
  panic: triangle,
  cause: triangle,
  finding: triangle,
};

export function laneWidth({ lanes }: Layout): number {
  return lanes.length > 4 ? 16 : 24;
}

const yOf = (row: number): number => row * ROW + ROW / 2;

export function graph(layout: Layout, first: number, end: number): SVGElement {
  const { events, lanes, laneOf, spans, arrows, switches } = layout;
  const width = laneWidth(layout);
  const xOf = (lane: number): number => lane * width + width / 2;
  const isInSight = (from: number, to: number): boolean => from < end && to >= first;

  const span = ({ kind, lane, from, to, depth = 0 }: Span): SVGElement => {
    const [top, bottom] = [yOf(Math.max(from, first - 1)), yOf(Math.min(to, end))];
    const d = `M${xOf(lane)} ${top}V${bottom}`;
    const line = svg("path", { class: `${kind} lane-${lane}${depth > 0 ? " nested" : ""}`, d });
    return kind !== "waiting" ? line : svg("g", {}, svg("path", { class: "gap", d }), line);
  };

  const arrow = ({ kind, from, to }: Arrow): SVGElement => {
    const [x1, y1, y2] = [xOf(from.lane), yOf(from.row), yOf(to.row)];
    const side = to.lane > from.lane ? 1 : -1;
    const x2 = xOf(to.lane) - side * (kind === "starts" ? 1 : GAP);
    // It runs down between the lanes, and turns to its target at the last row.
    const between = x1 + (side * width) / 2;
    const line = y1 === y2 ? `H${x2}` : `Q${between} ${y1} ${between} ${y1 + 8}V${y2 - 6}Q${between} ${y2} ${x2} ${y2}`;
    const head = `M${x2} ${y2}l${-side * HEAD} -3v6z`;
    const path = svg("path", { d: `M${x1} ${y1}${line}` });
    return svg("g", { class: `arrow ${kind}` }, path, svg("path", { class: "head", d: head }));
  };

  const rows = Array.from({ length: end - first }, (_, index) => first + index);
  const switchLines = rows.flatMap((row) => {
    const lane = switches[row];
    const to = xOf(laneOf(events[row].thread));
    return lane === undefined ? [] : [svg("path", { class: "handover", d: `M${xOf(lane)} ${row * ROW + 0.5}H${to}` })];
  });
  const shapes = rows.map((row) => {
    const { kind, thread, isStale } = events[row];
    const lane = laneOf(thread);
    const transform = `translate(${xOf(lane)} ${yOf(row)})`;
    return svg("path", { class: `mark ${kind} lane-${lane}${isStale ? " stale" : ""}`, d: marks[kind], transform });
  });
  const [across, down] = [lanes.length * width, (end - first) * ROW];
  const order = { life: 0, waiting: 1, held: 2 };
  const shown = spans.filter(({ from, to }) => isInSight(from, to)).sort((a, b) => order[a.kind] - order[b.kind]);
  const drawing = svg(
    "svg",
    {
      class: "graph",
      width: across,
      height: down,
      viewBox: `0 ${first * ROW} ${across} ${down}`,
      "aria-hidden": "true",
    },
    ...shown.map(span),
    ...switchLines,
    ...arrows.filter(({ from, to }) => isInSight(from.row, to.row)).map(arrow),
    ...shapes,
  );
  drawing.style.top = `${first * ROW}px`;
  return drawing;
}
