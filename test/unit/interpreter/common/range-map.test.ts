import fc from "fast-check";
import { expect, test } from "vitest";
import { RangeMap } from "../../../../interpreter/common/range-map";

const SIZE = 300;

test("a range map holds what an array would, in as few runs as can be", () => {
  const edits = fc.array(fc.tuple(fc.nat(SIZE - 1), fc.integer({ min: 1, max: 6 }), fc.nat(3), fc.nat(SIZE - 1)), {
    minLength: 150,
    maxLength: 300,
  });
  const property = fc.property(edits, (all) => {
    const map = new RangeMap(SIZE, 0);
    const plain = new Array<number>(SIZE).fill(0);
    for (const [start, length, value, probe] of all) {
      const end = Math.min(start + length ** 2, SIZE);
      map.set(start, end, value, Object.is);
      plain.fill(value, start, end);
      expect(map.find(probe).value).toBe(plain[probe]);
    }
    expect(plain.map((_, at) => map.find(at).value)).toEqual(plain);
    expect(map.count).toBe(plain.filter((value, at) => value !== plain[at - 1]).length);
  });
  fc.assert(property, { seed: 2, numRuns: 30 });
});
