/** The lines that end a block. */
import type { Call, Callee, Operand, Origin, Place, Terminator, Unwind } from "../body";
import { fitsBits } from "../check/layouts";
import { isIntegral } from "../check/operations";
import type { Span } from "../items";
import { MAX_ARGUMENTS } from "../limits";
import { Attributes } from "../text/attributes";
import { tailOf, type Type } from "../types";
import { expectSpan, readPoison } from "./context";
import { CONVENTION, conventionOf, readConvention } from "./convention";
import type { Frame } from "./frame";
import { readOperand, readOperandOf, readPlace } from "./place";
import { readCallee } from "./rvalue";

/** A line as it is known before its `;`. */
export type Bare<Line> = Line extends unknown ? Omit<Line, keyof Origin> : never;

/** Each reads what follows its keyword. */
export const TERMINATORS = new Map<string, (frame: Frame, at: number) => Bare<Terminator>>([
  ["goto", readGoto],
  ["switchInt", readSwitch],
  ["drop", readDrop],
  ["assert", readAssert],
  ["tailcall", readTailCall],
  ["unreachable", () => ({ kind: "unreachable" })],
  ["terminate", (frame) => ({ kind: readTermination(frame) })],
  ["poisoned", ({ lexer }) => ({ kind: "poisoned", poison: readPoison(lexer) })],
  [
    "return",
    ({ cleanup, lexer }, at) => (cleanup ? lexer.fail("a cleanup block cannot return", at) : { kind: "return" }),
  ],
  [
    "resume",
    ({ cleanup, lexer }, at) => (cleanup ? { kind: "resume" } : lexer.fail("only a cleanup block can resume", at)),
  ],
]);

function readGoto(frame: Frame): Bare<Terminator> {
  frame.lexer.expect("->");
  return { kind: "goto", target: frame.readEdge() };
}

function readSwitch(frame: Frame, at: number): Bare<Terminator> {
  const { lexer } = frame;
  lexer.expect("(");
  const operand = readOperand(frame);
  const { type } = operand;
  if (!isIntegral(type)) lexer.fail(`cannot switch on \`${type.name}\``, at);
  for (const token of [")", "->", "["]) lexer.expect(token);
  const cases: { value: bigint; target: number }[] = [];
  const seen = new Set<bigint>();
  while (!lexer.eat("otherwise")) {
    const start = lexer.at;
    const written = lexer.integer();
    const negative = type.kind === "int" && type.signed && BigInt.asIntN(type.size * 8, written) === written;
    if (!negative && !fitsBits(written, type.size)) lexer.fail(`${written} does not fit \`${type.name}\``, start);
    const value = BigInt.asUintN(type.size * 8, written);
    if (seen.has(value)) lexer.fail("this case is given twice", start);
    seen.add(value);
    lexer.expect(":");
    cases.push({ value, target: frame.readEdge() });
    if (!lexer.eat(",")) lexer.expected("`,` and at last `otherwise`");
  }
  lexer.expect(":");
  const otherwise = frame.readEdge();
  lexer.expect("]");
  return { kind: "switch", operand, cases, otherwise };
}

function readTermination({ lexer }: Frame): "terminate-abi" | "terminate-cleanup" {
  lexer.expect("(");
  const reason = lexer.oneOf(["abi", "cleanup"]);
  lexer.expect(")");
  return `terminate-${reason}`;
}

/** `-> bb1`, or `-> [return: bb1, unwind: bb2]` with either part left out. */
function readEdges(frame: Frame, label: string): { target: number | null; unwind: Unwind } {
  const { lexer } = frame;
  const edges: { target: number | null; unwind: Unwind } = {
    target: null,
    unwind: frame.cleanup ? "terminate-cleanup" : "continue",
  };
  lexer.expect("->");
  if (!lexer.eat("[")) return { target: frame.readEdge(), unwind: edges.unwind };
  lexer.list("]", () => {
    const at = lexer.at;
    if (lexer.oneOf([label, "unwind"]) === label) {
      lexer.expect(":");
      edges.target = frame.readEdge();
      return;
    }
    if (lexer.eat(":")) edges.unwind = frame.readEdge(true);
    else
      edges.unwind = lexer.eat("terminate")
        ? readTermination(frame)
        : lexer.oneOf(["continue", "unreachable"] as const);
    if (frame.cleanup && (typeof edges.unwind === "number" || edges.unwind === "continue"))
      lexer.fail("a cleanup block cannot unwind", at);
  });
  return edges;
}

function readReturningEdges(frame: Frame, label: string): { target: number; unwind: Unwind } {
  const at = frame.lexer.at;
  const { target, unwind } = readEdges(frame, label);
  return { target: target ?? frame.lexer.fail(`the edge \`${label}\` is missing`, at), unwind };
}

function readDrop(frame: Frame, at: number): Bare<Terminator> {
  const { lexer } = frame;
  lexer.expect("(");
  const place = readPlace(frame);
  const glue = lexer.eat(",") ? frame.context.function(lexer) : null;
  if (glue && place.type.kind === "dyn") lexer.fail("a trait object's drop glue comes from its vtable", at);
  lexer.expect(")");
  const { target, unwind } = readReturningEdges(frame, "return");
  return { kind: "drop", place, glue, target, unwind };
}

function readAssert(frame: Frame): Bare<Terminator> {
  const { lexer, context } = frame;
  lexer.expect("(");
  const expected = !lexer.eat("!");
  const condition = readOperandOf(frame, context.builtin.bool);
  lexer.expect(",");
  const message = lexer.string();
  const panic = lexer.eat(",") ? context.function(lexer) : null;
  const args = panic ? readArguments(frame) : [];
  lexer.expect(")");
  const { target, unwind } = readReturningEdges(frame, "success");
  const caller = readCaller(frame, new Attributes(lexer).only(["caller"]));
  return { kind: "assert", condition, expected, message, panic, args, caller, target, unwind };
}

function readArguments(frame: Frame): Operand[] {
  frame.lexer.expect("(");
  return frame.lexer.list(")", () => readOperand(frame, undefined, true));
}

const readCaller = (frame: Frame, attributes: Attributes): Span | null =>
  attributes.value("caller", (lexer) => expectSpan(frame.context, lexer)) ?? null;

/** Reads from the arguments on. */
export function readCall(frame: Frame, destination: Place, callee: Callee, at: number): Bare<Terminator> {
  const args = readArguments(frame);
  const { target, unwind } = readEdges(frame, "return");
  const { untuple, signature, caller } = finishCall(frame, callee, args, destination.type, at);
  return { kind: "call", callee, args, untuple, signature, caller, destination, target, unwind };
}

function readTailCall(frame: Frame, at: number): Bare<Terminator> {
  if (frame.cleanup) frame.lexer.fail("a cleanup block cannot return", at);
  const callee = readCallee(frame);
  return { kind: "tail-call", ...finishCall(frame, callee, readArguments(frame), frame.locals[0].type, at) };
}

const DIRECT = ["untuple", "caller"];
const INDIRECT = [...DIRECT, ...CONVENTION];

/** Arguments that the callee does not take are undefined behaviour, not malformed IR, so the machine checks them. */
function finishCall(frame: Frame, callee: Callee, args: readonly Operand[], result: Type, at: number): Call {
  const { lexer } = frame;
  const attributes = new Attributes(lexer).only(callee.kind === "direct" ? DIRECT : INDIRECT);
  const { convention, unwinds, fixed } =
    callee.kind === "direct" ? conventionOf(callee.function) : readConvention(attributes, "Rust");
  let params = args.map((operand) => operand.type);
  const untuple = attributes.has("untuple");
  if (untuple) {
    const tuple = params.pop();
    if (tuple?.kind !== "struct") return attributes.fail("untuple", "the last argument must be a tuple");
    params = params.concat(tuple.fields.map((field) => field.type));
  }
  if (params.length > MAX_ARGUMENTS) lexer.exceed("a call has at most 2^10 arguments", at);
  if (fixed !== undefined && fixed > params.length) lexer.fail(`the call needs ${fixed} fixed arguments`, at);
  if (callee.kind === "virtual" && !(args.length > 0 && holdsVtable(args[0].type))) {
    lexer.fail("the first argument of a virtual call must hold a vtable", at);
  }
  return {
    callee,
    args,
    untuple,
    signature: { convention, params, result, unwinds, fixed },
    caller: readCaller(frame, attributes),
  };
}

function holdsVtable(type: Type): boolean {
  if (!type.sized) return tailOf(type).kind === "dyn";
  if (type.kind === "ref" || type.kind === "raw") return type.metadata === "vtable";
  const filled = type.kind === "struct" ? type.fields.filter((field) => field.type.size > 0) : [];
  return filled.length === 1 && holdsVtable(filled[0].type);
}
