/** Operators and conversions on scalars. */
import { copyOf, type Operand } from "./builder";
import type { Frame, Translate } from "./frame";
import type { Instruction, Type, Value } from "./llvm/syntax";
import { placeAt, spill, storeAt } from "./memory";
import { isOddInteger, POINTER, scalarType } from "./representation";
import { unsupported } from "./unsupported";
import { isCoercion, localName } from "./usage";

/** Clears the bits above those of an odd integer. */
export function narrow({ code }: Frame, value: Operand, type: Type): Operand {
  if (type.kind === "int" && type.bits === 1) return code.binary("Ne", code.binary("BitAnd", value, 1), 0);
  if (type.kind !== "int" || !isOddInteger(type)) return value;
  return code.binary("BitAnd", code.convert(value, scalarType(type)), (1n << BigInt(type.bits)) - 1n);
}

/** clang marks with `nsw` what C leaves undefined on overflow. With `-fwrapv` it does not. */
function wrapping(operator: string): Translate {
  return (frame, { name, type, operands: [left, right], words }) => {
    const isChecked = words.includes("nsw") && !isOddInteger(type) && frame.flag(name) === undefined;
    // Decrementing a `_Bool` adds single bits.
    const isBit = type.kind === "int" && type.bits === 1;
    const first = isChecked || isBit ? frame.integer(left, isChecked) : frame.scalar(left);
    return narrow(
      frame,
      frame.code.binary(isChecked ? `${operator}Unchecked` : operator, first, frame.scalar(right)),
      type,
    );
  };
}

function plain(operator: string): Translate {
  return (frame, { operands: [left, right] }) => frame.code.binary(operator, frame.scalar(left), frame.scalar(right));
}

function withSign(operator: string, signed: boolean): Translate {
  return (frame, { type, operands: [left, right] }) => {
    const second = operator.startsWith("Sh") ? frame.scalar(right) : frame.integer(right, signed);
    return narrow(frame, frame.code.binary(operator, frame.integer(left, signed), second), type);
  };
}

function capitalized(text: string): string {
  return text[0].toUpperCase() + text.slice(1);
}

const compareIntegers: Translate = (frame, { operands, words }) => {
  const predicate = words[words.length - 1];
  const isPointer = operands[0].type.kind === "ptr";
  const [left, right] = operands.map((operand) =>
    predicate.length === 2 || isPointer ? frame.scalar(operand) : frame.integer(operand, predicate.startsWith("s")),
  );
  return frame.code.binary(capitalized(predicate.slice(-2)), left, right);
};

const OPPOSITES: Readonly<Record<string, string>> = { gt: "le", ge: "lt", lt: "ge", le: "gt", eq: "ne", no: "rd" };

/** A predicate that starts with `o` fails for a NaN, and one with `u` holds. */
const compareFloats: Translate = (frame, { operands, words }) => {
  const { code } = frame;
  const predicate = words[words.length - 1];
  const [left, right] = operands.map((operand) => frame.scalar(operand));
  const ordered = (relation: string): Operand => {
    if (relation === "ne") return code.binary("BitOr", ordered("lt"), ordered("gt"));
    if (relation === "rd") return code.binary("BitOr", ordered("lt"), ordered("ge"));
    return code.binary(capitalized(relation), left, right);
  };
  if (predicate === "une") return code.binary("Ne", left, right);
  if (predicate === "true" || predicate === "false") return code.constant("bool", predicate === "true" ? 1 : 0);
  const relation = predicate.slice(1);
  return predicate.startsWith("o")
    ? ordered(relation)
    : code.assign("bool", `Not(${ordered(OPPOSITES[relation]).text})`);
};

function resize(signed: boolean): Translate {
  return (frame, { type, operands: [value] }) => {
    const wide = frame.integer(value, signed);
    return narrow(frame, "bits" in type && type.bits === 1 ? wide : frame.code.convert(wide, scalarType(type)), type);
  };
}

function toFloat(signed: boolean): Translate {
  return (frame, { type, operands: [value] }) =>
    frame.code.cast(frame.integer(value, signed), scalarType(type), "IntToFloat");
}

function fromFloat(signed: boolean): Translate {
  return (frame, { type, operands: [value] }) =>
    narrow(frame, frame.code.cast(frame.scalar(value), scalarType(type, signed), "FloatToInt"), type);
}

const resizeFloat: Translate = (frame, { type, operands: [value] }) =>
  frame.code.cast(frame.scalar(value), scalarType(type), "FloatToFloat");

/** The difference of two pointers cannot be made a pointer again, so it need not expose them. */
function isOnlyMeasured({ usage }: Frame, { name }: Instruction): boolean {
  return (
    name?.startsWith("sub.ptr.") === true ||
    (name !== undefined && usage.usersOf(name).every(({ op }) => op === "icmp"))
  );
}

const toAddress: Translate = (frame, instruction) => {
  const kind = isOnlyMeasured(frame, instruction) ? "Transmute" : "PointerExposeProvenance";
  const address = frame.code.cast(frame.scalar(instruction.operands[0]), "usize", kind);
  return frame.code.convert(address, scalarType(instruction.type));
};

/** The pointer whose address an integer was computed from. */
function pointerBehind(frame: Frame, value: Value): Value | undefined {
  const source = frame.usage.definitions.get(localName(value));
  if (source?.op === "add" || source?.op === "and") return pointerBehind(frame, source.operands[0]);
  return source?.op === "ptrtoint" ? source.operands[0] : undefined;
}

const fromAddress: Translate = (frame, { name = "", operands: [value] }) => {
  const { code } = frame;
  const address = code.convert(frame.integer(value, false), "usize");
  // Older releases of clang round the pointer of `va_arg` up as an integer, which is no cast of the user's.
  const rounded = /\.align(ed)?\d*$/.test(name) ? pointerBehind(frame, value) : undefined;
  if (rounded) return frame.move(frame.scalar(rounded), code.binary("Sub", address, frame.scalar(rounded)));
  if (address.constant !== undefined) return code.constant(POINTER, address.constant);
  return code.cast(address, POINTER, "PointerWithExposedProvenance");
};

const bitcast: Translate = (frame, { type, operands: [value] }) => {
  const isMask = [type, value.type].some(
    (side) => "element" in side && "bits" in side.element && side.element.bits < 8,
  );
  if (isMask || isOddInteger(type) || isOddInteger(value.type)) unsupported("a cast of a vector of bits");
  return frame.typed(value, frame.types.any(type));
};

/** A struct keeps its provenance and its uninitialised bytes on the way into a register and out of it. */
function orCoercion(translate: Translate): Translate {
  return (frame, instruction) => {
    const { code, layout, types } = frame;
    const [{ type }, [given]] = [instruction, instruction.operands];
    const [from, to] = [layout.storeSize(given.type), layout.storeSize(type)];
    if (!isCoercion(instruction) || (layout.bigEndian && from !== to)) return translate(frame, instruction);
    const [value, union] = [frame.operand(given), types.union(type)];
    if (from === to) return code.convert(value, union);
    if (from > to) return code.assign(union, `copy ${placeAt(frame, spill(frame, value).at(0), union, 1)}`);
    const { local, at } = spill(frame, copyOf(code.local(union), union));
    storeAt(frame, at(0), value, 1);
    return code.assign(union, local.text);
  };
}

export const arithmetic: Readonly<Record<string, Translate>> = {
  add: wrapping("Add"),
  sub: wrapping("Sub"),
  mul: wrapping("Mul"),
  udiv: withSign("Div", false),
  sdiv: withSign("Div", true),
  urem: withSign("Rem", false),
  srem: withSign("Rem", true),
  shl: withSign("ShlUnchecked", false),
  lshr: withSign("ShrUnchecked", false),
  ashr: withSign("ShrUnchecked", true),
  and: plain("BitAnd"),
  or: plain("BitOr"),
  xor: plain("BitXor"),
  fadd: plain("Add"),
  fsub: plain("Sub"),
  fmul: plain("Mul"),
  fdiv: plain("Div"),
  frem: plain("Rem"),
  fneg: (frame, { type, operands: [value] }) => frame.code.assign(scalarType(type), `Neg(${frame.scalar(value).text})`),
  icmp: compareIntegers,
  fcmp: compareFloats,
  trunc: orCoercion(resize(false)),
  zext: orCoercion(resize(false)),
  sext: resize(true),
  uitofp: toFloat(false),
  sitofp: toFloat(true),
  fptoui: fromFloat(false),
  fptosi: fromFloat(true),
  fptrunc: resizeFloat,
  fpext: resizeFloat,
  ptrtoint: orCoercion(toAddress),
  inttoptr: orCoercion(fromAddress),
  bitcast,
  freeze: (frame, { operands: [value] }) => frame.operand(value),
  select: (frame, { operands: [condition, whenTrue, whenFalse] }) =>
    frame.code.choose(frame.scalar(condition), frame.operand(whenTrue), frame.operand(whenFalse)),
};
