/** The instructions of AArch64 that inline assembly may use. */
import { fusedMultiplyAdd, integral, sqrt, type FloatFunction } from "../../floats/exact";
import { barrierOrder } from "../llvm/aarch64-barriers";
import {
  compare,
  exclusiveOr,
  fencing,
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
import type { Register, Registers } from "./registers";

const integerWidths: Partial<Record<string, number>> = { "": 64, x: 64, w: 32 };
const vectorWidths: Partial<Record<string, number>> = { "": 128, v: 128, h: 16, s: 32, d: 64 };

/** The platform's register, the frame pointer and the link register are left out: the machine has nothing to put there. */
function register(name: string): Register | undefined {
  const [, letter, number] = /^([a-z])(\d+)$/.exec(name) ?? ["", "none", ""];
  const [integer, vector] = [integerWidths[letter], vectorWidths[letter]];
  if (vector !== undefined) return { kind: "vector", name: `v${number}`, width: vector };
  if (integer === undefined || ["18", "29", "30"].includes(number)) return undefined;
  return { kind: "integer", name: `x${number}`, width: integer };
}

const barrier: Instruction = ({ operands }) => {
  const order = barrierOrder(operands.join());
  return order === undefined ? undefined : fencing(order);
};

const selectIfEqual = taking(["integer", "integer", "integer"], select);
const selectUnlessEqual = taking(["integer", "integer", "integer"], (registers, to, a, b) =>
  select(registers, to, b, a),
);

/** Only the scalar forms: a vector's operands have a suffix such as `.2d`, and so name no register here. */
function scalar(inputs: number, run: FloatFunction): Instruction {
  return taking(Array<"vector">(1 + inputs).fill("vector"), (registers: Registers, to, ...from) =>
    registers.write(to, onFloats(registers, to.width, run, from), false),
  );
}

export const aarch64: InstructionSet = {
  instructions: {
    nop,
    yield: pause,
    // Spin loops use this barrier as their pause.
    isb: (line) => pause({ ...line, operands: line.operands.filter((option) => option !== "sy") }),
    dmb: barrier,
    dsb: barrier,

    mov: move,
    rev: taking(["integer", "integer"], swapBytes),
    tst: test,
    cmp: compare,
    eor: taking(["integer", "integer", "source"], (registers, to, a, b) =>
      registers.write(to, exclusiveOr(registers, a, b)),
    ),
    csel(line) {
      const [condition, rest] = [line.operands.at(-1), { ...line, operands: line.operands.slice(0, -1) }];
      if (condition === "eq") return selectIfEqual(rest);
      return condition === "ne" ? selectUnlessEqual(rest) : undefined;
    },

    fsqrt: scalar(1, sqrt),
    frintn: scalar(1, (m, size, value) => integral(m, size, value, "even")),
    fmadd: scalar(3, fusedMultiplyAdd),
  },
  register,
  view(registerClass, modifier) {
    if (!/^(reg|vreg|vreg_low16)$/.test(registerClass)) return undefined;
    const kind = registerClass === "reg" ? "integer" : "vector";
    const width = (kind === "integer" ? integerWidths : vectorWidths)[modifier];
    return width === undefined ? undefined : { kind, width };
  },
};
