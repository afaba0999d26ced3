import { areDisjoint, isWithin, type Span } from "../borrows/spans";
import { bailOut } from "./bail-out";
import type { TraceBuilder } from "./builder";
import { offsetJs, VirtualObject, type MemoryObject, type RealObject } from "./symbols";

interface Pair {
  readonly first: RealObject;
  readonly second: RealObject;
  spans: (readonly [Span, Span])[];
}

/** Pairs of ranges that a path assumes not to overlap. Those that others imply get no guard. */
export class Disjointness {
  private readonly pairs: Pair[] = [];

  add(first: MemoryObject, a: Span, second: MemoryObject, b: Span): void {
    if (first === second) {
      if (areDisjoint(a, b)) return;
      if ((a.start.term === b.end.term && a.end.term === b.start.term) || isWithin(a, b) || isWithin(b, a)) bailOut();
    }
    if (first instanceof VirtualObject || second instanceof VirtualObject) return;
    if (first !== second && (first.layout !== null || second.layout !== null)) return;
    if (first.pointer > second.pointer) return this.add(second, b, first, a);
    let pair = this.pairs.find((pair) => pair.first === first && pair.second === second);
    if (pair === undefined) this.pairs.push((pair = { first, second, spans: [] }));
    if (pair.spans.some(([x, y]) => isWithin(a, x) && isWithin(b, y))) return;
    pair.spans = [...pair.spans.filter(([x, y]) => !(isWithin(x, a) && isWithin(y, b))), [a, b]];
  }

  guard(builder: TraceBuilder): void {
    for (const { first, second, spans } of this.pairs) {
      const disjointness = spans
        .map(([a, b]) => `(${offsetJs(a.end)} <= ${offsetJs(b.start)} || ${offsetJs(b.end)} <= ${offsetJs(a.start)})`)
        .join(" && ");
      builder.guard(
        first === second ? disjointness : `${first.allocation} !== ${second.allocation} || ${disjointness}`,
      );
    }
  }
}
