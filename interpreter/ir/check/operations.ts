/** The types that each operation takes and gives. */
import type { BinaryOperator, CastKind, Unsizing } from "../body";
import { tailOf, type PointerType, type Type } from "../types";

const isInt = (type: Type): boolean => type.kind === "int";
const isFloat = (type: Type): boolean => type.kind === "float";
const isNumber = (type: Type): boolean => isInt(type) || isFloat(type);
const isBits = (type: Type): boolean => isInt(type) || type.kind === "bool";
export const isPointer = (type: Type): type is PointerType => type.kind === "raw" || type.kind === "ref";
const isThin = (type: Type): boolean => isPointer(type) && type.metadata === "none";
const isComparable = (type: Type): boolean =>
  isNumber(type) || isPointer(type) || ["bool", "char", "fnptr"].includes(type.kind);
/** What `switchInt` and `IntToInt` take. */
export const isIntegral = (type: Type): boolean => isBits(type) || type.kind === "char";

type Rule = (left: Type, right: Type, result: Type) => boolean;

const closed =
  (takes: (type: Type) => boolean): Rule =>
  (left, right, result) =>
    takes(left) && right === left && result === left;
const shift: Rule = (left, right, result) => isInt(left) && isInt(right) && result === left;
const comparison: Rule = (left, right, result) => isComparable(left) && right === left && result.kind === "bool";
const withOverflow: Rule = (left, right, result) =>
  isInt(left) &&
  right === left &&
  result.kind === "struct" &&
  result.fields.length === 2 &&
  result.fields[0].type === left &&
  result.fields[1].type.kind === "bool";

const BINARY: Record<BinaryOperator, Rule> = {
  Add: closed(isNumber),
  Sub: closed(isNumber),
  Mul: closed(isNumber),
  Div: closed(isNumber),
  Rem: closed(isNumber),
  AddUnchecked: closed(isInt),
  SubUnchecked: closed(isInt),
  MulUnchecked: closed(isInt),
  AddWithOverflow: withOverflow,
  SubWithOverflow: withOverflow,
  MulWithOverflow: withOverflow,
  BitXor: closed(isBits),
  BitAnd: closed(isBits),
  BitOr: closed(isBits),
  Shl: shift,
  Shr: shift,
  ShlUnchecked: shift,
  ShrUnchecked: shift,
  Eq: comparison,
  Ne: comparison,
  Lt: comparison,
  Le: comparison,
  Gt: comparison,
  Ge: comparison,
  Cmp: (left, right, result) => isIntegral(left) && right === left && result.kind === "enum" && result.size === 1,
  Offset: (left, right, result) =>
    isPointer(left) && left.pointee.sized && isInt(right) && right.size === left.size && result === left,
};

export const isBinaryOperator = (word: string): word is BinaryOperator => Object.hasOwn(BINARY, word);
export const binaryFits = (operator: BinaryOperator, left: Type, right: Type, result: Type): boolean =>
  BINARY[operator](left, right, result);

/** Whether `metadata` can be the second word of `pointer`. */
export function metadataFits(pointer: PointerType, metadata: Type): boolean {
  if (pointer.metadata === "none") return metadata.sized && metadata.size === 0;
  return (
    metadata.size * 2 === pointer.size && (pointer.metadata === "length" ? isInt(metadata) : metadata.kind === "struct")
  );
}

export const UNARY = {
  Not: (operand: Type, result: Type) => isBits(operand) && result === operand,
  Neg: (operand: Type, result: Type) => isNumber(operand) && result === operand,
  PtrMetadata: (operand: Type, result: Type) => isPointer(operand) && metadataFits(operand, result),
};

const CASTS: Record<CastKind, (from: Type, to: Type) => boolean> = {
  IntToInt: (from, to) => isIntegral(from) && (isInt(to) || (to.kind === "char" && from.name === "u8")),
  IntToFloat: (from, to) => isIntegral(from) && isFloat(to),
  FloatToInt: (from, to) => isFloat(from) && isInt(to),
  FloatToFloat: (from, to) => isFloat(from) && isFloat(to),
  PtrToPtr: (from, to) =>
    isPointer(from) && to.kind === "raw" && (to.metadata === "none" || to.metadata === from.metadata),
  FnPtrToPtr: (from, to) => from.kind === "fnptr" && to.kind === "raw" && isThin(to),
  PointerExposeProvenance: (from, to) => (isThin(from) || from.kind === "fnptr") && isInt(to),
  PointerWithExposedProvenance: (from, to) => isInt(from) && to.kind === "raw" && isThin(to),
  // Different sizes are undefined behaviour, which generic code can contain without running it.
  Transmute: (from, to) => from.sized && to.sized,
  BoxDeref: (from, to) => to.kind === "raw" && from.sized && from.size === to.size,
};

export const isCastKind = (word: string): word is CastKind => Object.hasOwn(CASTS, word);
export const castFits = (cast: CastKind, from: Type, to: Type): boolean => CASTS[cast](from, to);

export function unsizingFits(unsizing: Unsizing, from: Type, to: Type): boolean {
  // rustc casts between two lifetimes of one trait object this way.
  if (from === to && from.kind === "struct") return unsizing.kind === "upcast";
  if (from.kind === "struct" && to.kind === "struct" && from.fields.length === to.fields.length) {
    const index = from.fields.findIndex(({ type }, position) => type.size > 0 && type !== to.fields[position].type);
    return index >= 0 && unsizingFits(unsizing, from.fields[index].type, to.fields[index].type);
  }
  if (!isPointer(from) || !isPointer(to)) return false;
  if (unsizing.kind === "length") return from.metadata === "none" && to.metadata === "length";
  const tail = tailOf(to.pointee);
  if (tail.kind !== "dyn") return false;
  if (unsizing.kind === "upcast") return from.metadata === "vtable" && tail.predicates === unsizing.to;
  return from.metadata === "none" && tail.predicates === unsizing.vtable.predicates;
}
