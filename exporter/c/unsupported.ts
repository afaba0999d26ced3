/** Something that cannot be translated. It ends a run without a verdict, but only when the run reaches it. */
export class Unsupported extends Error {}

export function unsupported(what: string): never {
  throw new Unsupported(what);
}

/** What `work` gives, or else what `otherwise` makes of the reason. */
export function attempt<T>(work: () => T, otherwise: (reason: string) => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    return otherwise(error.message);
  }
}
