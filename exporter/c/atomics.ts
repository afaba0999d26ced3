/** Atomic operations and fences. */
import type { Operand } from "./builder";
import type { Frame, Translate } from "./frame";
import type { Instruction, Type, Value } from "./llvm/syntax";
import { pointerAt } from "./memory";
import { integerType, POINTER } from "./representation";
import { unsupported } from "./unsupported";

const ORDERINGS = new Map([
  ["unordered", "Relaxed"],
  ["monotonic", "Relaxed"],
  ["acquire", "Acquire"],
  ["release", "Release"],
  ["acq_rel", "AcqRel"],
  ["seq_cst", "SeqCst"],
]);

const UPDATES = new Map([
  ...["xchg", "and", "or", "xor", "nand", "min", "max", "umin", "umax"].map((name) => [name, name] as const),
  ["add", "xadd"],
  ["sub", "xsub"],
]);

function orderingsOf({ words }: Instruction): string[] {
  return words.flatMap((word) => ORDERINGS.get(word) ?? []).map((ordering) => `const ${ordering}`);
}

/** clang passes a pointer as an integer of its size, so such an integer keeps whatever provenance it has. */
function typeOf({ layout }: Frame, type: Type): string {
  const size = layout.storeSize(type);
  return type.kind !== "float" && size === layout.pointerSize ? POINTER : integerType(size * 8, false);
}

function pointer(frame: Frame, value: Value): Operand {
  return pointerAt(frame, frame.address(value));
}

export const atomicLoad: Translate = (frame, instruction) => {
  const type = typeOf(frame, instruction.type);
  const generics = [type, ...orderingsOf(instruction)];
  return frame.intrinsic(type, "atomic_load", generics, pointer(frame, instruction.operands[0]));
};

export const atomicStore: Translate = (frame, instruction) => {
  const [value, target] = instruction.operands;
  const type = typeOf(frame, value.type);
  const generics = [type, ...orderingsOf(instruction)];
  return frame.intrinsic("()", "atomic_store", generics, pointer(frame, target), frame.typed(value, type));
};

const update: Translate = (frame, instruction) => {
  const [target, value] = instruction.operands;
  const [word] = instruction.words.filter((given) => given !== "volatile");
  const name = UPDATES.get(word) ?? unsupported(`the atomic operation \`${word}\``);
  const compares = /min|max/.test(name);
  const size = frame.layout.storeSize(value.type);
  const type = compares ? integerType(size * 8, !name.startsWith("u")) : typeOf(frame, value.type);
  const operand = frame.typed(value, type === POINTER && name !== "xchg" ? "usize" : type);
  return frame.intrinsic(type, `atomic_${name}`, [type, ...orderingsOf(instruction)], pointer(frame, target), operand);
};

const compareExchange: Translate = (frame, instruction) => {
  const [target, ...values] = instruction.operands;
  const type = typeOf(frame, values[0].type);
  const name = instruction.words.includes("weak") ? "atomic_cxchgweak" : "atomic_cxchg";
  const args = [pointer(frame, target), ...values.map((value) => frame.typed(value, type))];
  return frame.intrinsic(`(${type}, bool)`, name, [type, ...orderingsOf(instruction)], ...args);
};

export const atomics: Readonly<Record<string, Translate>> = {
  atomicrmw: update,
  cmpxchg: compareExchange,
  // The only scope that C can name is that of a signal fence.
  fence: (frame, instruction) =>
    frame.intrinsic(
      "()",
      `atomic_${instruction.words.includes("syncscope") ? "singlethread" : ""}fence`,
      orderingsOf(instruction),
    ),
};
