/** What the readers of items share: the way from a name to the one object for it. */
import type { Crate, FunctionItem, Global, Poison, Span, TargetInfo, Vtable } from "../items";
import type { Directory } from "../text/directory";
import type { Head } from "../text/head";
import type { Attributes } from "../text/attributes";
import type { Lexer } from "../text/lexer";
import { AT, COLON, LESS, MINUS } from "../text/bytes";
import type { Type } from "../types";
import type { BuiltinTypes } from "./builtin-types";

export interface SourceFile {
  readonly path: string;
  readonly shown: string | undefined;
}

/** The methods that take a lexer read a name from it. */
export interface Context {
  readonly directory: Directory;
  readonly target: TargetInfo;
  readonly builtin: BuiltinTypes;
  typeItem(lexer: Lexer): Type;
  function(lexer: Lexer): FunctionItem;
  global(lexer: Lexer): Global;
  vtable(lexer: Lexer): Vtable;
  /** `at` is where its number stands. */
  file(number: number, lexer: Lexer, at: number): SourceFile;
  crate(attributes: Attributes): Crate;
  /** The memory behind a string literal in hand-written code. */
  literal(bytes: Uint8Array): Global;
}

/** A failure is not remembered, so asking again reports it again. */
export function once<T>(compute: () => T): () => T {
  let result: { readonly value: T } | undefined;
  return () => (result ??= { value: compute() }).value;
}

/** `@FILE:LINE:COLUMN-[LINE:]COLUMN`, if one comes next, with `<` before the call of a macro. */
export function readSpan(context: Context, lexer: Lexer): Span | undefined {
  if (lexer.next !== AT) return undefined;
  const span = readRange(context, lexer, AT);
  if (lexer.bytes[lexer.at] === LESS) span.callSite = readRange(context, lexer, LESS);
  lexer.advanceTo(lexer.at);
  return span;
}

export function expectSpan(context: Context, lexer: Lexer): Span {
  return readSpan(context, lexer) ?? lexer.expected("a span such as `@0:3:5-12`");
}

function readRange(context: Context, lexer: Lexer, mark: number): { -readonly [Key in keyof Span]: Span[Key] } {
  const at = lexer.at + 1;
  const { path: file, shown: shownFile } = context.file(lexer.spanPart(mark), lexer, at);
  const line = lexer.spanPart(COLON);
  const column = lexer.spanPart(COLON);
  const next = lexer.spanPart(MINUS);
  const twoLines = lexer.next === COLON;
  const endLine = twoLines ? next : line;
  const endColumn = twoLines ? lexer.spanPart(COLON) : next;
  if (line < 1 || column < 1 || endLine < 1 || endColumn < 1) lexer.fail("lines and columns start at 1", at);
  if (line + column + endLine + endColumn > 2 ** 32) lexer.fail("this position is too large", at);
  return { file, line, column, endLine, endColumn, callSite: undefined, shownFile };
}

/** The span of the IR's own text, from a token up to the last one that was read. */
export function ownSpan(lexer: Lexer, start: number, line: number): Span {
  const { source } = lexer;
  return {
    file: source.path,
    line,
    column: source.column(start),
    endLine: lexer.endLine,
    endColumn: source.column(lexer.end),
  };
}

export function nameSpan({ lexer: { source }, nameStart, nameEnd, nameLine: line }: Head): Span {
  return {
    file: source.path,
    line,
    column: source.column(nameStart),
    endLine: line,
    endColumn: source.column(nameEnd),
  };
}

export const seesPoison = (lexer: Lexer): boolean => lexer.sees("compile_error") || lexer.sees("unsupported");

export function readPoison(lexer: Lexer): Poison {
  const reason = lexer.oneOf(["compile_error", "unsupported"]) === "unsupported" ? "unsupported" : "compile-error";
  lexer.expect("(");
  const message = lexer.string();
  lexer.expect(")");
  return { reason, message };
}
