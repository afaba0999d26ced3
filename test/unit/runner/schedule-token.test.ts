import { expect, test } from "vitest";
import { Random } from "../../../interpreter/common/random";
import { schedule, scheduleToken } from "../../../runner/options/schedule-token";

test("a token gives back its seed and deviations, and is refused with any letter changed or cut off", () => {
  const random = new Random(0n, 0);
  const number = () => random.below(2 ** random.below(30));
  for (let count = 0; count < 12; count++) {
    const seed = BigInt(number()) ** 2n;
    const deviations = Array.from({ length: count }, () => {
      return { thread: number(), operation: number(), slot: number(), value: number(), check: random.below(251) };
    });
    const token = scheduleToken(seed, deviations);
    expect(token).toMatch(/^s1[\w-]+$/);
    expect(schedule.parse(token)).toEqual({ seed, token, deviations });
    for (const [at, letter] of [...token].entries()) {
      expect(schedule.parse(token.slice(0, at))).toBeUndefined();
      expect(schedule.parse(token.slice(0, at) + (letter === "A" ? "B" : "A") + token.slice(at + 1))).toBeUndefined();
    }
  }
});
