/**
 * Takes the smallest variant that still goes wrong, until none does. Compiling costs far more than running, so
 * `firstWrong` is given all the variants of a round at once.
 */
export async function shrink<Case>(
  wrong: Case,
  variantsOf: (known: Case) => Case[],
  textOf: (one: Case) => string,
  firstWrong: (variants: Case[]) => Promise<Case | undefined>,
): Promise<Case> {
  for (;;) {
    const { length } = textOf(wrong);
    const byText = new Map(variantsOf(wrong).map((variant) => [textOf(variant), variant]));
    const shorter = [...byText].filter(([text]) => text.length < length).sort(([a], [b]) => a.length - b.length);
    const next = shorter.length > 0 ? await firstWrong(shorter.map(([, variant]) => variant)) : undefined;
    if (next === undefined) return wrong;
    wrong = next;
  }
}
