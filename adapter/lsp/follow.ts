/**
 * Carries places from the text that a run saw to the text as it is now. It compares the two, rather than replaying
 * edits, so an undo, a formatter and a checkout are all the same to it.
 */
import { diffArrays } from "diff";
import type { Location as EditorLocation } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import type { Location } from "../../interpreter";
import { realPath } from "../../runner/report/paths";
import { savedText } from "../../runner/report/sources";
import { type Files } from "./files";

/** A plain comment is one token, so that code which is commented out is gone. Doc comments hold the code of doc tests. */
const TOKEN = /\/\/(?:[/!]|.*)|[\p{L}\p{N}_]+|\S/gu;
/** Beyond this many changed tokens, all between the first change and the last counts as rewritten. */
const MOST_CHANGES = 2000;

interface Tokens {
  words: string[];
  starts: number[];
}

function tokenise(text: string): Tokens {
  const matches = [...text.matchAll(TOKEN)];
  return { words: matches.map(([word]) => word), starts: matches.map(({ index }) => index) };
}

/** For each old token, its index among the new ones, or -1. */
function align(old: string[], now: string[]): Int32Array {
  const map = new Int32Array(old.length).fill(-1);
  const shorter = Math.min(old.length, now.length);
  let [head, tail] = [0, 0];
  for (; head < shorter && old[head] === now[head]; head++) map[head] = head;
  for (; head + tail < shorter && old.at(-1 - tail) === now.at(-1 - tail); tail++) {
    map[old.length - 1 - tail] = now.length - 1 - tail;
  }
  const middle = (words: string[]): string[] => words.slice(head, words.length - tail);
  let [from, to] = [head, head];
  for (const { added, removed, count } of diffArrays(middle(old), middle(now), { maxEditLength: MOST_CHANGES }) ?? []) {
    if (!added && !removed) for (let index = 0; index < count; index++) map[from + index] = to + index;
    if (!added) from += count;
    if (!removed) to += count;
  }
  return map;
}

/** The index of the last of some ascending numbers that is at most `value`, or -1. */
function lastUpTo(numbers: readonly number[], value: number): number {
  let [low, high] = [0, numbers.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (numbers[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

type Offsets = [start: number, end: number];

/** One file, as a run saw it. */
export class Snapshot {
  private readonly lineStarts: number[];
  private tokens: Tokens | undefined;
  private compared: { text: string; tokens: Tokens; map: Int32Array } | undefined;

  constructor(readonly text: string) {
    this.lineStarts = [0, ...[...text.matchAll(/\n/g)].map(({ index }) => index + 1)];
  }

  /** Columns count code points, and offsets UTF-16 units. */
  offsets({ line, column, endLine, endColumn }: Omit<Location, "file">): Offsets {
    const offset = (row: number, count: number): number => {
      const start = this.lineStarts[row - 1] ?? this.text.length;
      const rest = this.text.slice(start, this.lineStarts[row]).replace(/\r?\n$/, "");
      return start + [...rest].slice(0, count - 1).join("").length;
    };
    return [offset(line, column), offset(endLine, endColumn)];
  }

  /** From 1. */
  lineOf(offset: number): number {
    return lastUpTo(this.lineStarts, offset) + 1;
  }

  /** The opposite of `offsets`. */
  locationOf(file: string, [start, end]: Offsets): Location {
    const [line, endLine] = [this.lineOf(start), this.lineOf(end)];
    const columnOf = (row: number, offset: number): number =>
      [...this.text.slice(this.lineStarts[row - 1], offset)].length + 1;
    return { file, line, column: columnOf(line, start), endLine, endColumn: columnOf(endLine, end) };
  }

  /** Where a stretch lies in `text`, unless more than its white space has changed. */
  follow([start, end]: Offsets, text: string): Offsets | undefined {
    if (text === this.text) return [start, end];
    const { words, starts } = (this.tokens ??= tokenise(this.text));
    if (this.compared?.text !== text) {
      const tokens = tokenise(text);
      this.compared = { text, tokens, map: align(words, tokens.words) };
    }
    const { tokens, map } = this.compared;
    let first = Math.max(lastUpTo(starts, start), 0);
    const last = Math.max(lastUpTo(starts, end - 1), first);
    if (first < last && start >= starts[first] + words[first].length) first++;
    // Where a neighbour repeats a token, the alignment may take either, so it is the text that decides.
    for (const anchor of [first, last]) {
      const moved = map[anchor] - (anchor - first);
      const same = words.slice(first, last + 1).every((word, index) => tokens.words[moved + index] === word);
      if (!(map[anchor] >= 0) || !same) continue;
      const carry = (offset: number, token: number): number =>
        tokens.starts[moved + token - first] + Math.min(Math.max(offset - starts[token], 0), words[token].length);
      return [carry(start, first), carry(end, last)];
    }
    return undefined;
  }
}

/** The files as they were saved when a run was built. */
export class Snapshots {
  private readonly byFile = new Map<string, Snapshot | undefined>();

  /** Open files are read at once, since they may be saved again before the run ends. Others are read when needed. */
  constructor(private readonly files: Files) {
    for (const path of files.open()) if (!path.endsWith(".mir")) this.of(path);
  }

  of(file: string): Snapshot | undefined {
    const path = realPath(file);
    if (!this.byFile.has(path)) {
      const text = savedText(path);
      this.byFile.set(path, text === undefined ? undefined : new Snapshot(text));
    }
    return this.byFile.get(path);
  }

  textAt(location: Location): string | undefined {
    const snapshot = this.of(location.file);
    return snapshot?.text.slice(...snapshot.offsets(location));
  }

  /** Where that code is now; nothing if it has been changed, or its file is not there. */
  locate(location: Location): EditorLocation | undefined {
    const snapshot = this.of(location.file);
    const text = snapshot && this.files.currentText(location.file);
    const offsets = text === undefined ? undefined : snapshot?.follow(snapshot.offsets(location), text);
    if (text === undefined || !offsets) return undefined;
    const uri = this.files.uriOf(location.file);
    const document = this.files.documents.get(uri) ?? TextDocument.create(uri, "", 0, text);
    return { uri, range: { start: document.positionAt(offsets[0]), end: document.positionAt(offsets[1]) } };
  }
}
