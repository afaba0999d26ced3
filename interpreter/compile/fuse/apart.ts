import { areApart, Inside, isWithin, offsetJs, type Base, type Outside, type Span } from "./symbols";
import { cut } from "./cut";
import type { Trail } from "./trail";

interface Pair {
  readonly first: Outside;
  readonly second: Outside;
  spans: (readonly [Span, Span])[];
}

/** Pairs of ranges that a path assumes not to overlap. Those that others imply get no guard. */
export class Apartness {
  private readonly pairs: Pair[] = [];

  add(first: Base, a: Span, second: Base, b: Span): void {
    if (first === second) {
      if (areApart(a, b)) return;
      if ((a.start.term === b.end.term && a.end.term === b.start.term) || isWithin(a, b) || isWithin(b, a)) cut();
    }
    if (first instanceof Inside || second instanceof Inside) return;
    if (first !== second && (first.fixed !== null || second.fixed !== null)) return;
    if (first.pointer > second.pointer) return this.add(second, b, first, a);
    let pair = this.pairs.find((pair) => pair.first === first && pair.second === second);
    if (pair === undefined) this.pairs.push((pair = { first, second, spans: [] }));
    if (pair.spans.some(([x, y]) => isWithin(a, x) && isWithin(b, y))) return;
    pair.spans = [...pair.spans.filter(([x, y]) => !(isWithin(x, a) && isWithin(y, b))), [a, b]];
  }

  guard(trail: Trail): void {
    for (const { first, second, spans } of this.pairs) {
      const apart = spans
        .map(([a, b]) => `(${offsetJs(a.end)} <= ${offsetJs(b.start)} || ${offsetJs(b.end)} <= ${offsetJs(a.start)})`)
        .join(" && ");
      trail.guard(first === second ? apart : `${first.allocation} !== ${second.allocation} || ${apart}`);
    }
  }
}
