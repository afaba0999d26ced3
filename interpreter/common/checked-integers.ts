/** Integer operations that have preconditions. */
import { Fault } from "./fault";
import { fits, quotient, remainder, type Int, type Width } from "./integers";

function violated(message: string): Fault {
  return new Fault("precondition", message, { label: "in this operation" });
}

/** Passes on the exact result of `unchecked_add` or its kin. */
export function withoutOverflow(exact: Int, width: Width): Int {
  if (fits(exact, width)) return exact === 0 ? 0 : exact;
  throw violated(`unchecked arithmetic overflows \`${width.name}\``);
}

function checkDivision(a: Int, b: Int, width: Width): void {
  if (b === 0) throw violated(`${a} is divided by zero without a check`);
  if (b === -1 && a === width.min)
    throw violated(`dividing \`${width.name}::MIN\` by -1 overflows, and is not checked`);
}

export function divide(a: Int, b: Int, width: Width): Int {
  if (b <= 0) checkDivision(a, b, width);
  return quotient(a, b);
}

export function modulo(a: Int, b: Int, width: Width): Int {
  if (b <= 0) checkDivision(a, b, width);
  return remainder(a, b);
}

export function divideExactly(a: Int, b: Int, width: Width): Int {
  if (modulo(a, b, width) !== 0) throw violated(`${a} must be a multiple of ${b} here, and is not`);
  return quotient(a, b);
}

export function checkedShift(amount: Int, bits: number): number {
  if (amount >= 0 && amount < bits) return amount as number;
  throw violated(`an unchecked shift by ${amount} is outside the ${bits} bits of its type`);
}
