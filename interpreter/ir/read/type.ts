/** Types as they are written inside other items. */
import type { Lexer } from "../text/lexer";
import type { Type } from "../types";
import type { Context } from "./context";
import type { Fail } from "./layout";

/** The type of a value, with its layout checked. */
export function readType(context: Context, lexer: Lexer): Type {
  const type = mentionType(context, lexer);
  void type.size;
  return type;
}

/** For a type inside the definition of another, which may still be incomplete. */
export function mentionType(context: Context, lexer: Lexer): Type {
  // No built-in type starts with a capital.
  if (lexer.next >= 0x41 && lexer.next <= 0x5a) return context.typeItem(lexer);
  const word = lexer.peekWord();
  const primitive = context.builtin.primitive(word);
  if (primitive) {
    lexer.advanceTo(lexer.at + word.length);
    return primitive;
  }
  return lexer.nested(() => readCompound(context, lexer));
}

function readCompound(context: Context, lexer: Lexer): Type {
  const { builtin } = context;
  const { at, source } = lexer;
  const fail: Fail = (message, isLimit) => {
    throw source.error(message, at, isLimit);
  };
  const part = (): Type => mentionType(context, lexer);
  if (lexer.eat("&")) return builtin.pointer("ref", lexer.eat("mut"), part());
  if (lexer.eat("*")) return builtin.pointer("raw", lexer.oneOf(["const", "mut"]) === "mut", part());
  if (lexer.eat("!")) return builtin.known("!");
  if (lexer.eat("[")) {
    const element = part();
    if (!element.sized) fail(`the elements of an array or slice must be sized, and \`${element.name}\` is not`);
    const length = lexer.eat(";") ? readUsize(context, lexer) : undefined;
    lexer.expect("]");
    return length === undefined ? builtin.slice(element, fail) : builtin.array(element, length, fail);
  }
  if (lexer.eat("(")) {
    const parts = lexer.list(")", part);
    if (parts.slice(0, -1).some((type) => !type.sized)) fail("only the last field of a tuple may be unsized");
    return builtin.tuple(parts, fail);
  }
  if (lexer.eat("fn")) {
    lexer.expect("(");
    const params = lexer.list(")", part).map((type) => type.name);
    const result = lexer.eat("->") ? part() : builtin.unit;
    return builtin.fnPointer(`fn(${params.join(", ")})${result === builtin.unit ? "" : ` -> ${result.name}`}`);
  }
  return context.typeItem(lexer);
}

export function readUsize(context: Context, lexer: Lexer): bigint {
  const at = lexer.at;
  const value = lexer.integer();
  if (BigInt.asUintN(context.target.pointerSize * 8, value) !== value) lexer.fail("this does not fit a `usize`", at);
  return value;
}
