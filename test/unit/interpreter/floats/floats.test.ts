import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { widthOfSize } from "../../../../interpreter/common/integers";
import { defaultOptions, type MachineOptions } from "../../../../interpreter/common/options";
import { streamsOf } from "../../../../interpreter/common/random";
import { injections } from "../../../../interpreter/findings/injections";
import { extremeNumber, fusedMultiplyAdd, integral, relaxedMultiplyAdd } from "../../../../interpreter/floats/exact";
import { unary } from "../../../../interpreter/floats/inexact";
import { chooseNan, withError, withRelativeError } from "../../../../interpreter/floats/nondeterminism";
import { floatToInt, floatToIntIfFits, intToFloat } from "../../../../interpreter/floats/operators";
import * as reals from "../../../../interpreter/floats/reals";
import { erf, erfc, gamma, logGamma } from "../../../../interpreter/floats/special";
import { Machine } from "../../../../interpreter/machine/machine";

const { bitsOf, fromReal, ofBits, toReal } = reals;
/** A machine that stands in no function. */
function machine(options: Partial<MachineOptions> = {}): Machine {
  const state = { options: { ...defaultOptions, ...options }, random: streamsOf(0n), at: 0, depth: 0 };
  const { part, recordInjection } = Machine.prototype;
  return { ...state, thread: {}, parts: new Map(), part, recordInjection } as unknown as Machine;
}
const runs = { seed: 1, numRuns: 2000 };
const nearOne = fc.double({ min: 0.25, max: 4, noNaN: true });
const halves = fc.integer({ min: -40, max: 40 }).map((count) => count / 2);

describe.each([
  [8, fc.oneof(fc.double(), nearOne, halves), (value: number) => value],
  [4, fc.oneof(fc.float(), nearOne.map(Math.fround), halves), Math.fround],
])("software floats of %i bytes", (size, floats, round) => {
  const real = (value: number) => (Number.isNaN(value) ? NaN : toReal(value, size));
  const back = (value: reals.Real) => Number(fromReal(value, size));

  test("agree with the processor", () => {
    const property = fc.property(floats, floats, (a, b) => {
      const operations = [reals.add, reals.multiply, reals.divide, reals.remainder, reals.squareRoot];
      expect(operations.map((operation) => back(operation(real(a), real(b))))).toEqual(
        [a + b, a * b, a / b, a % b, Math.sqrt(a)].map(round),
      );
      const order = reals.compare(real(a), real(b));
      expect([order < 0, order === 0, order > 0]).toEqual([a < b, a === b, a > b]);
    });
    fc.assert(property, runs);
  });

  test("round to integers as the quick path does", () => {
    const modes = fc.constantFrom<reals.Rounding>("floor", "ceil", "trunc", "round", "even");
    const property = fc.property(floats, modes, (a, mode) => {
      expect(Number(integral(machine(), size, a, mode))).toBe(back(reals.toIntegral(real(a), mode)));
    });
    fc.assert(property, runs);
  });

  test("fuse a product and a sum as the quick path does", () => {
    const [quick, plain] = [machine(), machine({ shortcuts: false })];
    const numbers = floats.filter((value) => !Number.isNaN(value));
    const property = fc.property(numbers, numbers, numbers, fc.boolean(), (a, b, c, cancel) => {
      if (cancel && Number.isFinite(a * b)) c = round(-a * b);
      expect(Number(fusedMultiplyAdd(quick, size, a, b, c))).toBe(Number(fusedMultiplyAdd(plain, size, a, b, c)));
    });
    fc.assert(property, runs);
  });
});

test("every f16 survives being taken apart and put together", () => {
  for (let bits = 0; bits < 0x10000; bits += 7) {
    if ((bits & 0x7fff) <= 0x7c00) expect(fromReal(toReal(bits, 2), 2)).toBe(bits);
  }
});

test("a fused multiply-add of f32 is rounded once", () => {
  const [a, b] = [2 ** -12 * (1 + 2 ** -23), 2 ** -12 * (1 - 2 ** -23)];
  expect(Math.fround(a * b + (1 + 2 ** -23))).toBe(1 + 2 ** -22);
  expect(fusedMultiplyAdd(machine(), 4, a, b, 1 + 2 ** -23)).toBe(1 + 2 ** -23);
});

test("a wide integer is rounded once on its way to f32", () => {
  expect(intToFloat(2n ** 63n + 2n ** 39n + 1n, 4)).toBe(2 ** 63 + 2 ** 40);
  expect(intToFloat(2n ** 63n + 2n ** 39n, 4)).toBe(2 ** 63);
  expect(intToFloat(65520, 2)).toBe(0x7c00);
});

test("a cast to an integer saturates, and the unchecked one knows when it would", () => {
  const i64 = widthOfSize(8, true);
  const values = [2 ** 63, -(2 ** 63), -0.9, Infinity, ofBits(0x7ff8n << 48n, 8)];
  expect(values.map((value) => floatToInt(value, 8, i64))).toEqual([i64.max, i64.min, 0, i64.max, 0]);
  expect(values.map((value) => floatToIntIfFits(value, 8, i64))).toEqual([undefined, i64.min, 0, undefined, undefined]);
});

function outcomes<T>(draw: () => T) {
  return [...new Set(Array.from({ length: 300 }, draw))].sort((a, b) => (a < b ? -1 : 1));
}

test("a NaN has either sign, and no payload or that of an input", () => {
  const nans = (m: Machine) => outcomes(() => bitsOf(chooseNan(m, 4, 4, [ofBits(0x7f80_0005n, 4), 1]), 4));
  const positive = [0x7f80_0005n, 0x7fc0_0000n, 0x7fc0_0005n];
  expect(nans(machine())).toEqual([...positive, ...positive.map((bits) => bits | 0x8000_0000n)]);
  expect(nans(machine({ floatNondeterminism: false }))).toEqual([0x7fc0_0000n]);
});

test.each([2, 4, 8, 16])("an inexact result of %i bytes is off by as much as the options say", (size) => {
  const value = fromReal(toReal(1.5, 8), size);
  const errors = (m: Machine) => outcomes(() => Number(bitsOf(withError(m, value, size), size) - bitsOf(value, size)));
  expect(errors(machine())).toEqual([-4, -3, -2, -1, 0, 1, 2, 3, 4]);
  expect(errors(machine({ floatError: "max" }))).toEqual([-4, 4]);
  expect(errors(machine({ floatError: "none" }))).toEqual([0]);
});

test("an error leaves alone what C promises", () => {
  const m = machine();
  expect(outcomes(() => unary.cos(m, 8, 0, 0, 0))).toEqual([1]);
  expect(outcomes(() => unary.sin(m, 8, Math.PI / 2, 0, 0)).at(-1)).toBe(1);
  expect(outcomes(() => unary.exp(m, 8, -745, 0, 0))[0]).toBeGreaterThan(0);
});

test.each<[string, string, (m: Machine) => reals.AnyFloat]>([
  ["a sine", "float-error", (m) => unary.sin(m, 8, 1, 0, 0)],
  ["a sine at the end of its range", "float-error", (m) => unary.sin(m, 8, Math.PI / 2, 0, 0)],
  ["an estimate", "float-error", (m) => Math.fround(withRelativeError(m, 0.5, 2 ** -22))],
  ["a NaN", "float-choice", (m) => chooseNan(m, 8, 8, [])],
  ["the larger of two zeros", "float-choice", (m) => extremeNumber(1)(m, 8, 0, -0, 0)],
  ["a product that may be fused", "float-choice", (m) => relaxedMultiplyAdd(m, 8, 0.1, 10, -1)],
])("%s counts as an injection exactly when it differs from the fixed result", (_, kind, compute) => {
  const fixed = machine({ floatNondeterminism: false });
  const m = machine();
  const results = Array.from({ length: 100 }, () => bitsOf(compute(m), 8));
  const count = results.filter((bits) => bits !== bitsOf(compute(fixed), 8)).length;
  expect([injections(m), injections(fixed)]).toEqual([[{ kind, count }], []]);
});

// The right-hand sides are glibc's.
test.each([
  [erf, 1e-9, 1.1283791670955127e-9],
  [erf, -0.4, -0.42839235504666845],
  [erf, 0.99, 0.8385080695553698],
  [erf, 1, 0.8427007929497149],
  [erf, 3, 0.9999779095030014],
  [erfc, -2, 1.9953222650189528],
  [erfc, 0.49, 0.4883317388114769],
  [erfc, 0.5, 0.4795001221869535],
  [erfc, 1.7, 0.016209541409225436],
  [erfc, 26, 5.663192408856143e-296],
  [gamma, 0.5, 1.772453850905516],
  [gamma, 5, 24.0],
  [gamma, -0.5, -3.5449077018110318],
  [gamma, -33.3, 1.5574232666822071e-37],
  [gamma, 171.6, 1.5858969096672563e308],
  [logGamma, 1e-300, 690.7755278982137],
  [logGamma, 0.9999, 5.7729791561193866e-5],
  [logGamma, 2.001, 0.000423106734800117],
  [logGamma, 3, 0.6931471805599453],
  [logGamma, 20.5, 40.8315009745308],
  [logGamma, -0.5, 1.2655121234846454],
  [logGamma, -100.25, -363.4009232278215],
])("%o at %d is within a few units of the last place", (compute, x, expected) => {
  expect(Math.abs(compute(x) / expected - 1)).toBeLessThan(4 * Number.EPSILON);
});
