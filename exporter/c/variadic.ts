/**
 * Variadic functions. The machine puts all their extra arguments in one block, as if the registers had run out, and
 * clang's own code for `va_arg` takes them from there.
 */
import type { Operand } from "./builder";
import type { Frame, Translate } from "./frame";
import { alignUp } from "./llvm/layout";
import type { Instruction, Parameter, Type, Value } from "./llvm/syntax";
import { placeAt, pointerAt, storeAt } from "./memory";
import { POINTER } from "./representation";
import { unsupported } from "./unsupported";
import { localName } from "./usage";

const X86_64_UNIX = /^x86_64-(?!.*windows)/;

interface ListLayout {
  readonly size: number;
  /** Where the pointer to the next argument in memory lies. */
  readonly next: number;
  /** The 32-bit fields, by offset, with the values that say that no register is left. */
  readonly counters: Readonly<Record<number, number>>;
}

/** From each target's procedure call standard. */
function listLayout({ program: { triple }, layout }: Frame): ListLayout {
  if (X86_64_UNIX.test(triple)) return { size: 24, next: 8, counters: { 0: 48, 4: 176 } };
  if (/^aarch64-(?!.*(apple|windows))/.test(triple)) return { size: 32, next: 0, counters: { 24: 0, 28: 0 } };
  if (/^(x86_64|i\d86|aarch64|arm|thumb|riscv|wasm)/.test(triple))
    return { size: layout.pointerSize, next: 0, counters: {} };
  return unsupported(`a variadic function for ${triple}`);
}

function holdsWideInteger(type: Type): boolean {
  if (type.kind === "struct") return type.fields.some(holdsWideInteger);
  return "element" in type ? holdsWideInteger(type.element) : type.kind === "int" && type.bits === 128;
}

function sourceOf({ usage }: Frame, value: Value): Instruction | undefined {
  return value.kind === "expression" ? value.instruction : usage.definitions.get(localName(value));
}

/** clang reads it through an address without a name, as the second field of a pair. */
function isSecondPiece(frame: Frame, argument: Value): boolean {
  const load = sourceOf(frame, argument);
  const address = load?.op === "load" ? sourceOf(frame, load.operands[0]) : undefined;
  const index = address?.operands.at(-1);
  const isPair = address?.element?.kind === "struct" && address.element.fields.length === 2;
  return isPair && /^\d*$/.test(address.name ?? "") && index?.kind === "bits" && index.bits === 1n;
}

/** The type of the variable that a pointer leads into, if the function names it. */
function variableType(frame: Frame, pointer: Value): Type | undefined {
  const entity = pointer.kind === "global" ? frame.module.entities.get(pointer.name) : undefined;
  if (entity?.kind === "variable") return entity.initializer?.().type;
  const source = sourceOf(frame, pointer);
  if (source?.op === "getelementptr") return variableType(frame, source.operands[0]);
  return source?.op === "alloca" ? source.element : undefined;
}

/**
 * `va_arg` expects a value that is aligned to 16 bytes at such an address, but its pieces do not show the alignment.
 * The load of the first does, except that clang aligns any large array so. An argument without a size marks the place.
 */
export function withPadding(
  frame: Frame,
  [argument, next]: readonly Value[],
  parameter: Parameter,
  value: Operand,
): Operand[] {
  const load = sourceOf(frame, argument);
  const source = load?.op === "load" && (load.align ?? 1) >= 16 ? load.operands[0] : undefined;
  const isFirstOfTwo = !parameter.indirect && isSecondPiece(frame, next);
  // The halves of an `__int128` count as scalars. They come from a local, unlike two fields of a static.
  const isPiece = !parameter.defined || (isFirstOfTwo && source?.kind === "local");
  const variable = source && isPiece ? variableType(frame, source) : false;
  const isAligned = parameter.indirect
    ? (parameter.align ?? 1) >= 16
    : variable !== false && (variable?.kind !== "array" || holdsWideInteger(variable));
  if (!isAligned || !X86_64_UNIX.test(frame.program.triple)) return [value];
  const type = frame.items.union("[u8; 0]", 0, 16);
  const mark = { text: `const zero_sized: ${type}`, type };
  return isFirstOfTwo ? [mark, value] : [mark, value, mark];
}

export const startList: Translate = (frame, { operands: [list] }) => {
  const { code } = frame;
  const { size, next, counters } = listLayout(frame);
  const base = pointerAt(frame, frame.address(list));
  frame.intrinsic("()", "write_bytes", ["u8"], base, code.constant("u8", 0), code.constant("usize", size));
  storeAt(frame, { base, offset: next }, frame.rest ?? unsupported("`va_start` outside a variadic function"), 1);
  for (const [offset, value] of Object.entries(counters))
    storeAt(frame, { base, offset: Number(offset) }, code.constant("u32", value), 1);
  return undefined;
};

export const copyList: Translate = (frame, { operands: [target, source] }) => {
  const [to, from] = [target, source].map((list) => pointerAt(frame, frame.address(list)));
  return frame.intrinsic("()", "copy", ["u8"], from, to, frame.code.constant("usize", listLayout(frame).size));
};

/** clang leaves this to LLVM only where the list is one pointer. */
export const nextArgument: Translate = (frame, { type, operands: [list] }) => {
  const { code, layout } = frame;
  const address = frame.address(list);
  const base = code.assign(POINTER, `copy ${placeAt(frame, address, POINTER, layout.pointerSize)}`);
  const step = code.constant("isize", alignUp(layout.size(type), layout.pointerSize));
  storeAt(frame, address, frame.move(base, step), layout.pointerSize);
  const held = frame.types.any(type);
  return code.assign(held, `copy ${placeAt(frame, { base, offset: 0 }, held, 1)}`);
};
