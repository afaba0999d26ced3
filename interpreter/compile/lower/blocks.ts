/**
 * Control flow. A function is lowered a piece at a time, when the run first gets there: from some place, straight on
 * through calls, up to a branch or the head of another region. So code that never runs costs nothing here.
 */
import { canonical, widthOf, wrap, type Int } from "../../common/integers";
import type { Terminator } from "../../ir/body";
import { present } from "../../ir/present";
import { finishCall, prepareCall, prepareDrop, type Invocation } from "./calls";
import { literal, Op } from "./instructions";
import type { Lowering } from "./lowering";
import { operand, scalar } from "./operands";
import { locateLocal, read } from "./places";
import { freeLocal, mention, statement } from "./statements";

/** The block that follows in line, or null where the piece ends. */
type Next = number | null;

function stepsTo(l: Lowering, block: number): number {
  return l.analysis.regions.depth[block] + 1;
}

/** Lowers a block from one of its statements on, and all that follows it in a straight line. */
export function lowerFrom(l: Lowering, first: Next, index = 0): void {
  for (let block = first; block !== null; index = 0) block = lowerBlock(l, block, index);
}

/** Lowers the region that starts at a head. */
export function lowerHead(l: Lowering, head: number): void {
  const { analysis } = l;
  const { isSafepoint, startsRound } = analysis.regions;
  const label = present(analysis.headLabels.get(head));
  l.mark(label);
  l.fresh.clear();
  if (isSafepoint[head] && !analysis.isLeaf) {
    // The rounds of fused code may use up the fuel.
    if (head > 0 && startsRound[head] && l.program.fuses && !l.body.blocks[head].cleanup) offerLoop(l, head);
    l.emit(Op.Safepoint, label, +analysis.isTurningPoint(head));
  }
  lowerFrom(l, head);
}

/** Lets fused code run the next rounds, once there have been enough. */
function offerLoop(l: Lowering, head: number): void {
  const locals = l.analysis.slotsOfLoop(head);
  l.emit(Op.OfferLoop, l.capture("fusion", l.code.item, head), locals.length);
  for (const local of locals) l.words.push(l.register(local), +(l.analysis.plan.storage[local] === "variable"));
}

/** Goes on to `target`. After a call, whose steps have been counted, `from` is null. */
export function jump(l: Lowering, from: number | null, target: number): Next {
  const label = l.analysis.headLabels.get(target);
  if (label === undefined) return target;
  l.emit(Op.Jump, from === null ? 0 : stepsTo(l, from), l.instructions.starts[label], label);
  return null;
}

function startStatement(l: Lowering, site: number, asksHook: boolean): void {
  l.startStatement(site);
  if (!asksHook) return;
  const label = l.analysis.labelOfHook(site);
  l.mark(label);
  l.emit(Op.Hook, site, label);
}

function lowerBlock(l: Lowering, block: number, first: number): Next {
  const { statements, terminator } = l.body.blocks[block];
  const redundant = l.code.redundantIn(block);
  const asksHook = l.hooks !== "none" && (l.hooks === "all" || l.hooks.has(block));
  const firstSite = l.analysis.siteOf(block, 0);
  for (let index = first; index < statements.length; index++) {
    startStatement(l, firstSite + index, asksHook);
    statement(l, statements, index, redundant.has(index));
  }
  startStatement(l, firstSite + statements.length, asksHook);
  return lowerTerminator(l, block, terminator);
}

function lowerTerminator(l: Lowering, block: number, node: Terminator): Next {
  switch (node.kind) {
    case "goto":
      return jump(l, block, node.target);
    case "switch":
      return choose(l, block, node);
    case "return": {
      const value = read(l, locateLocal(l, 0));
      endFrame(l);
      l.emit(l.analysis.isLeaf ? Op.ReturnFromLeaf : Op.Return, stepsTo(l, block), value);
      return null;
    }
    case "tail-call": {
      const { link, args } = prepareCall(l, node, null);
      const list = l.list(args);
      endFrame(l);
      l.emit(Op.TailCall, stepsTo(l, block), link, list);
      return null;
    }
    case "call": {
      const invocation = prepareCall(l, node, node.destination);
      if (l.program.suspends(node)) return invoke(l, block, invocation);
      const result = l.sited(Op.Intrinsic, invocation.link);
      l.append(invocation.args);
      finishCall(l, node, result);
      return node.target === null ? fail(l, "returnedFromDiverging") : jump(l, block, node.target);
    }
    case "drop":
      if (l.program.suspends(node)) return invoke(l, block, prepareDrop(l, node));
      mention(l, node.place);
      return jump(l, block, node.target);
    case "assert":
      l.emit(Op.Assert, scalar(l, node.condition), +!node.expected, 0, block);
      return jump(l, block, node.target);
    case "resume":
      return suspend(l, block, "resumeUnwinding");
    case "terminate-abi":
    case "terminate-cleanup":
      return suspend(l, block, "terminate", literal(node.kind));
    case "unreachable":
      return fail(l, "unreachable");
    case "poisoned":
      return fail(l, "poisoned", literal(node.poison));
  }
}

/** Calls a helper that throws. */
function fail(l: Lowering, ...call: Parameters<Lowering["attempt"]>): null {
  l.attempt(...call);
  l.emit(Op.Unreachable);
  return null;
}

/** Packs the frame as if during the block's call, after a helper has said what comes next. */
function suspend(l: Lowering, block: number, ...call: Parameters<Lowering["call"]>): null {
  l.site = l.analysis.callSiteOf(block);
  l.emit(Op.Stand, stepsTo(l, block), l.site);
  l.call(...call);
  l.emit(Op.Suspend);
  return null;
}

/** Lowers what a block's assertion does when it fails. */
export function lowerFailure(l: Lowering, block: number): void {
  const { statements, terminator } = l.body.blocks[block];
  if (terminator.kind !== "assert") throw new Error("only an assertion can fail");
  l.startStatement(l.analysis.siteOf(block, statements.length));
  const args = l.list(terminator.args.map((from) => operand(l, from)));
  suspend(l, block, "failAssertion", literal(terminator.panic), args);
}

function endFrame(l: Lowering): void {
  const { plan, flow } = l.analysis;
  if (plan.protects) l.effect(Op.EndProtectors);
  for (let local = 0; local < plan.storage.length; local++)
    if (plan.storage[local] === "memory" && flow.mayOutlive[local] === 1) freeLocal(l, local);
}

function choose(l: Lowering, block: number, node: Extract<Terminator, { kind: "switch" }>): null {
  const value = scalar(l, node.operand);
  const width = widthOf(node.operand.type);
  const byTarget = new Map<number, Int[]>();
  for (const { value: bits, target } of node.cases) {
    if (target === node.otherwise) continue;
    if (!byTarget.has(target)) byTarget.set(target, []);
    byTarget.get(target)?.push(wrap(canonical(bits), width));
  }
  // The counts tell the tracer which way branches go.
  const counts = l.program.fuses && node.operand.kind !== "constant";
  const arms = counts ? l.capture("arms", l.code.item, l.body.blocks.length) : null;
  l.emit(Op.Switch, value, l.capture("cases", [...byTarget.values()]), arms, block);
  for (const target of byTarget.keys()) l.words.push(0, target);
  l.words.push(0, node.otherwise);
  l.branches = true;
  return null;
}

function invoke(l: Lowering, block: number, { link, args }: Invocation): Next {
  l.emit(Op.Call, l.analysis.callSiteOf(block), stepsTo(l, block), link);
  l.append(args);
  return lowerReturn(l, block);
}

/** Lowers what follows the return of a block's call or drop. */
export function lowerReturn(l: Lowering, block: number): Next {
  const node = l.body.blocks[block].terminator;
  if (node.kind !== "call" && node.kind !== "drop") throw new Error("only a call or a drop returns");
  l.startStatement(l.analysis.callSiteOf(block));
  l.mark(present(l.analysis.returnLabels.get(block)));
  l.fresh.clear();
  const result = l.compute(Op.Receive);
  if (node.target === null) return fail(l, "returnedFromDiverging");
  if (node.kind === "call") finishCall(l, node, result);
  return jump(l, null, node.target);
}
