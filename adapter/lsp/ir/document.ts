/** One version of an IR document, and what the word at a position refers to. */
import type { Position, Range } from "vscode-languageserver";
import { Draft, type DraftItem, type Space } from "../../../interpreter/ir";

/** Lines start at 0 here, as in the protocol. */
export type Reference = { readonly range: Range } & (
  | { readonly kind: "item"; readonly item: DraftItem }
  | { readonly kind: "block"; readonly declared: Range }
  | {
      readonly kind: "local";
      readonly declared: Range;
      readonly name: string;
      readonly type: string;
      readonly owner: DraftItem;
    }
  | { readonly kind: "span"; readonly file: string; readonly target: Range }
  | { readonly kind: "word"; readonly text: string }
);

const NAME = String.raw`[\p{L}_][\p{L}\p{N}_]*(?:::[\p{L}\p{N}_]+)*(?:(?:<[^\s#]*)?#\d+)?`;
const RANGE = String.raw`[@<](\d+):(\d+):(\d+)-(?:(\d+):)?(\d+)`;
/** Strings and comments are matched only so that the words in them are not. */
const TOKEN = new RegExp(String.raw`//.*|b?"(?:[^"\\]|\\.)*"?|${RANGE}|\d\w*|(${NAME})`, "gu");

export const rangeOn = (line: number, start: number, length: number): Range => ({
  start: { line, character: start },
  end: { line, character: start + length },
});

export class IrDocument {
  readonly draft: Draft;
  readonly lines: readonly string[];
  readonly size: number;

  constructor(text: string, path: string) {
    this.draft = new Draft(text, path);
    this.lines = text.split(/\r?\n/);
    this.size = text.length;
  }

  nameRange({ nameLine, written, keyword }: DraftItem): Range {
    const text = this.lines[nameLine - 1];
    const declared = text.indexOf(`${keyword} `, text.startsWith("#[") ? text.indexOf("] ") : 0);
    const from = written === keyword || declared < 0 ? 0 : declared + keyword.length;
    return rangeOn(nameLine - 1, Math.max(text.indexOf(written, from), 0), written.length);
  }

  referenceAt({ line, character }: Position): Reference | undefined {
    const text = this.lines[line] ?? "";
    const tokens = [...text.matchAll(TOKEN)].filter((token) => token.index <= character);
    const token = tokens.at(-1);
    if (!token || character > token.index + token[0].length) return undefined;
    const range = rangeOn(line, token.index, token[0].length);
    const [, file, startLine, startColumn, endLine = startLine, endColumn, name] = token as (string | undefined)[];
    if (name !== undefined) {
      // A field is not a local or an item, whatever its name.
      if (text[token.index - 1] === ".") return undefined;
      return this.named(name, range, text[range.end.character] === "(");
    }
    const path = file === undefined ? undefined : this.draft.sourceFile(Number(file));
    const at = (row?: string, column?: string): Position => ({
      line: Math.max(Number(row) - 1, 0),
      character: Math.max(Number(column) - 1, 0),
    });
    return path === undefined
      ? undefined
      : { kind: "span", range, file: path, target: { start: at(startLine, startColumn), end: at(endLine, endColumn) } };
  }

  private named(name: string, range: Range, called: boolean): Reference {
    const { line } = range.start;
    const owner = this.draft.items.find((item) => item.firstLine <= line + 1 && line < item.lastLine);
    const inside =
      owner?.keyword === "fn" && !called && /^[\p{L}\p{N}_]+$/u.test(name)
        ? this.inFunction(owner, name, range)
        : undefined;
    if (inside) return inside;
    const spaces: Space[] = called ? ["function", "type"] : ["type", "global", "function", "vtable"];
    // `Shape::Circle` leads to the enum.
    for (const written of [name, name.replace(/::[^:#]+$/, "")]) {
      const item = spaces.map((space) => this.draft.find(space, written)).find(Boolean);
      if (item) return { kind: "item", range, item };
    }
    return { kind: "word", range, text: name };
  }

  private inFunction(owner: DraftItem, name: string, range: Range): Reference | undefined {
    const block = /^bb\d+$/.test(name);
    const declaration = block
      ? new RegExp(String.raw`(?<=^|[\s{}])${name}(?=\s*(?:\(cleanup\))?\s*:\s*\{)`, "u")
      : new RegExp(String.raw`(?<=(?:\blet|[(,]|^)\s*(?:mut\s+)?)(?<![\p{L}\p{N}_])${name}(?=\s*:\s*(.*))`, "u");
    for (let line = owner.nameLine - 1; line < owner.lastLine; line++) {
      const text = this.lines[line];
      const match = declaration.exec(text);
      const declared = match && rangeOn(line, match.index, name.length);
      if (declared)
        return block
          ? { kind: "block", range, declared }
          : { kind: "local", range, declared, name, type: match[1], owner };
      if (!block && /^\s*bb\d/.test(text)) break;
    }
    if (name !== "_0") return undefined;
    const type = /\)\s*->\s*(.*)/.exec(this.lines[owner.nameLine - 1])?.[1] ?? "()";
    return { kind: "local", range, declared: this.nameRange(owner), name, type, owner };
  }
}
