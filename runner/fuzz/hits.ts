import type { Hit, Measurements } from "../../interpreter";

/** The coverage of many batches, in room that does not grow with their number. */
export class HitSum {
  private readonly functions = new Map<string, Hit[]>();

  add({ hits = [] }: Measurements): void {
    for (const statements of hits) {
      const key = statements.map(({ at }) => `${at.line}:${at.column}`).join() + statements.at(0)?.at.file;
      const known = this.functions.get(key);
      if (known) statements.forEach(({ count }, index) => (known[index].count += count));
      else this.functions.set(key, statements);
    }
  }

  get measurements(): Measurements {
    return { functions: [], hits: [...this.functions.values()] };
  }
}
