import fc from "fast-check";

/** `MIRSCOPE_PROPERTY_RUNS` makes the property tests try more than their usual 400 inputs each, or a share of those. */
export function holds<Values>(property: fc.IProperty<Values>, share?: number): void;
export function holds<Values>(property: fc.IAsyncProperty<Values>, share?: number): Promise<void>;
export function holds<Values>(property: fc.IRawProperty<Values>, share = 1) {
  return fc.assert(property, {
    seed: 1,
    numRuns: Math.ceil(Number(process.env.MIRSCOPE_PROPERTY_RUNS ?? 400) * share),
  });
}

/** Text that some reader of mirscope's would act on, if it were not kept as text. */
export const lookalikes = [
  '"); globalThis.ran = true; ("',
  "`${globalThis.ran = true}`",
  "*/ globalThis.ran = true /*",
  "\u2028globalThis.ran = true//",
  "</script><img src=x onerror=ran()>",
  "]]><a/>&amp;",
  "[x](command:run) ``` **y**",
  "$(echo ran) `echo ran`; 'a' ~ *",
  "\n::error::ran%0A\r\nend_of_record\nSF:x",
  "\x1b]0;ran\x07\x1b[2J\x9b1m\u202e",
  "{0} {_text} %s $& \\",
  "=ls",
  "__proto__",
  "constructor",
];

export const untidyText = fc.oneof(
  fc.constantFrom(...lookalikes, "", "\0", "\ud800", "é😀", "-", "..", "a".repeat(5000)),
  fc.string({ unit: "binary", maxLength: 8 }),
);

/** Gives what `act` does, or undefined if it throws one of these kinds with something to say. */
export function unlessRefused<T>(act: () => T, ...kinds: (new (...args: never[]) => Error)[]): T | undefined {
  try {
    return act();
  } catch (error) {
    if (!kinds.some((kind) => error instanceof kind) || (error as Error).message === "") throw error;
    return undefined;
  }
}
