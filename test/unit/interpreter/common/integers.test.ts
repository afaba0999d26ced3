import fc from "fast-check";
import { expect, test } from "vitest";
import { countOnes, funnelLeft, leadingZeros, reverse, trailingZeros } from "../../../../interpreter/common/bits";
import * as ints from "../../../../interpreter/common/integers";

const { canonical } = ints;
const edges = [0n, 7n, 15n, 30n, 31n, 32n, 52n, 53n, 54n, 63n, 64n, 127n].flatMap((bit) => [1n << bit, -(1n << bit)]);
const anyValue = fc.oneof(
  fc.tuple(fc.constantFrom(...edges), fc.bigInt(-2n, 2n)).map(([edge, near]) => edge + near),
  ...[20n, 40n, 54n, 128n].map((bits) => fc.bigInt(-(1n << bits), 1n << bits)),
);

for (const size of [1, 2, 4, 8, 16]) {
  for (const signed of [false, true]) {
    const width = ints.widthOfSize(size, signed);
    const { bits } = width;
    const reduce = (value: bigint) => (signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value));

    test(`${width.name} arithmetic is exact, and its results are canonical`, () => {
      const property = fc.property(anyValue, anyValue, fc.nat(bits - 1), (rawA, rawB, count) => {
        const [x, y, shift] = [reduce(rawA), reduce(rawB), BigInt(count)];
        const [a, b] = [canonical(x), canonical(y)];
        const digits = BigInt.asUintN(bits, x).toString(2).padStart(bits, "0");
        const pairs: [ints.Int, bigint][] = [
          [ints.wrap(canonical(rawA), width), x],
          [ints.exactAdd(a, b), x + y],
          [ints.exactSub(a, b), x - y],
          [ints.exactMul(a, b), x * y],
          [ints.wrappingAdd(a, b, width), reduce(x + y)],
          [ints.wrappingSub(a, b, width), reduce(x - y)],
          [ints.wrappingMul(a, b, width), reduce(x * y)],
          [ints.and(a, b), x & y],
          [ints.or(a, b), x | y],
          [ints.xor(a, b), x ^ y],
          [ints.not(a, width), reduce(~x)],
          [ints.shiftLeft(a, count, width), reduce(x << shift)],
          [ints.shiftRight(a, count), x >> shift],
          [
            funnelLeft(a, b, count, width),
            reduce(
              (BigInt(a) << BigInt(count)) | (BigInt.asUintN(width.bits, BigInt(b)) >> BigInt(width.bits - count)),
            ),
          ],
          [funnelLeft(a, a, count, width), reduce(BigInt(`0b${digits.slice(count)}${digits.slice(0, count)}`))],
          [reverse(a, width, 1), reduce(BigInt(`0b${[...digits].reverse().join("")}`))],
          [countOnes(a, width), BigInt(digits.replaceAll("0", "").length)],
          [leadingZeros(a, width), BigInt(bits - digits.replace(/^0+/, "").length)],
          [trailingZeros(a, width), BigInt(bits - digits.replace(/0+$/, "").length)],
        ];
        if (y !== 0n) pairs.push([ints.quotient(a, b), x / y], [ints.remainder(a, b), x % y]);
        expect(pairs.map(([actual]) => actual)).toEqual(pairs.map(([, expected]) => canonical(expected)));
        expect(ints.fits(canonical(rawA), width)).toBe(rawA === x);
      });
      fc.assert(property, { seed: 1, numRuns: 600 });
    });
  }
}
