/** A missing link is an atomic operation that would have ordered the two accesses of a race, had it been stronger. */
import type { Site } from "../../calls/site";
import { callStack, locationOf } from "../../calls/stack";
import type { Moment } from "../../findings/remark";
import type { ThreadContext } from "../context";
import type { AtomicKind } from "../observer";
import { OrderingSites } from "./ordering-site";

/** An ordering is passed down through fewer calls than this. */
const DEEPEST_WRAPPER = 16;

/** One ordering in the source. A compare-exchange has two: its failure is a load. */
export interface Operation {
  /** The same for every instance of a generic function. */
  readonly key: string;
  readonly site: Site;
  readonly kind: AtomicKind;
  readonly order: number;
}

export interface MissingLink extends Operation {
  /** `ACQUIRE`, `RELEASE` or both. */
  readonly lacks: number;
  readonly moment: Moment;
}

export class Operations {
  private readonly sites = new OrderingSites();

  constructor(private readonly m: ThreadContext) {}

  /** The one that is running, if the user can change its ordering. */
  current(kind: AtomicKind, order: number): Operation | undefined {
    const { m } = this;
    const site = this.sites.in(callStack(m, m.thread, DEEPEST_WRAPPER));
    if (site === undefined) return undefined;
    const { span } = site.origin;
    const { file, line, column, endLine, endColumn } = locationOf(span);
    // The operations that one call of a macro writes differ only in their own spans.
    const key = [file, line, column, endLine, endColumn, span.line, span.column, kind, order].join(":");
    return { key, site, kind, order };
  }
}
