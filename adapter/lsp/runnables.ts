/** Finds `main` and the tests in a source file without building it. What macros write is found only by a build. */
import type { Location } from "../../interpreter";
import type { Runnable } from "../protocol/editor";

/** Offsets in the text. */
export interface FoundRunnable {
  runnable: Runnable;
  /** Where its name is. */
  start: number;
  /** Where its body ends. */
  end: number;
}

/** https://doc.rust-lang.org/reference/tokens.html */
const TOKEN = new RegExp(
  [
    String.raw`//.*|/\*`,
    String.raw`[bc]?r(#*)"[^]*?(?:"\1|$)`,
    String.raw`"(?:[^"\\]+|\\[^])*"?`,
    String.raw`'(?:[^'\\\n]|\\.[^'\n]*)'`,
    String.raw`(?:r#)?[\p{L}\p{N}_]+|\S`,
  ].join("|"),
  "gu",
);

/** Block comments nest. */
function endOfComment(text: string, from: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = from;
  for (let depth = 1; depth > 0;) {
    const mark = marks.exec(text);
    if (!mark) return text.length;
    depth += mark[0] === "/*" ? 1 : -1;
  }
  return marks.lastIndex;
}

function* tokensOf(text: string): Generator<{ word: string; at: number }> {
  const pattern = new RegExp(TOKEN);
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const [word] = match;
    if (word === "/*") pattern.lastIndex = endOfComment(text, pattern.lastIndex);
    else if (!word.startsWith("//")) yield { word, at: match.index };
  }
}

/** `#[test]`, and `#[tokio::test(…)]` and its like. */
const TEST_ATTRIBUTE = /# \[ (?:\S+ : : )*test [\](]/;

export function runnablesIn(text: string): FoundRunnable[] {
  const found: FoundRunnable[] = [];
  /** For each open brace: the module that it opens, the function that it opens, or null. */
  const open: (string | FoundRunnable | null)[] = [];
  /** The tokens of the item so far. */
  let head: { word: string; at: number }[] = [];
  for (const token of tokensOf(text)) {
    if (!["{", "}", ";"].includes(token.word)) {
      head.push(token);
      continue;
    }
    const words = head.map(({ word }) => word);
    if (token.word === "}") {
      const closed = open.pop();
      if (typeof closed === "object" && closed) closed.end = token.at + 1;
    } else if (token.word === "{") {
      const name = words.includes("fn") ? head.at(words.indexOf("fn") + 1) : undefined;
      const modules = open.filter((entry) => typeof entry === "string");
      let runnable: Runnable | undefined;
      if (name && modules.length === open.length) {
        if (TEST_ATTRIBUTE.test(words.join(" "))) runnable = { kind: "test", path: [...modules, name.word].join("::") };
        else if (name.word === "main" && open.length === 0) runnable = { kind: "main" };
      }
      const item = name && runnable && { runnable, start: name.at, end: text.length };
      if (item) found.push(item);
      open.push(item ?? (words.at(-2) === "mod" ? words[words.length - 1] : null));
    }
    head = [];
  }
  return found;
}

/** The offset of the file's `fuzz_target!`, if it has one. */
export function fuzzTargetAt(text: string): number | undefined {
  if (!text.includes("fuzz_target")) return undefined;
  const tokens = [...tokensOf(text)];
  return tokens.find(({ word }, index) => word === "fuzz_target" && tokens.at(index + 1)?.word === "!")?.at;
}

/** A code block in a doc comment, and the line of the item that it documents. */
const DOCUMENTED = /(?:```|~~~).*\n(?:[ \t]*(?:\/\/|#\[).*\n)*(.*)/g;

/** All in a file that decides which tests a build finds. While it stays the same, so do their number and their names. */
export function testOutline(text: string): string {
  const parts = runnablesIn(text).flatMap(({ runnable }) => (runnable.kind === "test" ? [runnable.path] : []));
  let head: string[] = [];
  /** Set inside a function or the braces of a macro. */
  let body: { depth: number; isMacro: boolean } | undefined;
  for (const { word } of tokensOf(text)) {
    if (body) {
      if (body.isMacro) parts.push(word);
      body.depth += word === "{" ? 1 : word === "}" ? -1 : 0;
      if (body.depth === 0) body = undefined;
      continue;
    }
    head.push(word);
    if (!["{", "}", ";"].includes(word)) continue;
    const item = head.join(" ");
    const isMacro = /\w ! (?:\S+ )?[({[]/.test(item);
    if (isMacro || head.includes("mod") || /# (?:! )?\[ [^\]]*(?:test|cfg|doc)/.test(item)) parts.push(item);
    if (word === "{" && (isMacro || head.includes("fn"))) body = { depth: 1, isMacro };
    head = [];
  }
  const documented = [...text.replaceAll("\r", "").matchAll(DOCUMENTED)].map(([, item]) => item.trim());
  return [...parts, ...documented, ...(text.match(/```|~~~/g) ?? [])].join("\n");
}

/** The whole line that an offset is in. */
export function lineAt(file: string, text: string, offset: number): Location {
  const line = text.slice(0, offset).split("\n").length;
  return { file, line, column: 1, endLine: line, endColumn: Number.MAX_SAFE_INTEGER };
}
