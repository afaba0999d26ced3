/** A function's declarations, blocks and statements. */
import type { Block, Body, Statement, Terminator } from "../body";
import { MAX_PER_FUNCTION } from "../limits";
import { CLOSE_BRACE, UNDERSCORE } from "../text/bytes";
import { readConstant } from "./constant";
import type { Frame } from "./frame";
import { readOperand, readOperandOf, readPlace, readVariant } from "./place";
import { readRvalueOrCallee } from "./rvalue";
import { type Bare, readCall, TERMINATORS } from "./terminator";

/** Reads from the `{` after the signature. */
export function readBody(frame: Frame): Body {
  const { lexer } = frame;
  const start = lexer.at;
  lexer.expect("{");
  readDeclarations(frame);
  const numbered = new Map<number, Block>();
  while (!lexer.eat("}")) {
    const at = lexer.at;
    const number = lexer.numbered("bb");
    if (number < 0) lexer.expected(numbered.size === 0 ? "`let` or a block such as `bb0`" : "a block or `}`");
    if (numbered.has(number)) lexer.fail(`\`bb${number}\` is defined twice`, at);
    if (number >= MAX_PER_FUNCTION) lexer.exceed("a function has at most 2^22 blocks", at);
    numbered.set(number, readBlock(frame));
  }
  for (const { target, toCleanup, at } of frame.edges) {
    const block = numbered.get(target) ?? lexer.fail(`\`bb${target}\` is not defined`, at);
    if (block.cleanup !== toCleanup) lexer.fail(`this edge must ${toCleanup ? "" : "not "}lead to a cleanup block`, at);
  }
  const blocks = Array.from(
    { length: Math.max(numbered.size, 1) },
    (_, number) =>
      numbered.get(number) ?? lexer.fail(`\`bb${number}\` is missing: blocks are numbered from 0 without gaps`, start),
  );
  if (blocks[0].cleanup) lexer.fail("`bb0` cannot be a cleanup block", start);
  const { locals, argumentCount, spread, scopes, variables } = frame;
  return { locals, argumentCount, spread, blocks, scopes, variables };
}

function readDeclarations(frame: Frame): void {
  const { lexer, scopes } = frame;
  for (;;) {
    if (lexer.eat("let")) {
      frame.declare(false);
      continue;
    }
    if (lexer.eat("scope")) {
      const at = lexer.at;
      if (lexer.count() !== scopes.length) lexer.fail(`the next scope is number ${scopes.length}`, at);
      lexer.expect("in");
      scopes.push({ parent: frame.readScope() });
    } else if (lexer.eat("debug")) {
      const name = lexer.word("a variable's name");
      lexer.expect("=>");
      const value = lexer.eat("const") ? readConstant(frame.context, lexer) : readPlace(frame);
      frame.variables.push({ name, value, scope: lexer.eat("in") ? frame.readScope() : 0 });
    } else return;
    lexer.expect(";");
  }
}

function readBlock(frame: Frame): Block {
  const { lexer } = frame;
  const cleanup = (frame.cleanup = lexer.eat("(cleanup)"));
  lexer.expect(":");
  lexer.expect("{");
  const statements: Statement[] = [];
  for (;;) {
    const { at, line } = lexer;
    // These are two fifths of an export's statements, so they skip the look-up of keywords.
    const storage = lexer.eat("StorageLive") ? "storage-live" : lexer.eat("StorageDead") && "storage-dead";
    const read = storage ? readStorage(frame, storage, at) : readLine(frame);
    if (read.kind === "end") {
      const terminator: Terminator = frame.finish(read.terminator, at, line);
      if (!lexer.eat("}")) lexer.expected("`}` after the block's terminator");
      return { cleanup, statements, terminator };
    }
    statements.push(frame.finish(read, at, line));
  }
}

function readLine(frame: Frame): Bare<Statement> | { readonly kind: "end"; readonly terminator: Bare<Terminator> } {
  const { lexer } = frame;
  const at = lexer.at;
  if (lexer.next === CLOSE_BRACE) lexer.fail("a block ends with a terminator such as `goto` or `return`");
  const keyword = lexer.next === UNDERSCORE ? "" : lexer.peekWord();
  const statement = STATEMENTS.get(keyword);
  const terminator = TERMINATORS.get(keyword);
  if (statement || terminator) lexer.advanceTo(at + keyword.length);
  if (terminator) return { kind: "end", terminator: terminator(frame, at) };
  if (statement) {
    lexer.expect("(");
    return statement(frame, at);
  }
  const place = readPlace(frame);
  if (!place.type.sized) lexer.fail(`cannot assign to the unsized \`${place.type.name}\``, at);
  lexer.expect("=");
  const value = readRvalueOrCallee(frame, place.type);
  if (value.kind === "direct" || value.kind === "pointer" || value.kind === "virtual")
    return { kind: "end", terminator: readCall(frame, place, value, at) };
  return { kind: "assign", place, value };
}

function closed({ lexer }: Frame, statement: Bare<Statement>): Bare<Statement> {
  lexer.expect(")");
  return statement;
}

/** Each reads what follows its keyword and `(`. */
const STATEMENTS = new Map<string, (frame: Frame, at: number) => Bare<Statement>>([
  ["PlaceMention", (frame) => closed(frame, { kind: "mention", place: readPlace(frame) })],
  ["assume", (frame) => closed(frame, { kind: "assume", condition: readOperandOf(frame, frame.context.builtin.bool) })],
  ["retag", readRetag],
  ["discriminant", readSetDiscriminant],
  ["copy_nonoverlapping", readCopy],
]);

function readStorage(frame: Frame, kind: "storage-live" | "storage-dead", at: number): Bare<Statement> {
  frame.lexer.expect("(");
  const local = frame.readLocal();
  if (local <= frame.argumentCount) frame.lexer.fail("the result and the arguments are always live", at);
  return closed(frame, { kind, local });
}

function readRetag(frame: Frame): Bare<Statement> {
  const place = readPlace(frame);
  const mode = frame.lexer.eat(",") ? frame.lexer.oneOf(["fn_entry", "raw"]) : "default";
  return closed(frame, { kind: "retag", place, mode: mode === "fn_entry" ? "fn-entry" : mode });
}

function readSetDiscriminant(frame: Frame): Bare<Statement> {
  const place = readPlace(frame);
  frame.lexer.expect(")");
  frame.lexer.expect("=");
  return { kind: "set-discriminant", place, variant: readVariant(frame.lexer, place.type) };
}

function readCopy(frame: Frame, at: number): Bare<Statement> {
  const { lexer } = frame;
  const from = readOperand(frame);
  lexer.expect(",");
  const to = readOperand(frame);
  lexer.expect(",");
  const count = readOperandOf(frame, frame.context.builtin.usize);
  const [source, destination] = [from.type, to.type].map((type) =>
    type.kind === "raw" || type.kind === "ref" ? type.pointee : undefined,
  );
  if (!source?.sized || source !== destination)
    lexer.fail("`copy_nonoverlapping` takes two pointers to one sized type", at);
  return closed(frame, { kind: "copy-nonoverlapping", from, to, count });
}
