/** `rand` and `random`. Their numbers depend on the program's seed alone, not on the run's. */
import type { Machine } from "../../machine/machine";
import { i32, shim, u32, unit, type Shims } from "../define";
import { long } from "./types";

const MODULUS = 2 ** 31 - 1;

/** An additive generator with lags of 31 and 3, started so that it gives the numbers that glibc's does. */
class AdditiveGenerator {
  /** The last 31 terms, oldest first. */
  private terms: number[] = [];

  constructor() {
    this.seed(1);
  }

  seed(seed: number): void {
    const first = [seed | 0 || 1];
    for (let index = 1; index < 31; index++) first.push((((16807 * first[index - 1]) % MODULUS) + MODULUS) % MODULUS);
    this.terms = [...first.slice(3), ...first.slice(0, 3)];
    for (let count = 0; count < 310; count++) this.next();
  }

  /** 31 bits. */
  next(): number {
    const term = (this.terms[0] + this.terms[28]) | 0;
    this.terms.shift();
    this.terms.push(term);
    return term >>> 1;
  }
}

function next(m: Machine): number {
  return m.part(AdditiveGenerator).next();
}

const srand = shim([u32], unit, (m, seed) => {
  m.part(AdditiveGenerator).seed(seed);
  return null;
});

export const randomNumbers: Shims = {
  // `RAND_MAX` has 15 bits on Windows.
  rand: shim([], i32, (m) => next(m) >>> (m.program.module.target.os === "windows" ? 16 : 0)),
  random: shim([], long, next),
  srand,
  srandom: srand,
};
