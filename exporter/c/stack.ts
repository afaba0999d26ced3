/** `alloca` and arrays of variable length. The machine chains their blocks, and a function keeps the newest. */
import { copyOf, type Operand } from "./builder";
import type { Frame, Translate } from "./frame";
import type { Instruction } from "./llvm/syntax";
import { POINTER } from "./representation";

export function stackTop({ stackTop: local, code }: Frame): Operand {
  return local === undefined ? code.constant(POINTER, 0) : copyOf(local, POINTER);
}

/** Frees the blocks that are newer than `saved`. */
export function restoreStack(frame: Frame, saved: Operand): undefined {
  if (frame.stackTop === undefined) return;
  frame.intrinsic("()", "c_stack_restore", [], stackTop(frame), saved);
  frame.code.write(`${frame.stackTop} = ${saved.text}`);
}

export function isDynamic({ op, operands }: Instruction): boolean {
  return op === "alloca" && operands.length > 0;
}

export function allocateOnStack(frame: Frame, size: Operand, align: number): Operand {
  const { code } = frame;
  const block = frame.intrinsic(POINTER, "c_stack_allocate", [], stackTop(frame), size, code.constant("usize", align));
  code.write(`${(frame.stackTop ??= code.local(POINTER))} = ${block.text}`);
  return block;
}

export const allocateDynamically: Translate = (frame, { operands: [count], element = count.type, align = 1 }) => {
  const { code } = frame;
  const size = code.binary("Mul", code.convert(frame.integer(count, false), "usize"), frame.layout.size(element));
  return allocateOnStack(frame, size, align);
};
