/** The steps of SHA-1 and SHA-256 (FIPS 180-4), which each processor groups into instructions in its own way. */

export const rotate = (word: number, right: number): number => (word >>> right) | (word << (32 - right));
const choose = (x: number, y: number, z: number): number => (x & y) ^ (~x & z);
const majority = (x: number, y: number, z: number): number => (x & y) ^ (x & z) ^ (y & z);
const differ = (x: number, y: number, z: number): number => x ^ y ^ z;
const spread = (word: number, a: number, b: number, c: number): number =>
  rotate(word, a) ^ rotate(word, b) ^ rotate(word, c);
const stir = (word: number, a: number, b: number, c: number): number =>
  rotate(word, a) ^ rotate(word, b) ^ (word >>> c);

/** Each serves for 20 rounds. */
const SHA1_STAGES = [choose, differ, majority, differ];

/** Gives `a` to `d` after a round for each word, which has had its constant added. */
export function sha1Rounds(state: readonly number[], words: readonly number[], stage: number): number[] {
  const mix = SHA1_STAGES[stage];
  let [a, b, c, d, e] = state;
  for (const word of words) [a, b, c, d, e] = [(mix(b, c, d) + rotate(a, 27) + word + e) | 0, a, rotate(b, 2), c, d];
  return [a, b, c, d];
}

/** Gives `a` to `h` after a round for each word, which has had its constant added. */
export function sha256Rounds(state: readonly number[], words: readonly number[]): number[] {
  let [a, b, c, d, e, f, g, h] = state;
  for (const word of words) {
    const sum = choose(e, f, g) + spread(e, 6, 11, 25) + word + h;
    const top = sum + majority(a, b, c) + spread(a, 2, 13, 22);
    [a, b, c, d, e, f, g, h] = [top | 0, a, b, c, (sum + d) | 0, e, f, g];
  }
  return [a, b, c, d, e, f, g, h];
}

/** The terms of four words of the schedule that come from the oldest eight. */
export function sha256Begin(oldest: readonly number[], next: readonly number[]): number[] {
  return oldest.map((word, at) => word + stir(at < 3 ? oldest[at + 1] : next[0], 7, 18, 3));
}

/** Adds the last term to four words of the schedule. `newest` are the four before them. */
export function sha256Finish(sums: readonly number[], newest: readonly number[]): number[] {
  const words = newest.slice(2);
  sums.forEach((sum, at) => words.push((sum + stir(words[at], 17, 19, 10)) | 0));
  return words.slice(2);
}
