/** The inline assembly that C uses as a hint to the compiler or the processor. */
import type { Operand } from "./builder";
import type { Frame } from "./frame";
import type { Instruction, Value } from "./llvm/syntax";
import { unsupported } from "./unsupported";

const WITHOUT_EFFECT = /^(|nop|pause|yield|rep;? ?nop|\.(p2align|align|balign) .*|#.*)$/;

export function inlineAssembly(
  frame: Frame,
  { type, operands }: Instruction,
  { template, constraints }: Value & { kind: "asm" },
): Operand | undefined {
  const lines = template.split("\n").map((line) => line.trim());
  if (lines.every((line) => WITHOUT_EFFECT.test(line))) {
    if (type.kind === "void") return undefined;
    // An output is what was put in the same register.
    const inputs = constraints.split(",").filter((constraint) => /^([^=~]|=\*)/.test(constraint));
    if (type.kind !== "struct" && inputs.includes("0")) return frame.operand(operands[inputs.indexOf("0")]);
  }
  return unsupported(`the inline assembly \`${lines.filter((line) => line !== "").join("; ")}\``);
}
