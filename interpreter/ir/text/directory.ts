/** Where each item of a file starts: from the index that an export ends with, or else from a scan. */
import { IrError } from "../error";
import { MAX_FILE_BYTES } from "../limits";
import { FORMAT_VERSIONS } from "../rules";
import { APOSTROPHE, CLOSE_BRACE, NEWLINE, OPEN_BRACE, OPEN_BRACKET, OPEN_PAREN, QUOTE, RETURN, SPACE } from "./bytes";
import { type Head, KEYWORDS, readHead, type Space, SPACES } from "./head";
import { type ItemName, Lexer, type Position } from "./lexer";
import type { Source } from "./source";

/** Within a space, an item's index is its place in the file. */
export interface Directory {
  /** The version of the file's format. */
  readonly version: number;
  count(space: Space): number;
  find(space: Space, name: ItemName): number | undefined;
  tag(space: Space, index: number): string;
  open(space: Space, index: number): Head;
}

/** Checks the encoding and the version line, and gives a lexer that rests after them. */
function openFile(source: Source): { lexer: Lexer; version: number } {
  const { bytes } = source;
  if (bytes.length > MAX_FILE_BYTES) throw source.error("the file is larger than 2 GiB", 0, true);
  const marked = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] === 0xfe && bytes[1] === 0xff);
  if (marked || (bytes.length > 1 && (bytes[0] === 0) !== (bytes[1] === 0))) {
    throw source.error("the file is saved as UTF-16; save it as UTF-8", 0);
  }
  // Its first comment would hide all the rest.
  if (!bytes.includes(NEWLINE) && bytes.includes(RETURN)) {
    throw source.error("the lines end in a carriage return alone; save the file with LF or CRLF", 0);
  }
  const lexer = new Lexer(source, { offset: source.start, line: 1 });
  if (!lexer.eat("mirscope-ir")) {
    const dump = source.text(source.start, source.start + 200).includes("intended for human consumers");
    const advice = dump ? "; this is rustc's own MIR dump, which lacks layouts: use `mirscope export`" : "";
    const lines = FORMAT_VERSIONS.map((version) => `\`mirscope-ir ${version}\``).join(" or ");
    lexer.fail(`the file must start with ${lines}${advice}`, lexer.done ? source.start : lexer.at);
  }
  const at = lexer.at;
  const version = lexer.count();
  if (!FORMAT_VERSIONS.includes(version))
    lexer.fail(`the file has IR version ${version}, and this mirscope reads ${FORMAT_VERSIONS.join(" and ")}`, at);
  return { lexer, version };
}

export function readDirectory(source: Source): Directory {
  const index = Index.read(source, openFile(source).version);
  if (index) return index;
  const scan = new Scan(source);
  if (scan.errors.length > 0) throw scan.errors[0];
  return scan;
}

/** A tag, then the offset and the line in hexadecimal. */
const ROW = { offset: 1, line: 9, length: 16 };
const PREFIX = "// ".length;

class Index implements Directory {
  private constructor(
    private readonly source: Source,
    readonly version: number,
    private readonly rows: ReadonlyMap<Space, { readonly start: number; readonly count: number }>,
  ) {}

  /** The last line says where the index starts and how long it is, so an edit that moves it also disowns it. */
  static read(source: Source, version: number): Index | undefined {
    const { bytes } = source;
    const last = bytes.lastIndexOf(NEWLINE, bytes.length - 2) + 1;
    const match = /^\/\/ index ((?:\d+ ){6}\d+)\n$/.exec(source.text(last, Math.min(bytes.length, last + 100)));
    if (!match) return undefined;
    const [first, ...counts] = match[1].split(" ").map(Number);
    const rows = new Map<Space, { start: number; count: number }>();
    let at = first;
    for (const [position, space] of SPACES.entries()) {
      if (bytes[at - 1] !== NEWLINE) return undefined;
      rows.set(space, { start: at + PREFIX, count: counts[position] });
      at += PREFIX + counts[position] * ROW.length + 1;
    }
    return at === last ? new Index(source, version, rows) : undefined;
  }

  count(space: Space): number {
    return this.rows.get(space)?.count ?? 0;
  }

  find(space: Space, name: ItemName): number | undefined {
    if (typeof name === "number") return name < this.count(space) ? name : undefined;
    if (space !== "table") return undefined;
    for (let index = 0; index < this.count(space); index++) if (this.open(space, index).name === name) return index;
    return undefined;
  }

  private row(space: Space, index: number): number {
    return (this.rows.get(space)?.start ?? 0) + index * ROW.length;
  }

  tag(space: Space, index: number): string {
    return String.fromCharCode(this.source.bytes[this.row(space, index)]);
  }

  open(space: Space, index: number): Head {
    const { source } = this;
    const row = this.row(space, index);
    const offset = parseInt(source.text(row + ROW.offset, row + ROW.line), 16);
    const line = parseInt(source.text(row + ROW.line, row + ROW.length), 16);
    if (source.bytes[offset - 1] === NEWLINE && line > 0) {
      const head = readHead(new Lexer(source, { offset, line }));
      const found = KEYWORDS[head.keyword];
      if (found.space === space && found.tag === this.tag(space, index) && (space === "table" || head.name === index)) {
        return head;
      }
    }
    throw source.error("the index does not match the items; delete the last line of the file", row);
  }
}

export interface ScannedItem extends Position {
  readonly tag: string;
  readonly endLine: number;
}

/** Goes on after a malformed item, so that an editor can work with the others. */
export class Scan implements Directory {
  readonly version: number;
  readonly errors: IrError[] = [];
  private readonly spaces = new Map<Space, { items: ScannedItem[]; names: Map<ItemName, number> }>();

  constructor(private readonly source: Source) {
    const opened = openFile(source);
    this.version = opened.version;
    let { lexer } = opened;
    while (!lexer.done && this.errors.length < MAX_ERRORS) {
      const start = lexer.position;
      let head: Head | undefined;
      let endLine: number;
      try {
        head = readHead(lexer);
        this.skipItem(lexer);
        endLine = lexer.endLine;
      } catch (error) {
        if (!(error instanceof IrError)) throw error;
        this.errors.push(error);
        lexer = this.nextItem(head ? { offset: head.nameStart, line: head.nameLine } : start);
        endLine = lexer.line - 1;
      }
      if (head) this.add(head, start, endLine);
    }
  }

  private add(head: Head, start: Position, endLine: number): void {
    const { space, tag } = KEYWORDS[head.keyword];
    const known = this.spaces.get(space) ?? { items: [], names: new Map<ItemName, number>() };
    this.spaces.set(space, known);
    if (known.names.has(head.name)) {
      const written = this.source.text(head.nameStart, head.nameEnd);
      this.errors.push(this.source.error(`the ${space} \`${written}\` is defined twice`, head.nameStart));
      return;
    }
    known.names.set(head.name, known.items.length);
    known.items.push({ offset: start.offset, line: start.line, tag, endLine });
  }

  private skipItem(lexer: Lexer): void {
    const stop = (at: number): boolean => this.startsItem(at);
    while (!lexer.eat(";")) {
      if (lexer.done || (lexer.line > lexer.endLine && stop(lexer.at))) lexer.fail("expected `;`", lexer.end);
      const byte = lexer.bytes[lexer.at];
      if (byte === OPEN_BRACE) {
        lexer.skipGroup(stop);
        if (!lexer.sees("{")) return;
      } else if (byte === OPEN_PAREN || byte === OPEN_BRACKET) lexer.skipGroup(stop);
      else lexer.advanceTo((byte === QUOTE || byte === APOSTROPHE ? lexer.closingQuote(lexer.at) : lexer.at) + 1);
    }
  }

  /** Whether a line that starts here can only be a new item. */
  private startsItem(at: number): boolean {
    const byte = this.source.bytes[at];
    return (
      byte > SPACE &&
      byte !== CLOSE_BRACE &&
      /^(#\[|(fn|extern|struct|enum|static) )/.test(this.source.text(at, at + 7))
    );
  }

  private nextItem(from: Position): Lexer {
    const { bytes } = this.source;
    let { offset, line } = from;
    do {
      offset = bytes.indexOf(NEWLINE, offset) + 1;
      line++;
    } while (offset > 0 && !this.startsItem(offset));
    return new Lexer(this.source, { offset: offset > 0 ? offset : bytes.length, line });
  }

  items(space: Space): readonly ScannedItem[] {
    return this.spaces.get(space)?.items ?? [];
  }

  count(space: Space): number {
    return this.items(space).length;
  }

  find(space: Space, name: ItemName): number | undefined {
    return this.spaces.get(space)?.names.get(name);
  }

  tag(space: Space, index: number): string {
    return this.items(space)[index].tag;
  }

  open(space: Space, index: number): Head {
    return readHead(new Lexer(this.source, this.items(space)[index]));
  }
}

/** More than this tell a reader nothing, and each costs a count of the lines before it. */
export const MAX_ERRORS = 50;
