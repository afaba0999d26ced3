/** Inline assembly. A template runs if a table has each of its instructions; none of them jumps or touches memory. */
import { Fault } from "../../common/fault";
import type { Pointer } from "../../common/pointer";
import type { TargetInfo } from "../../ir/items";
import type { PointerType, Type } from "../../ir/types";
import type { Runner } from "../../machine/program";
import { yieldWith } from "../../threads/scheduler";
import type { Shim, ShimCall } from "../define";
import { unknownCall } from "../unknown";
import { aarch64 } from "./aarch64";
import { nop, type InstructionSet, type Step } from "./define";
import { Registers, type Source } from "./registers";
import { ASSEMBLY_PREFIX, isAarch64, isX86, readAssembly, type Assembly } from "./symbol";
import { x86 } from "./x86";

const elsewhere: InstructionSet = { instructions: { nop }, register: () => undefined, view: () => undefined };

function instructionSet(target: TargetInfo): InstructionSet {
  if (isX86(target)) return x86(target.arch === "x86" ? 32 : 64);
  return isAarch64(target) && !target.bigEndian ? aarch64 : elsewhere;
}

function sourceOf(set: InstructionSet, { operands, attSyntax }: Assembly, text: string): Source | undefined {
  if (attSyntax) return undefined;
  const number = /^#?(-?)(0x[\da-f]+|0|[1-9]\d*)$/.exec(text);
  if (number !== null) return { kind: "number", value: BigInt(number[2]) * (number[1] === "" ? 1n : -1n) };
  const placeholder = /^\{(\d+):?(\w?)\}$/.exec(text);
  if (placeholder === null) return set.register(text);
  const view = set.view(operands.at(Number(placeholder[1]))?.register ?? "", placeholder[2]);
  return view && { ...view, name: `{${placeholder[1]}}` };
}

function stepOf(set: InstructionSet, assembly: Assembly, features: readonly string[], line: string): Step | undefined {
  const [mnemonic, ...words] = line.toLowerCase().split(" ");
  if (!Object.hasOwn(set.instructions, mnemonic)) return undefined;
  const operands = words.length === 0 ? [] : words.join(" ").split(/ ?, ?/);
  return set.instructions[mnemonic]({ mnemonic, operands, features, source: (text) => sourceOf(set, assembly, text) });
}

/** Assemblers take `rep; nop` for `pause`, and a `lock` on its own line for a part of the next. */
function joinPrefixes(lines: readonly string[]): string[] {
  const text = lines.join("\n").replace(/^rep\snop$/gim, "pause");
  return lines.length === 0 ? [] : text.replace(/^(lock|rep)\n/gim, "$1 ").split("\n");
}

function refusing(what: string): Runner {
  return (m) => unknownCall(m, `${what} is not supported in inline assembly`);
}

function bind({ program, symbol, signature: { params, result } }: ShimCall): Runner {
  const { target } = program.module;
  const assembly = readAssembly(target, symbol);
  if (
    assembly?.argumentCount !== params.length ||
    result.size !== 0 ||
    !params.every((type) => type.sized) ||
    !assembly.operands.every(({ output }) => output === null || isPlace(params[output]))
  ) {
    throw new Fault("bad-input", `\`${symbol}\` does not describe inline assembly with these arguments`);
  }
  const set = instructionSet(target);
  const steps: Step[] = [];
  for (const line of joinPrefixes(assembly.lines)) {
    const step = stepOf(set, assembly, target.features, line);
    if (step === undefined) return refusing(`the instruction \`${line}\``);
    steps.push(step);
  }
  const operands = assembly.operands.flatMap((operand, index) => {
    if (operand.input === null && operand.output === null) return [];
    return {
      ...operand,
      name: operand.explicit ? (set.register(operand.register)?.name ?? operand.register) : `{${index}}`,
    };
  });
  // A register that the table does not know could be a part of one that it does, as `ah` is.
  const strange = operands.find(({ explicit, register }) => explicit && set.register(register) === undefined);
  if (strange !== undefined && steps.length > 0) return refusing(`the register \`${strange.register}\``);

  return (m, ...args) => {
    const registers = new Registers(m);
    for (const { name, input } of operands) if (input !== null) registers.load(name, args[input], params[input]);
    for (const step of steps) step(registers);
    for (const { name, output, packed } of operands) {
      if (output === null) continue;
      const { pointee } = params[output] as PointerType;
      registers.store(name, args[output] as Pointer, pointee, packed ? 1 : pointee.align);
    }
    return registers.yields ? yieldWith(m, null) : null;
  };
}

function isPlace(type: Type): boolean {
  return type.kind === "raw" && type.pointee.sized;
}

export function findAssembly(symbol: string): Shim | undefined {
  return symbol.startsWith(ASSEMBLY_PREFIX) ? bind : undefined;
}
