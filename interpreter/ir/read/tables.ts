/** The tables that describe a module as a whole. Hand-written IR needs none of them. */
import { checkAlign } from "../check/layouts";
import type { Crate, Entry, FunctionItem, Global, Span, TargetInfo, Test } from "../items";
import { FIRST_RUST, rulesOf } from "../rules";
import { SHARED } from "../shared";
import { Attributes } from "../text/attributes";
import type { Lexer } from "../text/lexer";
import type { Type } from "../types";
import type { WideAlignments } from "./builtin-types";
import { expectSpan, ownSpan, type Context } from "./context";
import { readType } from "./type";

/** `lexer` is missing when the table is. */
export function readRows<Row>(lexer: Lexer | undefined, read: (lexer: Lexer) => Row): Row[] {
  const rows: Row[] = [];
  lexer?.expect("{");
  while (lexer && !lexer.eat("}")) {
    rows.push(read(lexer));
    lexer.expect(";");
  }
  return rows;
}

/** Rows of `KEY = VALUE`, where a key is a word or a string. */
export function readPairs<Value>(
  lexer: Lexer | undefined,
  read: (lexer: Lexer, key: string, at: number) => Value,
): [string, Value][] {
  return readRows(lexer, (row) => {
    const at = row.at;
    const key = row.sees('"') ? row.string() : row.word("a name");
    row.expect("=");
    return [key, read(row, key, at)];
  });
}

export function readTarget(
  table: Lexer | undefined,
  format: number,
): { target: TargetInfo; alignments: WideAlignments } {
  const target: { -readonly [Key in Exclude<keyof TargetInfo, "rules">]: TargetInfo[Key] } = {
    rust: FIRST_RUST,
    triple: "x86_64-unknown-linux-gnu",
    arch: "x86_64",
    os: "linux",
    env: "gnu",
    family: "unix",
    pointerSize: 8,
    bigEndian: false,
    features: ["fxsr", "sse", "sse2"],
    panic: "unwind",
  };
  const alignments: WideAlignments = new Map();
  readPairs(table, (lexer, key, at) => {
    if (key === "triple" || key === "arch" || key === "os" || key === "env" || key === "family")
      target[key] = lexer.string();
    else if (key === "rust") target.rust = readRelease(lexer);
    else if (key === "pointer_size") target.pointerSize = lexer.oneOf(["4", "8"]) === "4" ? 4 : 8;
    else if (key === "endian") target.bigEndian = lexer.oneOf(["little", "big"]) === "big";
    else if (key === "panic") target.panic = lexer.oneOf(["unwind", "abort"]);
    else if (key === "features") {
      lexer.expect("[");
      target.features = lexer.list("]", () => lexer.string());
    } else if (/^align_[if](64|128)$/.test(key)) {
      const align = lexer.count();
      checkAlign(align, (message) => lexer.fail(message, at));
      if (align > Number(key.slice("align_i".length)) / 8)
        lexer.fail("a number's alignment cannot exceed its size", at);
      alignments.set(key.slice("align_".length), align);
    } else lexer.fail(`a target has no \`${key}\``, at);
  });
  return { target: { ...target, rules: rulesOf(format, target.rust) }, alignments };
}

function readRelease(lexer: Lexer): string {
  const { at } = lexer;
  const release = lexer.string();
  return /^\d+\.\d+\.\d+$/.test(release) ? release : lexer.fail('`rust` must be a release, such as "1.99.0"', at);
}

export function readCrates(table: Lexer | undefined): Map<number, Crate> {
  return new Map(
    readRows(table, (lexer): [number, Crate] => {
      const number = lexer.count();
      lexer.expect("=");
      return [number, { origin: lexer.oneOf(["local", "dependency", "std"]), name: lexer.string(), [SHARED]: true }];
    }),
  );
}

export function readEntry(context: Context, table: Lexer): Entry {
  const start = table.at;
  const functions = new Map<string, FunctionItem>();
  let sigpipe = 0;
  readPairs(table, (lexer, key, at) => {
    if (key === "sigpipe") sigpipe = Number(lexer.oneOf(["0", "1", "2", "3"]));
    else if (key === "main" || key === "start" || key === "miri_start") functions.set(key, context.function(lexer));
    else lexer.fail(`an entry has no \`${key}\``, at);
  });
  const own = functions.get("miri_start");
  if (own) return { kind: "miri-start", start: own };
  const main = functions.get("main") ?? table.fail("an entry needs `main` or `miri_start`", start);
  return { kind: "main", main, start: functions.get("start") ?? null, sigpipe };
}

export function readDefinitions(context: Context, lexer: Lexer): (FunctionItem | Global)[] {
  const definitions: (FunctionItem | Global)[] = [];
  do definitions.push(lexer.oneOf(["fn", "static"]) === "fn" ? context.function(lexer) : context.global(lexer));
  while (lexer.eat(","));
  return definitions;
}

export interface Named {
  readonly type?: Type;
  readonly global?: Global;
  readonly constant?: bigint;
}

export function readNamed(context: Context, lexer: Lexer): Named {
  if (lexer.eat("type")) return { type: readType(context, lexer) };
  return lexer.eat("static") ? { global: context.global(lexer) } : { constant: lexer.integer() };
}

export function readTest(context: Context, lexer: Lexer): Test {
  const attributes = new Attributes(lexer).only(["ignore", "reason", "should_panic"]);
  const { at, line } = lexer;
  const name = lexer.string();
  const span: Span = lexer.sees("@") ? expectSpan(context, lexer) : ownSpan(lexer, at, line);
  return {
    name,
    span,
    ignored: attributes.has("ignore"),
    ignoreMessage: attributes.string("reason") ?? null,
    shouldPanic: attributes.has("should_panic"),
  };
}
