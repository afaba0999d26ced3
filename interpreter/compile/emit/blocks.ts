/** Control flow. The blocks of a region nest inside it, except in the full variant, where every statement is a `case`. */
import { findNesting } from "../../analysis/nesting";
import { canonical, widthOf, wrap } from "../../common/integers";
import type { Terminator } from "../../ir/body";
import { present } from "../../ir/present";
import { finishCall, prepareCall, prepareDrop, type Invocation } from "./calls";
import type { Emitter } from "./emitter";
import { Cases, Nested, type Layout } from "./jumps";
import { literal } from "./literals";
import { operand, scalar } from "./operands";
import { locateLocal, read } from "./places";
import type { Js } from "./source";
import { freeLocal, mention, statement } from "./statements";

/** A `switch` is quicker than a chain of comparisons from about this many cases on. */
const MANY_CASES = 5;

/** A function with more branches than this could nest deeper than V8's parser goes. */
const MOST_NESTED = 200;

function countSwitches({ body: { blocks }, analysis: { regions } }: Emitter): number {
  return regions.order.filter(
    (at) => !blocks[at].cleanup && (regions.isHead[at] || blocks[at].terminator.kind === "switch"),
  ).length;
}

export class Blocks {
  /** How many conditionals enclose the code being written. Only outside all of them can it run on into a `case`. */
  private nesting = 0;
  private readonly layout: Layout;
  /** Whether the function's first safepoint is left to whoever starts it. */
  readonly startsAtOnce: boolean;

  constructor(private readonly e: Emitter) {
    const { blocks } = e.body;
    const nests = e.variant === "fast" && (blocks.length <= MOST_NESTED || countSwitches(e) <= MOST_NESTED);
    const nesting = nests ? findNesting(e.body, e.analysis.regions) : null;
    this.layout = nesting === null ? new Cases(e, (block) => this.run(block)) : new Nested(e, nesting);
    this.startsAtOnce = nesting !== null && !e.analysis.turnsAtEntry && e.text === "" && !e.analysis.isLeaf;
  }

  emitAll(): void {
    const { e } = this;
    const { analysis } = e;
    this.layout.emitAll((block) => {
      e.fresh = new Set();
      if (analysis.regions.isSafepoint[block] && !analysis.isLeaf && !(block === 0 && this.startsAtOnce)) {
        // The rounds of fused code may use up the fuel.
        if (block > 0 && analysis.regions.startsRound[block] && e.counts && !e.body.blocks[block].cleanup)
          this.offerLoop(block);
        const least = analysis.isTurningPoint(block) ? "0" : "m.floor";
        e.line(`if (m.fuel <= ${least}) { pc = ${~present(analysis.headLabels.get(block))}; break run; }`);
      }
      this.run(block);
    });
  }

  /** Lets fused code run the next rounds, once there have been enough. */
  private offerLoop(head: number): void {
    const { e } = this;
    const fusion = e.capture("fusion", e.code.item, head);
    const locals = e.analysis.slotsOfLoop(head);
    const isVariable = (local: number): boolean => e.analysis.plan.storage[local] === "variable";
    const unpack = locals.map((local, index) => (isVariable(local) ? ` l${local} = r[${index}];` : "")).join("");
    const slots = locals.map((local) => `l${local}`).join(", ");
    e.line(`if (m.fuel > 0 && --${fusion}.countdown < 0) { r = ${fusion}.repeat(m, [${slots}]);${unpack} }`);
  }

  /** Writes a block and all that follows it in a straight line. */
  private run(first: number): void {
    for (let block: number | null = first; block !== null;) block = this.block(block);
  }

  private countSteps(block: number): string {
    return `m.fuel -= ${this.e.analysis.regions.depth[block] + 1};`;
  }

  /** Goes on to `target`. Gives it back if it is for the caller to write next. */
  private jump(from: number | null, target: number): number | null {
    const { e } = this;
    const isHead = e.analysis.regions.isHead[target] === 1;
    if (!isHead && (!e.asksHookIn(target) || this.nesting === 0)) return target;
    e.line(`${isHead && from !== null ? this.countSteps(from) : ""} ${this.layout.jump(target)}`);
    return null;
  }

  /** Tells the tracer which way branches go. */
  private countArm(from: number, target: number): string {
    const { e } = this;
    const { blocks } = e.body;
    const { operand } = blocks[from].terminator as Extract<Terminator, { kind: "switch" }>;
    return e.counts && operand.kind !== "constant"
      ? `${e.capture("arms", e.code.item, blocks.length)}[${target}]++;`
      : "";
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
      e.statement(e.analysis.siteOf(index, at), () => statement(e, index, at, redundant.has(at)));
    const rest = e.statement(e.analysis.siteOf(index, statements.length), () => this.terminator(index, terminator));
    return rest();
  }

  /** Writes the terminator's own work, and gives a function that writes where it leads. */
  private terminator(block: number, node: Terminator): () => number | null {
    const { e } = this;
    const end = (): null => null;
    const during = `${this.countSteps(block)} m.at = S + ${e.analysis.callSiteOf(block)};`;
    switch (node.kind) {
      case "goto":
        return () => this.jump(block, node.target);
      case "switch": {
        const value = scalar(e, node.operand);
        return () => this.choose(block, node, value);
      }
      case "return": {
        const value = e.bind(read(e, locateLocal(e, 0)));
        const steps = e.analysis.regions.depth[block] + 1;
        const { storage } = e.analysis.plan;
        if (!e.analysis.isLeaf && this.protects && !storage.some((_, local) => this.freesAtEnd(local))) {
          e.line(`return ${e.sited("endProtectorsAndLeave", steps, value)};`);
          return end;
        }
        this.endFrame();
        e.line(
          e.analysis.isLeaf
            ? `${this.countSteps(block)} return m.leaveLeaf(${value});`
            : `return ${e.pure("leave", "m", steps, value)};`,
        );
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

  private get protects(): boolean {
    return this.e.body.blocks.some(({ statements }) =>
      statements.some((node) => node.kind === "retag" && node.mode === "fn-entry"),
    );
  }

  private freesAtEnd(local: number): boolean {
    const { plan, flow } = this.e.analysis;
    return plan.storage[local] === "memory" && flow.mayOutlive[local] === 1;
  }

  private endFrame(): void {
    const { e } = this;
    if (this.protects) e.line(`${e.sited("endProtectors")};`);
    for (const local of e.body.locals.keys()) if (this.freesAtEnd(local)) freeLocal(e, local);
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
    const callee = e.pure(
      "calling",
      "m",
      "S",
      e.analysis.callSiteOf(block),
      e.analysis.regions.depth[block] + 1,
      call.link,
    );
    e.line(`r = ${callee}(${["m", ...call.args].join(", ")});`);
    return () =>
      this.layout.afterCall(block, this.nesting > 0, () => {
        e.fresh = new Set();
        e.line("if (r === undefined) break run;");
        if (target === null) return this.diverged();
        e.site = e.analysis.callSiteOf(block);
        finish();
        return this.jump(null, target);
      });
  }
}
