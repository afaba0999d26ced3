/** Rewrites GNU's inline assembly in the form that docs/ir.md gives Rust's, so that one table serves both. */
import type { Operand } from "./builder";
import type { Frame } from "./frame";
import type { Instruction, Type, Value } from "./llvm/syntax";
import { pointerAt } from "./memory";
import { scalarType } from "./representation";
import { unsupported } from "./unsupported";

/** One that the template can name. https://llvm.org/docs/LangRef.html#inline-asm-constraint-string */
interface AsmOperand {
  /** A class, or a register in quotes. Nothing for a constant, and for what the table lacks. */
  readonly register?: string;
  readonly type: Type;
  /** Which field of the result it is. */
  readonly output?: number;
  input?: Value;
}

const WITHOUT_EFFECT = /^(\.(p2align|align|balign) .*|#.*|)$/;
/** Old assemblers lacked these. */
const SPELLED_OUT: Readonly<Record<string, string>> = {
  "0x0f,0x01,0xd0": "xgetbv",
  "0x0f,0xa2": "cpuid",
  "0xf3,0x90": "pause",
};
/** Rust's modifier for each of GNU's, and for each size in bytes. */
const X86_WIDTHS: Readonly<Record<string, string>> = { b: "l", w: "x", k: "e", q: "r", 1: "l", 2: "x", 4: "e", 8: "r" };

function registerOf(constraint: string): string | undefined {
  const explicit = /^\{(\w+)\}$/.exec(constraint)?.[1];
  return explicit === undefined
    ? /[rq]/.test(constraint) && !constraint.startsWith("*")
      ? "reg"
      : undefined
    : `"${explicit}"`;
}

/** In the order of the constraints. An input that is tied to an output is that same operand. */
function operandsOf({ type, operands: args }: Instruction, constraints: string): AsmOperand[] {
  const operands: AsmOperand[] = [];
  let [outputs, inputs] = [0, 0];
  for (const constraint of constraints.split(",").filter((text) => /^[^~]/.test(text))) {
    const register = registerOf(constraint.replace(/^[=&%]+/, ""));
    const tied = /^\d+$/.test(constraint) ? operands.at(Number(constraint)) : undefined;
    if (/^=(?!\*)/.test(constraint)) {
      operands.push({ register, type: type.kind === "struct" ? type.fields[outputs] : type, output: outputs++ });
    } else {
      const input = args[inputs++];
      operands.push(Object.assign(tied ?? { register, type: input.type }, { input }));
    }
  }
  return operands;
}

/** A register that is only saved and restored needs neither, since the machine has no registers outside a template. */
function withoutSaving(lines: readonly string[]): readonly string[] {
  const saved = /^push[lq]? (%\w+)$/.exec(lines.at(0) ?? "")?.[1];
  return saved !== undefined && lines.at(-1)?.replace(/^pop[lq]? /, "") === saved ? lines.slice(1, -1) : lines;
}

function toIntelSyntax(line: string): string {
  const [mnemonic, ...rest] = line.split(" ");
  if (mnemonic === ".byte") return SPELLED_OUT[rest.join("").toLowerCase()] ?? line;
  if (rest.length === 0 || line.includes("(")) return line;
  const operands = rest
    .join("")
    .split(",")
    .map((operand) => operand.replace(/^(%|\$\$)/, ""));
  return `${mnemonic.replace(/^(mov|xchg|xor|cmp|test|bswap)[bwlq]$/, "$1")} ${operands.reverse().join(", ")}`;
}

function rewrite(frame: Frame, lines: readonly string[], operands: readonly AsmOperand[]): string[] {
  const isX86 = /^(x86|i\d86)/.test(frame.program.triple);
  const distinct = [...new Set(operands)];
  const name = (_: string, index: string, modifier: string): string => {
    const operand = operands[Number(index)];
    if (operand.register === undefined && operand.input?.kind === "bits") return String(operand.input.bits);
    const width = isX86 ? X86_WIDTHS[modifier || frame.layout.storeSize(operand.type)] : modifier;
    return `{${distinct.indexOf(operand)}${width ? `:${width}` : ""}}`;
  };
  // `$(a$|b$)` has the text for each syntax.
  const inOneSyntax = withoutSaving(lines).map((line) => line.replace(/\$\((.*?)(\$\|.*?)?\$\)/g, "$1"));
  return inOneSyntax.map((line) => (isX86 ? toIntelSyntax(line) : line).replace(/\$\{?(\d+)(?::(\w)|())\}?/g, name));
}

export function inlineAssembly(
  frame: Frame,
  instruction: Instruction,
  { template, constraints }: Value & { kind: "asm" },
): Operand | undefined {
  const { code, items, layout, types } = frame;
  const { type } = instruction;
  const written = template.split(/[\n;]/).map((line) => line.trim().replace(/\s+/g, " "));
  const lines = written.filter((line) => !WITHOUT_EFFECT.test(line));
  const operands = operandsOf(instruction, constraints);
  if (lines.length === 0 && type.kind === "void") return undefined;
  if (lines.length === 0 && type.kind !== "struct" && operands[0].input) return frame.operand(operands[0].input);
  const distinct = [...new Set(operands)];
  if (distinct.some(({ register, input }) => register === undefined && input?.kind !== "bits"))
    unsupported(`the inline assembly \`${lines.join("; ")}\``);

  const held = types.union(type.kind === "void" ? { kind: "ptr" } : type);
  const result = code.local(held);
  const base = code.addressOf(result, held);
  const args: Operand[] = [];
  const described = distinct.map(({ register, input, output, type: own }) => {
    if (register === undefined) return "const";
    if (input) args.push(frame.scalar(input));
    if (output === undefined) return `in ${register}`;
    const offset = type.kind === "struct" ? layout.member(type, output).offset : 0;
    args.push(code.convert(pointerAt(frame, { base, offset }), `*mut ${scalarType(own)}`));
    return `${input ? "inout" : "out"} ${register} packed`;
  });
  const text = rewrite(frame, lines, operands).map((line) => line.replaceAll("\\", "\\\\"));
  code.call("()", items.foreign(`llvm.asm(${described.join(", ")}) ${text.join("\\n")}`, undefined, "asm"), args);
  return code.assign(held, `copy ${result}`);
}
