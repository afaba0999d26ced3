/**
 * Control flow. Each region is a `case` of one `switch`. In the fast variant the blocks of a region nest inside it; in
 * the full variant they follow one another, so that every statement can have a `case` of its own.
 */
import type { Terminator } from "../../ir/body";
import { canonical, widthOf, wrap } from "../../values/integers";
import { finishCall, prepareCall, prepareDrop, type Invocation } from "./calls";
import type { Emitter } from "./emitter";
import type { Js } from "./source";
import { literal } from "./literals";
import { operand, scalar } from "./operands";
import { locateLocal, read } from "./places";
import { freeLocal, mention, statement } from "./statements";

/** A `switch` is quicker than a chain of comparisons from about this many cases on. */
const MANY_CASES = 5;

export class Blocks {
  /** The code of the `case`s in the order in which they were first needed, by label. */
  private readonly pending = new Map<number, () => void>();
  /** How many conditionals enclose the code being written. Only outside all of them can it run on into a `case`. */
  private nesting = 0;

  constructor(private readonly e: Emitter) {}

  emitAll(): void {
    const { e } = this;
    this.queue(0);
    if (e.variant === "full")
      for (const block of e.shape.regions.order) if (e.shape.regions.isHead[block]) this.queue(block);
    for (const emit of this.pending.values()) emit();
  }

  /** Sees to it that a block gets written where it can be jumped to, and gives its label. */
  private queue(block: number): number {
    const { e } = this;
    const { shape } = e;
    const isHead = shape.regions.isHead[block] === 1;
    const label = shape.headLabels.get(block) ?? shape.labelOfHook(shape.siteOf(block, 0));
    if (this.pending.has(label)) return label;
    this.pending.set(label, () => {
      e.fresh = new Set();
      if (isHead) e.line(`case ${label}:`);
      if (shape.regions.isSafepoint[block] && !shape.isLeaf) e.line(`if (m.fuel <= 0) { pc = ${~label}; break run; }`);
      if (shape.regions.isSafepoint[block] && block > 0 && e.counts) {
        const fusion = e.tool("fusion", e.code.item, block);
        e.line(`if (--${fusion}.patience < 0) { r = ${fusion}; d = ${label}; pc = ${shape.fastLabels}; continue; }`);
        e.hasLoops = true;
      }
      this.run(block);
    });
    return label;
  }

  /** Writes a block and all that follows it in a straight line. */
  private run(first: number): void {
    for (let block: number | null = first; block !== null;) block = this.block(block);
  }

  private countSteps(block: number): string {
    return `m.fuel -= ${this.e.shape.regions.depth[block] + 1};`;
  }

  /** Goes on to `target`. Gives it back if it is for the caller to write next. */
  private jump(from: number | null, target: number): number | null {
    const { e } = this;
    const isHead = e.shape.regions.isHead[target] === 1;
    if (!isHead && (e.variant === "fast" || this.nesting === 0)) return target;
    e.line(`${isHead && from !== null ? this.countSteps(from) : ""} pc = ${this.queue(target)}; continue;`);
    return null;
  }

  /** Tells the tracer which way branches go. */
  private countArm(from: number, target: number): string {
    const { e } = this;
    const { blocks } = e.body;
    const { operand } = blocks[from].terminator as Extract<Terminator, { kind: "switch" }>;
    return e.counts && operand.kind !== "constant" ? `${e.tool("arms", e.code.item, blocks.length)}[${target}]++;` : "";
  }

  private branch(opening: string, from: number, target: number): void {
    const { e } = this;
    const fresh = new Set(e.fresh);
    e.line(`${opening} { ${this.countArm(from, target)}`);
    this.nesting++;
    const next = this.jump(from, target);
    if (next !== null) this.run(next);
    this.nesting--;
    e.line("}");
    e.fresh = fresh;
  }

  private block(index: number): number | null {
    const { e } = this;
    const { statements, terminator } = e.body.blocks[index];
    const redundant = e.code.redundantIn(index);
    for (let at = 0; at < statements.length; at++)
      e.statement(e.shape.siteOf(index, at), () => statement(e, index, at, redundant.has(at)));
    const rest = e.statement(e.shape.siteOf(index, statements.length), () => this.terminator(index, terminator));
    return rest();
  }

  /** Writes the terminator's own work, and gives a function that writes where it leads. */
  private terminator(block: number, node: Terminator): () => number | null {
    const { e } = this;
    const end = (): null => null;
    const during = `${this.countSteps(block)} m.at = S + ${e.shape.callSiteOf(block)};`;
    switch (node.kind) {
      case "goto":
        return () => this.jump(block, node.target);
      case "switch": {
        const value = scalar(e, node.operand);
        return () => this.choose(block, node, value);
      }
      case "return": {
        const value = e.bind(read(e, locateLocal(e, 0)));
        this.endFrame();
        e.line(`${this.countSteps(block)} return m.${e.shape.isLeaf ? "leaveLeaf" : "leave"}(${value});`);
        return end;
      }
      case "tail-call": {
        const { link, args } = prepareCall(e, node, null);
        const list = e.bind(`[${args.join(", ")}]`);
        this.endFrame();
        e.line(`${this.countSteps(block)} return ${e.pure("tailCall", "m", link, list)};`);
        return end;
      }
      case "call": {
        const invocation = prepareCall(e, node, node.destination);
        if (e.program.suspends(node))
          return this.invoke(block, invocation, node.target, () => finishCall(e, node, "r"));
        const { link, args } = invocation;
        finishCall(e, node, e.bind(e.located(`${link}.run(${["m", ...args].join(", ")})`)));
        return () => (node.target === null ? this.diverged() : this.jump(block, node.target));
      }
      case "drop":
        if (e.program.suspends(node)) return this.invoke(block, prepareDrop(e, node), node.target, end);
        mention(e, node.place);
        return () => this.jump(block, node.target);
      case "assert": {
        e.line(`if (${scalar(e, node.condition)} === ${node.expected ? 0 : 1}) {`);
        const args = e.bind(`[${node.args.map((from) => operand(e, from)).join(", ")}]`);
        e.line(
          `${during} ${e.pure("failAssertion", "m", node.panic === null ? "null" : e.constant(node.panic), args)}; break run; }`,
        );
        return () => this.jump(block, node.target);
      }
      case "resume":
        e.line(`${during} m.thread.unwinding = true; break run;`);
        return end;
      case "terminate-abi":
      case "terminate-cleanup":
        e.line(`${during} ${e.pure("terminate", "m", e.constant(node.kind))}; break run;`);
        return end;
      case "unreachable":
        e.line(`${e.call("unreachable")};`);
        return end;
      case "poisoned":
        e.line(`${e.call("poisoned", e.constant(node.poison))};`);
        return end;
    }
  }

  private diverged(): null {
    this.e.line(`${this.e.pure("returnedFromDiverging")};`);
    return null;
  }

  private endFrame(): void {
    const { e } = this;
    const protects = (node: { kind: string; mode?: string }): boolean => node.mode === "fn-entry";
    if (e.body.blocks.some(({ statements }) => statements.some(protects))) e.line(e.located("m.release(m.depth);"));
    e.shape.plan.storage.forEach((kind, local) => {
      if (kind === "memory" && e.shape.flow.mayOutlive[local]) freeLocal(e, local);
    });
  }

  private choose(block: number, node: Extract<Terminator, { kind: "switch" }>, value: Js): number | null {
    const { e } = this;
    const width = widthOf(node.operand.type);
    const byTarget = new Map<number, Js[]>();
    for (const { value: bits, target } of node.cases) {
      if (target === node.otherwise) continue;
      byTarget
        .set(target, byTarget.get(target) ?? [])
        .get(target)
        ?.push(literal(wrap(canonical(bits), width)));
    }
    // A branch that is not taken runs no code, so the value's temporary is still there for the next test.
    const many = node.cases.length >= MANY_CASES;
    if (many) e.line(`switch (${value}) {`);
    for (const [target, values] of byTarget) {
      const tests = values.map((each) => (many ? `case ${each}:` : `${value} === ${each}`));
      this.branch(many ? tests.join(" ") : `if (${tests.join(" || ")})`, block, target);
    }
    if (many) e.line("}");
    e.line(this.countArm(block, node.otherwise));
    return this.jump(block, node.otherwise);
  }

  private invoke(block: number, call: Invocation, target: number | null, finish: () => void): () => number | null {
    const { e } = this;
    const label = e.shape.returnLabels.get(block) as number;
    const args = ["m", ...call.args].join(", ");
    e.line(`${this.countSteps(block)} m.at = S + ${e.shape.callSiteOf(block)}; r = ${call.link}.run(${args});`);
    const onReturn = (): number | null => {
      e.fresh = new Set();
      e.line(`case ${label}: if (r === undefined) break run;`);
      if (target === null) return this.diverged();
      finish();
      return this.jump(null, target);
    };
    return () => {
      if (this.nesting === 0) return onReturn();
      e.line(`pc = ${label}; continue;`);
      this.pending.set(label, () => {
        const next = onReturn();
        if (next !== null) this.run(next);
      });
      return null;
    };
  }
}
