/** An export as the driver writes it (driver/src/output.rs): items by space, tables first, and then their index. */
import { closeSync, fstatSync, openSync, readFileSync, readSync } from "node:fs";
import { disownExport } from "../export-cache";
import { ToolError } from "../types";

/** In the order of the file and of its index. */
const spaces = ["table", "function", "type", "global", "vtable", "file"] as const;
export type ExportSpace = (typeof spaces)[number];

/** A row of the index. */
interface Place {
  tag: string;
  offset: number;
  line: number;
}

const ROW_LENGTH = 16;
const NEWLINE = 10;

/** The letters of interpreter/ir/text/head.ts. All types share one, as do all tables. */
const tags: Record<string, string> = {
  fn: "f",
  "extern fn": "x",
  intrinsic: "i",
  "poisoned fn": "b",
  static: "s",
  thread_local: "l",
  alloc: "a",
  "extern static": "e",
  file: "p",
};

/** Comments and attributes, in which brackets nest only as array types, and then the item's keyword. */
const head = /^(?:\s|\/\/.*|#\[(?:"(?:[^"\\]|\\.)*"|[^"\n])*?\](?=\s+[#a-z]))*((?:extern |poisoned )?\w+)/;

function tagOf(space: ExportSpace, text: string): string {
  const tag = space === "type" ? "t" : tags[head.exec(text)?.[1] ?? ""];
  if (!tag) throw new Error(`the translator of C wrote a ${space} that starts with ${text.slice(0, 200)}`);
  return tag;
}

function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

function rowsOf(table: string): string[] {
  return [...table.matchAll(/^ {4}(.*);$/gm)].map(([, row]) => row);
}

/** The names of the crates that a program is made of. They are in one of its first tables, so the rest is not read. */
export function linkedCrates(path: string): string[] {
  const file = openSync(path, "r");
  try {
    const start = Buffer.alloc(Math.min(fstatSync(file).size, 1 << 18));
    readSync(file, start);
    const table = /^crates \{\n[^}]*/m.exec(start.toString())?.[0] ?? "";
    return rowsOf(table).flatMap((row) => /= (?:local|dependency) "(.*)"/.exec(row)?.[1] ?? []);
  } finally {
    closeSync(file);
  }
}

export class ExportFile {
  private readonly bytes: Buffer;
  private readonly places: Record<ExportSpace, Place[]>;
  /** Where the index starts. */
  private readonly end: number;

  constructor(readonly path: string) {
    const bytes = (this.bytes = readFileSync(path));
    const last = bytes.toString("latin1", bytes.lastIndexOf(NEWLINE, -2) + 1);
    const [end = 0, ...counts] = /^\/\/ index ((?:\d+ ){6}\d+)\n$/.exec(last)?.[1].split(" ").map(Number) ?? [];
    const lines = end > 0 ? bytes.toString("latin1", end).split("\n") : [];
    if (!spaces.every((_, at) => lines[at]?.length === "// ".length + counts[at] * ROW_LENGTH)) {
      disownExport(path);
      throw new ToolError("mirscope's cached export of the program is damaged; the next check makes it again");
    }
    const placesIn = (line: string): Place[] =>
      [...line.slice("// ".length).matchAll(/(.)(.{8})(.{7})/g)].map(([, tag, offset, line]) => ({
        tag,
        offset: parseInt(offset, 16),
        line: parseInt(line, 16),
      }));
    this.end = end;
    this.places = Object.fromEntries(spaces.map((space, at) => [space, placesIn(lines[at])])) as typeof this.places;
  }

  count(space: ExportSpace): number {
    return this.places[space].length;
  }

  private text(space: "table" | "function", index: number): string {
    const following = space === "table" ? this.places.function : this.places.type;
    const next = this.places[space].at(index + 1) ?? following.at(0);
    return this.bytes.toString("utf8", this.places[space][index].offset, next?.offset ?? this.end);
  }

  private tables(): string[] {
    return this.places.table.map((_, index) => this.text("table", index));
  }

  rows(table: string): string[] {
    return rowsOf(this.tables().find((text) => text.startsWith(`${table} {`)) ?? "");
  }

  /** The symbols, in quotes, that the foreign functions among the first `count` functions link to. */
  imports(count: number): string[] {
    return this.places.function
      .slice(0, count)
      .flatMap(({ tag }, index) => (tag === "x" && /symbol\((".*")\)/.exec(this.text("function", index))?.[1]) || []);
  }

  /** The file with more rows in its tables, and more items after its own. */
  extended(rows: Partial<Record<string, string[]>>, items: Partial<Record<ExportSpace, readonly string[]>>): Buffer {
    const [[start], [body]] = [this.places.table, this.places.function];
    const parts = [this.bytes.subarray(0, start.offset)];
    let { offset, line } = start;
    const append = (tag: string, text: string): Place => {
      const place = { tag, offset, line };
      const bytes = Buffer.from(text);
      parts.push(bytes);
      offset += bytes.length;
      line += countLines(text);
      return place;
    };
    const tables = this.tables().map((text) => {
      const added = rows[text.slice(0, text.indexOf(" "))]?.map((row) => `    ${row};\n`) ?? [];
      const close = text.lastIndexOf("}");
      return append("h", text.slice(0, close) + added.join("") + text.slice(close));
    });

    const [byBytes, byLines] = [offset - body.offset, line - body.line];
    const moved = (place: Place): Place => ({ ...place, offset: place.offset + byBytes, line: place.line + byLines });
    const last = spaces.flatMap((space) => this.places[space].slice(-1)).at(-1) ?? body;
    parts.push(this.bytes.subarray(body.offset, this.end));
    offset = this.end + byBytes;
    line = last.line + byLines + countLines(this.bytes.toString("latin1", last.offset, this.end));

    const index = spaces.map((space) => {
      if (space === "table") return tables;
      const added = items[space]?.map((text) => append(tagOf(space, text), `${text}\n`)) ?? [];
      return [...this.places[space].map(moved), ...added];
    });
    const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, "0");
    const row = (place: Place): string => place.tag + hex(place.offset, 8) + hex(place.line, 7);
    const lines = index.map((places) => `// ${places.map(row).join("")}\n`);
    const counts = index.map((places) => places.length);
    return Buffer.concat([...parts, Buffer.from(`${lines.join("")}// index ${offset} ${counts.join(" ")}\n`)]);
  }
}
