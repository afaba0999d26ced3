/** Makes an input smaller by leaving out stretches of it: halves first, and single bytes last. */

/** How many candidates are asked about at once. */
const candidatesAtOnce = 16;

/** Tries candidates in order, perhaps not all of them. Says for each that it tried whether it fails as the input does. */
export type Tester = (candidates: Uint8Array[]) => Promise<boolean[]>;

function without(input: Uint8Array, start: number, length: number): Uint8Array {
  const rest = input.subarray(start + length);
  const smaller = new Uint8Array(start + rest.length);
  smaller.set(input.subarray(0, start));
  smaller.set(rest, start);
  return smaller;
}

/** Ends when no single byte can be left out, or when `test` tries nothing any more. */
export async function shrinkInput(input: Uint8Array, test: Tester): Promise<Uint8Array> {
  let best = input;
  for (let before = Infinity; best.length < before;) {
    before = best.length;
    // Each short length is tried, since `Arbitrary` makes records of any size.
    for (let length = best.length; length > 0; length = length > 8 ? Math.max(length >> 1, 8) : length - 1) {
      const stride = length > 8 || best.length > 64 ? length : 1;
      for (let start = 0; start < best.length;) {
        const count = Math.min(candidatesAtOnce, Math.ceil((best.length - start) / stride));
        const candidates = Array.from({ length: count }, (_, index) => without(best, start + index * stride, length));
        const answers = await test(candidates);
        if (answers.length === 0) return best;
        const first = answers.indexOf(true);
        if (first >= 0) best = candidates[first];
        start += (first >= 0 ? first : answers.length) * stride;
      }
    }
  }
  return best;
}
