/** The right side of an assignment, checked against the type of its left. */
import type { Callee, Operand, Rvalue, Unsizing } from "../body";
import {
  binaryFits,
  castFits,
  isBinaryOperator,
  isCastKind,
  isPointer,
  metadataFits,
  UNARY,
  unsizingFits,
} from "../check/operations";
import { Lexer } from "../text/lexer";
import type { Field, Type } from "../types";
import type { Frame } from "./frame";
import { readMember, readOperand, readOperandOf, readPlace, seesOperand, variantsOf } from "./place";
import { readType, readUsize } from "./type";

/** A call looks like an assignment up to its arguments, where the lexer then rests. */
export function readRvalueOrCallee(frame: Frame, type: Type): Rvalue | Callee {
  const { lexer } = frame;
  const { at, line } = lexer;
  if (seesOperand(lexer)) {
    const operand = readOperand(frame, type);
    if (lexer.eat("as")) return readCast(frame, operand, type, at);
    if (lexer.sees("(")) return pointerCallee(frame, operand, at);
    frame.require(operand.type, type, at);
    return { kind: "use", operand };
  }
  if (lexer.eat("&")) return readBorrow(frame, type, at);
  if (lexer.eat("[")) return readArray(frame, type, at);
  if (lexer.eat("(")) {
    if (type.kind !== "struct" || type.form !== "tuple") return mismatch(frame, type, "a tuple", at);
    return { kind: "aggregate", variant: 0, operands: readFields(frame, type.fields, ")", at) };
  }
  const operation = readOperation(frame, type);
  if (operation) return operation;
  if (lexer.sees("virtual")) return readCallee(frame);
  const name = lexer.itemName("a value");
  const again = new Lexer(lexer.source, { offset: at, line });
  if (lexer.sees("(")) return { kind: "direct", function: frame.context.function(again) };
  if (!lexer.eat("{")) lexer.fail("expected a value; to use a local, put `copy` or `move` before it", at);
  if (type.kind === "enum") {
    const variant = type.variants.findIndex((candidate) => candidate.name === String(name).split("::").at(-1));
    if (variant < 0) lexer.fail(`\`${type.name}\` has no such variant`, at);
    return { kind: "aggregate", variant, operands: readFields(frame, type.variants[variant].fields, "}", at) };
  }
  frame.require(frame.context.typeItem(again), type, at);
  return readRecord(frame, type, at);
}

export function readCallee(frame: Frame): Callee {
  const { lexer } = frame;
  const at = lexer.at;
  if (lexer.eat("virtual")) return { kind: "virtual", slot: lexer.count() };
  return seesOperand(lexer)
    ? pointerCallee(frame, readOperand(frame), at)
    : { kind: "direct", function: frame.context.function(lexer) };
}

function pointerCallee(frame: Frame, pointer: Operand, at: number): Callee {
  return pointer.type.kind === "fnptr"
    ? { kind: "pointer", pointer }
    : frame.lexer.fail(`cannot call a \`${pointer.type.name}\``, at);
}

function mismatch(frame: Frame, expected: Type, found: string, at: number): never {
  return frame.lexer.fail(`expected \`${expected.name}\`, found ${found}`, at);
}

function readBorrow(frame: Frame, type: Type, at: number): Rvalue {
  const { lexer, context } = frame;
  if (lexer.eat("fn")) {
    return type.kind === "fnptr"
      ? { kind: "reify", function: context.function(lexer) }
      : mismatch(frame, type, "a function pointer", at);
  }
  if (lexer.eat("thread_local")) {
    const global = context.global(lexer);
    if (global.kind !== "thread-local" && global.kind !== "extern")
      lexer.fail(`\`${global.name}\` is not a thread-local`, at);
    return isPointer(type) && type.metadata === "none"
      ? { kind: "thread-local", global }
      : mismatch(frame, type, "a pointer", at);
  }
  const raw = lexer.eat("raw") ? lexer.oneOf(["const", "mut", "fake"]) : undefined;
  const twoPhase = !raw && lexer.eat("two_phase");
  const mutable = raw ? raw === "mut" : twoPhase || lexer.eat("mut");
  const place = readPlace(frame);
  const kind = raw ? "raw" : "ref";
  if (type.kind !== kind || type.mutable !== mutable || type.pointee !== place.type) {
    frame.require(context.builtin.pointer(kind, mutable, place.type), type, at);
  }
  return raw ? { kind: "raw", place, fake: raw === "fake" } : { kind: "ref", place, twoPhase };
}

function readArray(frame: Frame, type: Type, at: number): Rvalue {
  const { lexer } = frame;
  if (type.kind !== "array") return mismatch(frame, type, "an array", at);
  let repeats: bigint | undefined;
  const operands = lexer.list("]", (index) => {
    const operand = readOperandOf(frame, type.element);
    if (index === 0 && lexer.eat(";")) repeats = readUsize(frame.context, lexer);
    else if (repeats !== undefined) lexer.fail("an array either repeats one value or lists them all", at);
    return operand;
  });
  const length = repeats ?? BigInt(operands.length);
  if (length !== BigInt(type.length)) mismatch(frame, type, `${length} elements`, at);
  return repeats === undefined ? { kind: "aggregate", variant: 0, operands } : { kind: "repeat", operand: operands[0] };
}

/** Every field in order, each with or without its name. */
function readFields(frame: Frame, fields: readonly Field[], close: string, at: number): Operand[] {
  const { lexer } = frame;
  const wrongCount = (): never =>
    lexer.fail(`expected ${fields.length} ${fields.length === 1 ? "field" : "fields"}`, at);
  const operands = lexer.list(close, (index) => {
    const field = fields.at(index) ?? wrongCount();
    if (!seesOperand(lexer)) {
      const start = lexer.at;
      const name = lexer.word("`copy`, `move` or `const`");
      if (!lexer.eat(":")) lexer.fail("expected `copy`, `move` or `const`", start);
      if (name !== field.name) lexer.fail(`expected the field \`${field.name}\``, start);
    }
    return readOperandOf(frame, field.type);
  });
  return operands.length === fields.length ? operands : wrongCount();
}

function readRecord(frame: Frame, type: Type, at: number): Rvalue {
  const { lexer } = frame;
  if (type.kind === "struct" || type.kind === "coroutine")
    return { kind: "aggregate", variant: 0, operands: readFields(frame, type.fields, "}", at) };
  if (type.kind !== "union") return lexer.fail(`\`${type.name}\` has no fields`, at);
  const variant = readMember(lexer, type.fields, "field", type);
  lexer.expect(":");
  const operands = [readOperandOf(frame, type.fields[variant].type)];
  lexer.expect("}");
  return { kind: "aggregate", variant, operands };
}

/** Operators are written like calls. */
function readOperation(frame: Frame, type: Type): Rvalue | undefined {
  const { lexer } = frame;
  const at = lexer.at;
  const operator = lexer.peekWord();
  const unary = operator === "Not" || operator === "Neg" || operator === "PtrMetadata";
  if (!unary && !isBinaryOperator(operator) && operator !== "discriminant" && operator !== "from_raw_parts")
    return undefined;
  const refuse = (...operands: readonly { readonly type: Type }[]): never => {
    const types = operands.map((operand) => `\`${operand.type.name}\``).join(" and ");
    return lexer.fail(`\`${operator}\` cannot make \`${type.name}\` from ${types}`, at);
  };
  lexer.expect(operator);
  lexer.expect("(");
  if (operator === "discriminant") {
    const place = readPlace(frame);
    lexer.expect(")");
    const tagged = place.type.kind === "enum" || variantsOf(place.type).length > 0;
    return tagged && type.kind === "int" ? { kind: "discriminant", place } : refuse(place);
  }
  const left = readOperand(frame, type);
  if (unary) {
    lexer.expect(")");
    return UNARY[operator](left.type, type) ? { kind: "unary", operator, operand: left } : refuse(left);
  }
  lexer.expect(",");
  const offsets = operator === "Offset" || operator === "from_raw_parts";
  const right = readOperand(frame, offsets ? frame.context.builtin.usize : left.type);
  lexer.expect(")");
  if (operator !== "from_raw_parts") {
    return binaryFits(operator, left.type, right.type, type)
      ? { kind: "binary", operator, left, right }
      : refuse(left, right);
  }
  const fits =
    type.kind === "raw" && isPointer(left.type) && left.type.metadata === "none" && metadataFits(type, right.type);
  return fits ? { kind: "aggregate", variant: 0, operands: [left, right] } : refuse(left, right);
}

function readCast(frame: Frame, operand: Operand, type: Type, at: number): Rvalue {
  const { lexer, context } = frame;
  const typeAt = lexer.at;
  frame.require(readType(context, lexer), type, typeAt);
  lexer.expect("(");
  const kindAt = lexer.at;
  const cast = lexer.word("a kind of cast");
  const refuse = (): never => lexer.fail(`\`${cast}\` cannot make \`${type.name}\` from \`${operand.type.name}\``, at);
  if (cast !== "Unsize") {
    if (!isCastKind(cast)) return lexer.fail(`\`${cast}\` is not a kind of cast`, kindAt);
    lexer.expect(")");
    return castFits(cast, operand.type, type) ? { kind: "cast", cast, operand } : refuse();
  }
  lexer.expect(",");
  let unsizing: Unsizing;
  if (lexer.seesDigit()) unsizing = { kind: "length", length: readUsize(context, lexer) };
  else if (lexer.sees('"')) unsizing = { kind: "upcast", to: lexer.string() };
  else unsizing = { kind: "vtable", vtable: context.vtable(lexer) };
  lexer.expect(")");
  return unsizingFits(unsizing, operand.type, type) ? { kind: "unsize", operand, unsizing } : refuse();
}
