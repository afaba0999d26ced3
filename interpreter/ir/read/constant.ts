/** Constants, and the pointers in them. */
import type { Constant } from "../body";
import { fitsBits, isScalar } from "../check/layouts";
import { isPointer } from "../check/operations";
import type { Target } from "../items";
import { integerOf, type Lexer } from "../text/lexer";
import type { Type } from "../types";
import { type Context, readPoison, seesPoison } from "./context";
import type { Fail } from "./layout";
import { readType, readUsize } from "./type";

/** What follows the `&` of a pointer. */
export function readAddress(context: Context, lexer: Lexer): { target: Target; offset: bigint } {
  let target: Target;
  if (lexer.eat("fn")) target = { kind: "function", function: context.function(lexer) };
  else if (lexer.eat("vtable")) target = { kind: "vtable", vtable: context.vtable(lexer) };
  else if (lexer.eat("type_id")) target = { kind: "type-id", type: lexer.string() };
  else {
    const at = lexer.at;
    target = { kind: "global", global: context.global(lexer) };
    if (target.global.kind === "thread-local")
      lexer.fail("a thread-local has no constant address; use `&thread_local`", at);
  }
  return { target, offset: lexer.eat("+") ? readUsize(context, lexer) : 0n };
}

/** What follows `const`. A literal without a suffix or a `: TYPE` has the `expected` type. */
export function readConstant(context: Context, lexer: Lexer, expected?: Type): Constant {
  const { builtin } = context;
  const at = lexer.at;
  const fail: Fail = (message) => lexer.fail(message, at);
  const typed = (): Type => {
    const type = lexer.eat(":")
      ? readType(context, lexer)
      : (expected ?? fail("this constant needs a type: add `: TYPE`"));
    return type.sized ? type : fail(`a constant cannot have the unsized type \`${type.name}\``);
  };
  if (lexer.seesDigit() || lexer.sees("-")) return readNumber(context, lexer, typed, fail);
  if (lexer.eat("&")) {
    const { target, offset } = readAddress(context, lexer);
    const length = lexer.eat("len") ? readUsize(context, lexer) : undefined;
    const type = typed();
    const words = length === undefined ? 1 : 2;
    const shaped = length === undefined ? isScalar(type) : isPointer(type) && type.metadata === "length";
    if (!shaped || type.size !== words * context.target.pointerSize) fail(`this pointer is not a \`${type.name}\``);
    return { kind: "constant", form: "pointer", type, target, offset, length };
  }
  if (lexer.eat("*")) {
    const global = context.global(lexer);
    const offset = lexer.eat("+") ? lexer.count() : 0;
    const type = typed();
    if (global.kind === "thread-local" || offset + type.size > global.size)
      fail(`the global holds no \`${type.name}\` there`);
    return { kind: "constant", form: "stored", type, global, offset };
  }
  if (lexer.eat("true")) return { kind: "constant", form: "bits", type: builtin.bool, bits: 1n };
  if (lexer.eat("false")) return { kind: "constant", form: "bits", type: builtin.bool, bits: 0n };
  if (lexer.eat("()")) return { kind: "constant", form: "zero-sized", type: builtin.unit };
  if (lexer.eat("zero_sized")) {
    const type = typed();
    return type.size === 0
      ? { kind: "constant", form: "zero-sized", type }
      : fail(`\`${type.name}\` is not zero-sized`);
  }
  if (seesPoison(lexer)) return { kind: "constant", form: "poisoned", poison: readPoison(lexer), type: typed() };
  return readText(context, lexer, fail);
}

function readText(context: Context, lexer: Lexer, fail: Fail): Constant {
  const { builtin } = context;
  if (lexer.sees("'")) {
    const characters = [...new TextDecoder("utf-8", { ignoreBOM: true }).decode(lexer.literal())];
    if (characters.length !== 1) fail("a character literal holds one character");
    return {
      kind: "constant",
      form: "bits",
      type: builtin.known("char"),
      bits: BigInt(characters[0].codePointAt(0) ?? 0),
    };
  }
  const binary = lexer.sees('b"');
  const bytes = lexer.eatBytes() ?? lexer.expected("a constant");
  const type = builtin.pointer("ref", false, binary ? builtin.slice(builtin.known("u8"), fail) : builtin.known("str"));
  const target: Target = { kind: "global", global: context.literal(bytes) };
  return { kind: "constant", form: "pointer", type, target, offset: 0n, length: BigInt(bytes.length) };
}

function readNumber(context: Context, lexer: Lexer, typed: () => Type, fail: Fail): Constant {
  const numeral = lexer.numeral();
  const raw = /^-?0[xb]/.test(numeral);
  const suffix = (raw ? /_([iu]\w+)$/ : /_([iuf]\w+)$/).exec(numeral);
  const digits = suffix ? numeral.slice(0, suffix.index) : numeral;
  const type = suffix
    ? (context.builtin.primitive(suffix[1]) ?? fail(`\`${suffix[1]}\` is not a number type`))
    : typed();
  if (type.kind === "float" && !raw)
    return { kind: "constant", form: "bits", type, bits: floatBits(digits, type.size, fail) };
  const value = integerOf(digits) ?? fail(`\`${digits}\` is not an integer`);
  if (!isScalar(type)) fail(`a number cannot be a \`${type.name}\``);
  const signed = type.kind === "int" && type.signed && !raw;
  const fits = signed ? BigInt.asIntN(type.size * 8, value) === value : fitsBits(value, type.size);
  if (!fits) fail(`${digits} does not fit \`${type.name}\``);
  return { kind: "constant", form: "bits", type, bits: BigInt.asUintN(type.size * 8, value) };
}

function floatBits(digits: string, size: number, fail: Fail): bigint {
  const value = Number(digits.replaceAll("_", ""));
  if (Number.isNaN(value)) fail(`\`${digits}\` is not a number`);
  if (size === 4) return BigInt(new Uint32Array(Float32Array.of(value).buffer)[0]);
  if (size === 8) return new BigUint64Array(Float64Array.of(value).buffer)[0];
  return fail("write an `f16` or `f128` as its bits, such as `0x3c00: f16`");
}
