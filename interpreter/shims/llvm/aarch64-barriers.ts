/** What the options of `dmb` and `dsb` come to. Those of the non-shareable domain order nothing between threads. */
import { ACQUIRE, RELEASE, SEQ_CST } from "../../threads/atomics";

/** Each with its encoding, which is how LLVM's intrinsics name it. */
const options: readonly (readonly [name: string, encoding: number, order: number])[] = [
  ["oshld", 1, ACQUIRE],
  ["oshst", 2, RELEASE],
  ["osh", 3, SEQ_CST],
  ["ishld", 9, ACQUIRE],
  ["ishst", 10, RELEASE],
  ["ish", 11, SEQ_CST],
  ["ld", 13, ACQUIRE],
  ["st", 14, RELEASE],
  ["sy", 15, SEQ_CST],
];

export function barrierOrder(option: string | number): number | undefined {
  return options.find(([name, encoding]) => option === name || option === encoding)?.[2];
}
