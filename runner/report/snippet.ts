/** Source lines with labelled spans under them. */
import type { Location } from "../../interpreter";
import { place } from "./paths";
import type { Sources } from "./sources";
import { oneLine, width, type Paint, type Tone } from "./text";

export interface Mark {
  location: Location;
  label: string;
  /** The guilty span has one; the others are told in the colour of the frame. */
  tone?: Tone;
}

/** The part of a mark that lies on one line, in code points from 0. */
interface Stroke {
  from: number;
  to: number;
  label: string;
  tone?: Tone;
}

const longestLine = 160;

/** A span over several lines is underlined on its first and last, and labelled on the last. */
function strokesOf({ location, label, tone }: Mark, text: (line: number) => string): [number, Stroke][] {
  const { line, column, endLine, endColumn } = location;
  if (endLine <= line) return [[line, { from: column - 1, to: endColumn - 1, label, tone }]];
  const indent = Math.max(0, text(endLine).search(/\S/));
  return [
    [line, { from: column - 1, to: [...text(line).trimEnd()].length, label: "", tone }],
    [endLine, { from: Math.min(indent, endColumn - 1), to: endColumn - 1, label, tone }],
  ];
}

/** One source line and its underlines. A very long line is shown once for each stroke, cut around it. */
function lineRows(text: string, strokes: readonly Stroke[], paint: Paint): { source: boolean; text: string }[] {
  const characters = [...text];
  const long = characters.length > longestLine;
  return strokes.flatMap(({ from, to, label, tone }, index) => {
    const start = long ? Math.max(0, from - longestLine / 4) : 0;
    const end = start + longestLine;
    const lead = start > 0 ? "… " : "";
    const piece = (a: number, b: number): string => oneLine(characters.slice(a, Math.min(b, end)).join(""));
    const underline = (tone ? "^" : "-").repeat(Math.max(1, width(piece(from, to))));
    const margin = " ".repeat(width(lead + piece(start, from)));
    const under = { source: false, text: margin + paint(tone ?? "frame", `${underline} ${oneLine(label)}`.trimEnd()) };
    const source = { source: true, text: lead + piece(start, end) + (end < characters.length ? " …" : "") };
    return long || index === 0 ? [source, under] : [under];
  });
}

/** The width of the column of line numbers. */
export function gutterFor(marks: readonly Mark[]): number {
  return Math.max(2, ...marks.map(({ location }) => String(Math.max(location.line, location.endLine)).length));
}

/** The marks of each file in source order. The file of the first mark comes first, and is headed by its place. */
export function snippet(marks: readonly Mark[], sources: Sources, paint: Paint): string[] {
  const gutter = gutterFor(marks);
  const blank = " ".repeat(gutter);
  const rows: string[] = [];
  for (const file of new Set(marks.map((mark) => mark.location.file))) {
    const here = marks.filter((mark) => mark.location.file === file);
    rows.push(`${blank}${paint("frame", rows.length === 0 ? "-->" : ":::")} ${oneLine(place(here[0].location))}`);

    // The guilty span is the end of the story, so on a shared line it comes last.
    const strokes = here
      .toSorted((a, b) => Number(!!a.tone) - Number(!!b.tone))
      .flatMap((mark) => strokesOf(mark, (line) => sources(file, line) ?? ""));
    for (const line of new Set(strokes.map(([number]) => number).sort((a, b) => a - b))) {
      const onLine = strokes.filter(([number]) => number === line).map(([, stroke]) => stroke);
      const text = sources(file, line);
      const shown =
        text === undefined
          ? onLine.filter(({ label }) => label).map(({ label }) => ({ source: true, text: `(${oneLine(label)})` }))
          : lineRows(text, onLine, paint);
      for (const row of shown) {
        rows.push(`${paint("frame", `${row.source ? String(line).padStart(gutter) : blank} |`)} ${row.text}`.trimEnd());
      }
    }
  }
  return rows;
}
