/** The instructions of x86 and x86-64 that inline assembly may use. */
import { fusedMultiplyAdd, sqrt } from "../../floats/exact";
import { ACQUIRE, RELEASE, SEQ_CST } from "../../threads/atomics";
import { requireFeature } from "../llvm/define";
import { cpuid, extendedControl, timeStamp } from "../llvm/x86-processor";
import {
  compare,
  exclusiveOr,
  fencing,
  isZero,
  move,
  nop,
  onFloats,
  pause,
  select,
  swapBytes,
  taking,
  test,
  type Instruction,
  type InstructionSet,
} from "./define";
import { known, UNDEFINED, type Register, type Registers } from "./registers";

/** The stack and frame pointers are left out, since the machine has nothing to put in them. */
function register(name: string): Register | undefined {
  const old = /^([re]?)([abcd]x|[sd]i)$/.exec(name);
  if (old !== null) return { kind: "integer", name: old[2], width: { r: 64, e: 32 }[old[1]] ?? 16 };
  const low = /^([abcd]|[sd]i)l$/.exec(name);
  if (low !== null) return { kind: "integer", name: low[1].padEnd(2, "x"), width: 8 };
  const added = /^(r[89]|r1[0-5])([dwb]?)$/.exec(name);
  if (added !== null) return { kind: "integer", name: added[1], width: { d: 32, w: 16, b: 8 }[added[2]] ?? 64 };
  const vector = /^[xyz]mm(\d+)$/.exec(name);
  return vector === null ? undefined : { kind: "vector", name: `xmm${vector[1]}`, width: 128 };
}

const [eax, ebx, ecx, edx] = ["ax", "bx", "cx", "dx"].map((name): Register => ({ kind: "integer", name, width: 32 }));

function writeHalves(registers: Registers, value: bigint | null): void {
  registers.write(eax, value === null ? UNDEFINED : known(value));
  registers.write(edx, value === null ? UNDEFINED : known(value >> 32n));
}

function needing(feature: string, instruction: Instruction): Instruction {
  return (line) => {
    const step = instruction(line);
    if (step === undefined) return undefined;
    return (registers) => {
      requireFeature(line.features, feature, line.mnemonic);
      step(registers);
    };
  };
}

/** Adding zero to a word of the stack, or the same with `or`, is a full fence and changes nothing but the flags. */
const lock: Instruction = ({ operands }) => {
  const intel = /^(or|add) ?(byte|[dq]?word) ptr ?\[ ?[re]sp ?([+-] ?\w+ ?)?\],(0x)?0+$/;
  const att = /^(or|add)[bwlq] \$(0x)?0+,(-?\w+)?\(%[re]sp\)$/;
  if (![intel, att].some((form) => form.test(operands.join(",")))) return undefined;
  return (registers) => {
    registers.zero = registers.below = null;
    fencing(SEQ_CST)(registers);
  };
};

const moveIfZero = taking(["integer", "integer"], (registers, to, from) => select(registers, to, from, to));
const moveUnlessZero = taking(["integer", "integer"], (registers, to, from) => select(registers, to, to, from));

/** After a comparison without signs. */
function moveIf(holds: (below: boolean, zero: boolean) => boolean): Instruction {
  return taking(["integer", "integer"], (registers, to, from) => {
    const { below, zero } = registers;
    if (below === null || zero === null) registers.write(to, UNDEFINED);
    else registers.copy([to, holds(below, zero) ? from : to]);
  });
}

function squareRoot(width: number): Instruction {
  return taking(["vector", "vector"], (registers, to, from) =>
    registers.write({ ...to, width }, onFloats(registers, width, sqrt, [from]), true),
  );
}

function multiplyAdd(width: number): Instruction {
  return taking(["vector", "vector", "vector"], (registers, to, factor, term) =>
    registers.write({ ...to, width }, onFloats(registers, width, fusedMultiplyAdd, [factor, to, term]), true),
  );
}

const instructions: InstructionSet["instructions"] = {
  nop,
  pause,
  mfence: taking([], fencing(SEQ_CST)),
  lfence: taking([], fencing(ACQUIRE)),
  sfence: taking([], fencing(RELEASE)),
  lock,

  cpuid: taking([], (registers) => {
    const { features } = registers.m.program.module.target;
    const answer = cpuid(features, registers.number(eax), registers.number(ecx));
    [eax, ebx, ecx, edx].forEach((to, index) => registers.write(to, answer ? known(BigInt(answer[index])) : UNDEFINED));
  }),
  xgetbv: needing(
    "xsave",
    taking([], (registers) => {
      const index = registers.number(ecx);
      writeHalves(registers, index === null ? null : extendedControl(registers.m, Number(index)));
    }),
  ),
  rdtsc: taking([], (registers) => writeHalves(registers, timeStamp(registers.m))),

  mov: move,
  xchg: taking(["integer", "integer"], (registers, a, b) => registers.copy([a, b], [b, a])),
  bswap: taking(["integer"], (registers, to) => swapBytes(registers, to, to)),
  test,
  cmp: compare,
  xor: taking(["integer", "source"], (registers, to, from) => {
    const result = exclusiveOr(registers, to, from);
    registers.write(to, result);
    registers.zero = isZero(result, to.width);
    registers.below = false;
  }),
  cmovz: moveIfZero,
  cmove: moveIfZero,
  cmovnz: moveUnlessZero,
  cmovne: moveUnlessZero,
  cmova: moveIf((below, zero) => !below && !zero),
  cmovae: moveIf((below) => !below),
  cmovb: moveIf((below) => below),
  cmovbe: moveIf((below, zero) => below || zero),

  sqrtss: needing("sse", squareRoot(32)),
  sqrtsd: needing("sse2", squareRoot(64)),
  vfmadd213ss: needing("fma", multiplyAdd(32)),
  vfmadd213sd: needing("fma", multiplyAdd(64)),
};

export function x86(pointerWidth: number): InstructionSet {
  return {
    instructions,
    register,
    view(registerClass, modifier) {
      if (/^[xyz]mm_reg$/.test(registerClass)) return { kind: "vector", width: 128 };
      if (registerClass === "reg_byte") return { kind: "integer", width: 8 };
      const width = { "": pointerWidth, l: 8, x: 16, e: 32, r: 64 }[modifier];
      return /^reg(_abcd)?$/.test(registerClass) && width !== undefined ? { kind: "integer", width } : undefined;
    },
  };
}
