/** Places and operands. */
import type { Operand, Place, Projection } from "../body";
import { MAX_NESTING } from "../limits";
import { DOT, OPEN_BRACKET, OPEN_PAREN, STAR } from "../text/bytes";
import type { Lexer } from "../text/lexer";
import type { Field, Type, Variant } from "../types";
import { readConstant } from "./constant";
import type { Frame } from "./frame";
import type { Fail } from "./layout";

interface Growing {
  readonly local: number;
  readonly projections: Projection[];
  type: Type;
}

export function readPlace(frame: Frame): Place {
  const at = frame.lexer.at;
  const place = readPrefixed(frame);
  if (place.projections.length > 0 && place.projections.at(-1)?.kind === "downcast")
    frame.lexer.fail("a variant must be followed by one of its fields", at);
  return place;
}

/** As in Rust, `*` binds less tightly than fields and indices. */
function readPrefixed(frame: Frame): Growing {
  const { lexer } = frame;
  const at = lexer.at;
  let place: Growing;
  const first = lexer.next;
  if (first === STAR) {
    lexer.advanceTo(at + 1);
    place = lexer.nested(() => readPrefixed(frame));
    return project(lexer, place, { kind: "deref", type: pointee(lexer, place.type, at) });
  }
  if (first === OPEN_PAREN) {
    lexer.advanceTo(at + 1);
    place = lexer.nested(() => readPrefixed(frame));
    if (lexer.eat("as"))
      project(lexer, place, { kind: "downcast", variant: readVariant(lexer, place.type), type: place.type });
    lexer.expect(")");
  } else {
    const local = frame.readLocal();
    place = { local, projections: [], type: frame.locals[local].type };
  }
  for (let next = lexer.next; next === DOT || next === OPEN_BRACKET; next = lexer.next) {
    lexer.advanceTo(lexer.at + 1);
    if (next === OPEN_BRACKET) project(lexer, place, readIndex(frame, place.type));
    else {
      const fields = fieldsOf(place);
      const index = readMember(lexer, fields, "field", place.type);
      project(lexer, place, { kind: "field", index, type: fields[index].type });
    }
  }
  return place;
}

function project(lexer: Lexer, place: Growing, step: Projection): Growing {
  if (step.kind !== "field" && place.projections.at(-1)?.kind === "downcast")
    lexer.fail("a variant must be followed by one of its fields");
  if (place.projections.push(step) > MAX_NESTING) lexer.exceed(`a place has more than ${MAX_NESTING} projections`);
  void step.type.size;
  place.type = step.type;
  return place;
}

function pointee(lexer: Lexer, type: Type, at: number): Type {
  if (type.kind === "ref" || type.kind === "raw") return type.pointee;
  if (type.kind === "struct" && (type.role === "box" || type.role === "custom-box") && type.fields.length > 0)
    return type.generics[0];
  return lexer.fail(`cannot dereference \`${type.name}\``, at);
}

function fieldsOf({ type, projections }: Growing): readonly Field[] {
  const last = projections.at(-1);
  if (last?.kind === "downcast") return variantsOf(type)[last.variant].fields;
  return type.kind === "struct" || type.kind === "union" || type.kind === "coroutine" ? type.fields : [];
}

export const variantsOf = (type: Type): readonly Variant[] =>
  type.kind === "enum" || type.kind === "coroutine" ? type.variants : [];

export const readVariant = (lexer: Lexer, type: Type): number => readMember(lexer, variantsOf(type), "variant", type);

/** A field or variant, by its position or its name. */
export function readMember(
  lexer: Lexer,
  members: readonly { readonly name: string }[],
  what: string,
  owner: Type,
): number {
  const at = lexer.at;
  const key = lexer.seesDigit() ? lexer.count() : lexer.word(`a ${what}`);
  const index = typeof key === "number" ? key : members.findIndex((member) => member.name === key);
  return index >= 0 && index < members.length ? index : lexer.fail(`\`${owner.name}\` has no ${what} \`${key}\``, at);
}

/** What follows `[`: a local, `2`, `-1`, `1..3` or `1..-1`. A minus counts from the end. */
function readIndex(frame: Frame, type: Type): Projection {
  const { lexer, context } = frame;
  const at = lexer.at;
  const fail: Fail = (message) => lexer.fail(message, at);
  if (type.kind !== "array" && type.kind !== "slice") return fail(`cannot index \`${type.name}\``);
  const { element } = type;
  const length = type.kind === "array" ? Number(type.length) : Infinity;
  const outside = (): never => fail(`this is outside \`${type.name}\``);
  let step: Projection;
  const backwards = lexer.eat("-");
  if (backwards || lexer.seesDigit()) {
    const from = lexer.count();
    if (!backwards && lexer.eat("..")) {
      const fromEnd = lexer.eat("-");
      const to = lexer.count();
      if (fromEnd ? from + to > length : from > to || to > length) outside();
      const count = type.kind === "array" && fromEnd ? BigInt(type.length) - BigInt(from + to) : BigInt(to - from);
      step = {
        kind: "subslice",
        from,
        to,
        fromEnd,
        type: type.kind === "array" ? context.builtin.array(element, count, fail) : type,
      };
    } else {
      if (backwards ? from < 1 || from > length : from >= length) outside();
      step = { kind: "constant-index", offset: from, fromEnd: backwards, type: element };
    }
  } else {
    const local = frame.readLocal();
    frame.require(frame.locals[local].type, context.builtin.usize, at);
    step = { kind: "index", local, type: element };
  }
  lexer.expect("]");
  return step;
}

export const seesOperand = (lexer: Lexer): boolean => lexer.sees("move") || lexer.sees("copy") || lexer.sees("const");

/** `hint` gives a bare literal its type. Only a call's argument may be unsized. */
export function readOperand(frame: Frame, hint?: Type, mayBeUnsized = false): Operand {
  const { lexer } = frame;
  const at = lexer.at;
  const kind = lexer.eat("move") ? "move" : lexer.eat("copy") ? "copy" : undefined;
  if (!kind)
    return lexer.eat("const") ? readConstant(frame.context, lexer, hint) : lexer.expected("`copy`, `move` or `const`");
  const place = readPlace(frame);
  if (!place.type.sized && !mayBeUnsized)
    lexer.fail(`\`${place.type.name}\` is unsized, so it can only be passed to a call`, at);
  return { kind, place, type: place.type };
}

export function readOperandOf(frame: Frame, type: Type): Operand {
  const at = frame.lexer.at;
  const operand = readOperand(frame, type);
  frame.require(operand.type, type, at);
  return operand;
}
