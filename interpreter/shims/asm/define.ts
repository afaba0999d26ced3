/** Declaring the instructions of inline assembly, and those that x86 and AArch64 have in common. */
import { bitsOf, ofBits } from "../../floats/reals";
import type { FloatFunction } from "../../floats/exact";
import { fence } from "../../threads/atomics";
import { known, ones, UNDEFINED, type Bits, type Register, type Registers, type Source } from "./registers";

export type Step = (registers: Registers) => void;

/** One line of a template, in lower case. */
export interface Line {
  readonly mnemonic: string;
  readonly operands: readonly string[];
  /** What an operand names. Undefined for all else, such as a place in memory. */
  readonly source: (operand: string) => Source | undefined;
  /** The target's features. */
  readonly features: readonly string[];
}

/** Undefined if the table does not have the instruction with these operands. */
export type Instruction = (line: Line) => Step | undefined;

export interface InstructionSet {
  readonly instructions: Readonly<Record<string, Instruction>>;
  /** A register that the template or an operand names. */
  register(name: string): Register | undefined;
  /** How `{0:MODIFIER}` sees a register of a class. The modifier may be empty. */
  view(registerClass: string, modifier: string): Omit<Register, "name"> | undefined;
}

interface Forms {
  integer: Register;
  vector: Register;
  /** An integer register or a number. */
  source: Source;
}

/** An instruction whose operands are of these forms. */
export function taking<const Wanted extends readonly (keyof Forms)[]>(
  wanted: Wanted,
  run: (registers: Registers, ...operands: { [Index in keyof Wanted]: Forms[Wanted[Index]] }) => void,
): Instruction {
  return ({ operands, source }) => {
    const given = operands.map(source);
    const fits = (form: keyof Forms, index: number): boolean => {
      const kind = given[index]?.kind;
      return form === "source" ? kind === "integer" || kind === "number" : kind === form;
    };
    if (given.length !== wanted.length || !wanted.every(fits)) return undefined;
    return (registers) => run(registers, ...(given as { [Index in keyof Wanted]: Forms[Wanted[Index]] }));
  };
}

export const nop = taking([], () => undefined);

export const pause = taking([], (registers) => {
  registers.yields = true;
});

export function fencing(order: number): Step {
  return ({ m }) => fence(m, order);
}

export const move = taking(["integer", "source"], (registers, to, from) => registers.copy([to, from]));

export function exclusiveOr(registers: Registers, left: Register, right: Source): Bits {
  if (right.kind !== "number" && right.name === left.name) return known(0n);
  const [a, b] = [registers.read(left), registers.read(right)];
  return { bits: a.bits ^ b.bits, defined: a.defined & b.defined };
}

/** One defined bit that is set decides it, whatever the others are. */
export function isZero({ bits, defined }: Bits, width: number): boolean | null {
  const mask = ones(width);
  if ((bits & defined & mask) !== 0n) return false;
  return (defined & mask) === mask ? true : null;
}

export const test = taking(["integer", "source"], (registers, left, right) => {
  const [a, b] = [registers.read(left), registers.read(right)];
  const defined = (a.defined & b.defined) | (a.defined & ~a.bits) | (b.defined & ~b.bits);
  registers.zero = isZero({ bits: a.bits & b.bits, defined }, left.width);
  registers.below = false;
});

export const compare = taking(["integer", "source"], (registers, left, right) => {
  registers.zero = isZero(exclusiveOr(registers, left, right), left.width);
  const [a, b, mask] = [registers.read(left), registers.read(right), ones(left.width)];
  registers.below = (a.defined & b.defined & mask) === mask ? (a.bits & mask) < (b.bits & mask) : null;
});

export function select(registers: Registers, to: Register, ifZero: Register, otherwise: Register): void {
  if (registers.zero === null) registers.write(to, UNDEFINED);
  else registers.copy([to, registers.zero ? ifZero : otherwise]);
}

export function swapBytes(registers: Registers, to: Register, from: Register): void {
  const swapped = (value: bigint): bigint => {
    let result = 0n;
    for (let at = 0n; at < to.width; at += 8n) result = (result << 8n) | ((value >> at) & 0xffn);
    return result;
  };
  const { bits, defined } = registers.read(from);
  registers.write(to, { bits: swapped(bits), defined: swapped(defined) });
}

/** Applies a function to the floats in the low `width` bits of some registers. */
export function onFloats(registers: Registers, width: number, run: FloatFunction, inputs: readonly Register[]): Bits {
  const size = width / 8;
  const numbers = inputs.flatMap((input) => registers.number({ ...input, width }) ?? []);
  if (numbers.length < inputs.length) return UNDEFINED;
  const [a, b, c] = numbers.map((bits) => ofBits(bits, size));
  return known(bitsOf(run(registers.m, size, a, b, c), size));
}
