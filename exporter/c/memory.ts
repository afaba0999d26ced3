/** Loads, stores and the addresses that they take. */
import { isDeepStrictEqual } from "node:util";
import { copyOf, type Operand } from "./builder";
import { Copy } from "./copies";
import type { Address, Frame, Local, Translate } from "./frame";
import type { Instruction, Type, Value } from "./llvm/syntax";
import { isOddInteger, isScalar, isUnion, POINTER, scalarType } from "./representation";
import { unsupported } from "./unsupported";
import { localName } from "./usage";

/** The machine checks that a field's base is in bounds too, so only a near one is taken as a field. */
const FARTHEST_FIELD = 1 << 20;

/** clang states the alignment that it knows of, which may be less than the type's, or more. */
function alignmentAt({ types }: Frame, { offset }: Address, type: string, stated: number): number {
  return Math.min(stated, types.measure(type).align, offset & -offset || Infinity);
}

export function placeAt(frame: Frame, address: Address, type: string, stated: number): string {
  const { code, items } = frame;
  const { base, offset } = address;
  const { size, align: natural } = frame.types.measure(type);
  const align = alignmentAt(frame, address, type, stated);
  const pointee = offset === 0 && align === natural ? type : items.wrapper(type, size, offset, align);
  const pointer = code.placeOf(code.convert(base, `*mut ${pointee}`));
  return pointee === type ? `(*${pointer})` : `(*${pointer}).0`;
}

export function pointerAt(frame: Frame, { base, offset }: Address): Operand {
  const { code } = frame;
  return code.convert(offset === 0 ? base : frame.move(base, code.constant("isize", offset)), POINTER);
}

/** The value with zeros for its uninitialised bytes, and whether it had any others. */
function loadFrozen(frame: Frame, address: Address, type: string): [value: Operand, initialized: Operand] {
  const pair = frame.intrinsic(`(${type}, bool)`, "c_load_frozen", [type], pointerAt(frame, address));
  return [frame.code.field(pair, 0, type), frame.code.field(pair, 1, "bool")];
}

/** Each byte of an integer whose size the IR lacks, with how far it is shifted. */
function bytesOf(frame: Frame, { base, offset }: Address, type: Type): [Address, number][] {
  const length = frame.layout.storeSize(type);
  return Array.from({ length }, (_, index) => [
    { base, offset: offset + index },
    8 * (frame.layout.bigEndian ? length - 1 - index : index),
  ]);
}

function loadOddInteger(frame: Frame, address: Address, type: Type): Operand {
  const { code } = frame;
  const parts = bytesOf(frame, address, type).map(([byte, shift]) =>
    code.binary("Shl", code.convert(loadFrozen(frame, byte, "u8")[0], scalarType(type)), shift),
  );
  return parts.reduce((a, b) => code.binary("BitOr", a, b));
}

/** Whether all that comes of a load is to be stored back with some bits set or cleared, as by `*p |= mask`. */
function isWrittenBack({ usage }: Frame, { name, operands: [address] }: Instruction): boolean {
  for (let [value, isMasked] = [name, false]; ;) {
    const users = usage.usersOf(value);
    if (users.length !== 1) return false;
    const [{ op, operands, name: result }] = users;
    if (op === "store") return isMasked && isDeepStrictEqual(operands[1], address);
    if (!["and", "or", "zext", "sext", "trunc"].includes(op)) return false;
    [value, isMasked] = [result, isMasked || op === "and" || op === "or"];
  }
}

/** The machine knows of whole bytes only, and bit-fields share theirs with each other and with padding. */
function loadBitField(frame: Frame, { type: given }: Instruction, address: Address): Operand {
  const { code } = frame;
  const type = scalarType(given, false);
  const [value, initialized] = loadFrozen(frame, address, type);
  const report = (): void => void code.assign(type, `copy ${placeAt(frame, address, type, 1)}`);
  code.branch(code.binary("Eq", initialized, 0), report);
  return value;
}

function newCopy({ code, types }: Frame, type: Type, scalar = scalarType(type)): Copy {
  return new Copy(code, code.local(scalar), scalar, types.union(type));
}

function loadCopy(frame: Frame, type: Type, address: Address, stated: number): Copy {
  const { code } = frame;
  const copy = newCopy(frame, type);
  const numbers = [address.offset, alignmentAt(frame, address, copy.type, stated)].map((n) =>
    code.constant("usize", n),
  );
  const pair = frame.intrinsic(`(${copy.type}, bool)`, "c_try_load", [copy.type], address.base, ...numbers);
  const { type: union } = copy.bytes;
  code.branch(
    code.field(pair, 1, "bool"),
    () => copy.setScalar(copyOf(`${code.placeOf(pair)}.0`, copy.type)),
    () => copy.setBytes(copyOf(placeAt(frame, address, union, stated), union)),
  );
  return copy;
}

function loadVariable(
  frame: Frame,
  { name = "", type, operands }: Instruction,
  variable: Local | Copy,
): Operand | Copy {
  frame.passFlags(name, [localName(operands[0])]);
  if (!(variable instanceof Copy)) return frame.code.assign(variable.type, `copy ${variable.place}`);
  if (!frame.usage.copied.has(name)) return variable.as(variable.type);
  const copy = newCopy(frame, type, variable.type);
  copy.setFrom(variable);
  return copy;
}

function storeVariable(frame: Frame, value: Value, variable: Local | Copy): void {
  if (!(variable instanceof Copy))
    return frame.code.write(`${variable.place} = ${frame.typed(value, variable.type).text}`);
  const copy = frame.copy(value);
  if (copy) return variable.setFrom(copy);
  const operand = frame.operand(value);
  if (isUnion(operand.type)) variable.setBytes(operand);
  else variable.setScalar(operand);
}

export const load: Translate = (frame, instruction) => {
  const { code, usage } = frame;
  const { name = "", type, operands, align = 1 } = instruction;
  const isCopied = usage.copied.has(name);
  const variable = frame.locals.get(usage.variables.has(localName(operands[0])) ? localName(operands[0]) : "");
  if (variable) return loadVariable(frame, instruction, variable);
  const address = frame.address(operands[0]);
  const flag = frame.flag(name);
  if (flag !== undefined) {
    const [value, initialized] = loadFrozen(frame, address, scalarType(type));
    code.write(`${flag} = ${initialized.text}`);
    return value;
  }
  if (!isCopied && isOddInteger(type)) return loadOddInteger(frame, address, type);
  if (type.kind === "int" && isWrittenBack(frame, instruction))
    return loadFrozen(frame, address, scalarType(type, false))[0];
  if (name.startsWith("bf.load")) return loadBitField(frame, instruction, address);
  if (isCopied && isScalar(type)) return loadCopy(frame, type, address, align);
  const held = isCopied ? frame.types.union(type) : frame.types.any(type);
  return code.assign(held, `copy ${placeAt(frame, address, held, align)}`);
};

export function storeAt(frame: Frame, address: Address, value: Operand, align: number): void {
  frame.code.write(`${placeAt(frame, address, value.type, align)} = ${value.text}`);
}

export const store: Translate = (frame, { operands: [value, target], align = 1 }) => {
  const { code } = frame;
  const variable = frame.usage.variables.has(localName(target)) ? frame.locals.get(localName(target)) : undefined;
  if (variable) {
    storeVariable(frame, value, variable);
    frame.passFlags(localName(target), [localName(value)]);
    return undefined;
  }
  const copy = frame.copy(value);
  if (copy) {
    const address = frame.address(target);
    copy.either((held) => storeAt(frame, address, held, align));
    return undefined;
  }
  const [operand, address, flag] = [frame.operand(value), frame.address(target), frame.flag(localName(value))];
  if (isOddInteger(value.type) && !isUnion(operand.type)) {
    for (const [byte, shift] of bytesOf(frame, address, value.type))
      storeAt(frame, byte, code.convert(code.binary("Shr", operand, shift), "u8"), 1);
  } else if (flag === undefined) storeAt(frame, address, operand, align);
  else {
    const union = frame.types.union(value.type);
    const write = (stored: Operand) => () => storeAt(frame, address, stored, align);
    code.branch(copyOf(flag, "bool"), write(operand), write(copyOf(code.local(union), union)));
  }
  return undefined;
};

export const getElementPointer: Translate = (frame, { operands: [pointer, ...indices], element }) => {
  const { code, layout } = frame;
  if (!element || pointer.type.kind !== "ptr") return unsupported("a vector of pointers");
  let { base, offset } = frame.address(pointer);
  let type: Type = { kind: "array", length: 0, element };
  for (const [position, index] of indices.entries()) {
    const known = index.kind === "bits" ? Number(index.bits) : undefined;
    const member = layout.member(type, known ?? 1);
    // `p[1]` may be in bounds although `p` is not, which cannot be said of a field.
    const isField = position > 0 && member.offset >= 0 && member.offset < FARTHEST_FIELD;
    if (known === 0 || (known !== undefined && isField)) offset += member.offset;
    else base = frame.move(base, frame.integer(index, true), layout.size(member.type));
    // The base is now an element's, which may lie outside the allocation when the array is a field.
    if (known === undefined && offset !== 0) [base, offset] = [frame.move(base, code.constant("isize", offset)), 0];
    type = member.type;
  }
  return { base, offset };
};

function memberOf(frame: Frame, type: Type, indices: readonly number[]): { offset: number; type: Type } {
  let member = { offset: 0, type };
  for (const index of indices) {
    const inner = frame.layout.member(member.type, index);
    member = { offset: member.offset + inner.offset, type: inner.type };
  }
  return member;
}

/** A copy of a value in memory, whose parts can then be read and written. */
export function spill(frame: Frame, value: Operand): { local: Operand; at: (offset: number) => Address } {
  const { code } = frame;
  const local = code.assign(value.type, value.text);
  const base = code.addressOf(code.placeOf(local), value.type);
  return { local, at: (offset) => ({ base, offset }) };
}

export const extractValue: Translate = (frame, instruction) => {
  const { code } = frame;
  const { name = "", type, operands, indices } = instruction;
  const whole = frame.operand(operands[0]);
  // The overflow checks and compare-exchange give a tuple.
  const tuple = /^\((.*), bool\)$/.exec(whole.type);
  if (tuple) return code.field(whole, indices[0], indices[0] === 0 ? tuple[1] : "bool");
  const address = spill(frame, whole).at(memberOf(frame, operands[0].type, indices).offset);
  const held = frame.usage.copied.has(name) ? frame.types.union(type) : frame.types.any(type);
  return code.assign(held, `copy ${placeAt(frame, address, held, 1)}`);
};

export const insertValue: Translate = (frame, { operands: [whole, part], indices }) => {
  const { local, at } = spill(frame, frame.operand(whole));
  storeAt(frame, at(memberOf(frame, whole.type, indices).offset), frame.operand(part), 1);
  return frame.code.assign(local.type, local.text);
};
