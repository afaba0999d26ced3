/** The value of a runner's option that counts something. */
export function positive(name: string, given: string | undefined, otherwise: number): number {
  if (given === undefined) return otherwise;
  if (/^[1-9]\d*$/.test(given)) return Number(given);
  throw new Error(`--${name} needs a whole number above 0, not \`${given}\``);
}
