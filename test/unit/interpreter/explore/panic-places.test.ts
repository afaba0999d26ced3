import { expect, test } from "vitest";
import { Pacing, rankPoints, spread } from "../../../../interpreter/explore/panic-places";

test("a place is taken at its first and last point, and then in between", () => {
  expect(spread(100, 6)).toEqual([0, 99, 1, 50, 25, 75]);
  expect([spread(1, 6), spread(2, 6), spread(9, 1)]).toEqual([[0], [0, 1], [0]]);
  for (let count = 1; count < 70; count++) expect(new Set(spread(count, Infinity)).size).toBe(count);
  expect(Object.fromEntries(rankPoints([[1, 2, 9], [4]], 2))).toEqual({ 1: 0, 9: 1, 4: 0 });
});

test.each([
  [4, [0, 0, 0, 0]],
  [6, [0, 1, 0, 1, 0, 0]],
  [100, [0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2]],
])("a budget of %i runs is kept for the first point of each later place", (budget, taken) => {
  const ranks = [0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2];
  const pacing = new Pacing(ranks, budget);
  expect(ranks.filter((rank) => pacing.takes(rank) && (pacing.spend(1), true))).toEqual(taken);
});
