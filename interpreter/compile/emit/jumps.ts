/** The two ways to lay out a function's regions and to jump between them. */
import type { Nesting } from "../../analysis/nesting";
import { present } from "../../ir/present";
import type { Emitter } from "./emitter";

export interface Layout {
  /** Writes all regions. `region` writes the one that starts at a block. */
  emitAll(region: (block: number) => void): void;
  /** The statement that goes from the region being written to a block that does not follow in line. */
  jump(target: number): string;
  /** Runs `rest` where the call of `block` returns. Gives its result if that is in line, or else null. */
  afterCall(block: number, isNested: boolean, rest: () => number | null): number | null;
}

/** Each region is a `case` of one `switch`, so that a frame can be resumed at any. */
export class Cases implements Layout {
  /** The code of the `case`s in the order in which they were first needed, by label. */
  private readonly pending = new Map<number, () => void>();
  private region: (block: number) => void = () => undefined;

  constructor(
    private readonly e: Emitter,
    private readonly inLine: (block: number) => void,
  ) {}

  emitAll(region: (block: number) => void): void {
    const { e } = this;
    const { order, isHead } = e.analysis.regions;
    this.region = region;
    this.jump(0);
    for (const block of order) if (isHead[block] && e.asksHookIn(block)) this.jump(block);
    e.line("for (;;) switch (pc) {");
    for (const emit of this.pending.values()) emit();
    e.line("}");
  }

  jump(target: number): string {
    const { e } = this;
    const { analysis } = e;
    const label = analysis.headLabels.get(target) ?? analysis.labelOfHook(analysis.siteOf(target, 0));
    if (!this.pending.has(label)) {
      this.pending.set(label, () => {
        if (analysis.regions.isHead[target]) e.line(`case ${label}:`);
        this.region(target);
      });
    }
    return `pc = ${label}; continue;`;
  }

  afterCall(block: number, isNested: boolean, rest: () => number | null): number | null {
    const { e } = this;
    const label = present(e.analysis.returnLabels.get(block));
    const resume = (): number | null => {
      e.line(`case ${label}:`);
      return rest();
    };
    if (!isNested) return resume();
    e.line(`pc = ${label}; continue;`);
    this.pending.set(label, () => {
      const next = resume();
      if (next !== null) this.inLine(next);
    });
    return null;
  }
}

/** Regions nest as labelled blocks and loops. V8 runs and optimises that much faster, but it can only be entered at the top. */
export class Nested implements Layout {
  private current = 0;

  constructor(
    private readonly e: Emitter,
    private readonly nesting: Nesting,
  ) {}

  emitAll(region: (block: number) => void, head = 0): void {
    const { e, nesting } = this;
    const children = present(nesting.children.get(head));
    const loops = nesting.loops.has(head);
    if (loops) e.line(`c${head}: for (;;) {`);
    for (const child of children.toReversed()) e.line(`b${child}: {`);
    this.current = head;
    region(head);
    for (const child of children) {
      e.line("}");
      this.emitAll(region, child);
    }
    if (loops) e.line("}");
  }

  jump(target: number): string {
    const { rank } = this.nesting;
    return present(rank.get(target)) > present(rank.get(this.current)) ? `break b${target};` : `continue c${target};`;
  }

  afterCall(_block: number, _isNested: boolean, rest: () => number | null): number | null {
    return rest();
  }
}
