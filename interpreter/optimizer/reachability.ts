/** Which blocks are worth following: those from which a trace could get to its end, by calls that it can follow. */
import { blocksOfLoop } from "../analysis/nesting";
import { successors } from "../analysis/uses";
import { passAlike } from "../compile/abi";
import type { CompiledFunction } from "../compile/code";
import type { CompiledProgram } from "../compile/program";
import { findIntrinsic } from "../intrinsics";
import type { Terminator } from "../ir/body";
import type { FunctionItem } from "../ir/items";
import { present } from "../ir/present";
import type { Signature } from "../ir/types";
import { isTraceableShim } from "./effects";
import { isTraceable } from "./intrinsics";

/** Calls are followed this deep. */
export const DEEPEST = 32;
const MOST_TARGETS = 4;

/** How often a terminator has led to one of its targets. */
export function shareOf({ arms, program }: CompiledFunction, node: Terminator, target: number): number {
  if (node.kind !== "switch") return 1;
  const targets = successors(node);
  const total = arms === null || program.fusesAll ? 0 : targets.reduce((sum, block) => sum + arms[block], 0);
  return arms === null || total === 0 || node.operand.kind === "constant" ? 1 / targets.length : arms[target] / total;
}

export class Reachability {
  private readonly returning = new Map<CompiledFunction, Uint8Array>();
  private depth = 0;

  constructor(
    private readonly program: CompiledProgram,
    private readonly budget: number,
  ) {}

  /** What a call comes to, if a trace can follow it. A function that has never run is taken to be on no hot path. */
  callee(
    caller: CompiledFunction,
    item: FunctionItem,
    signature: Signature,
  ): Exclude<FunctionItem, { kind: "poisoned" }> | null {
    const { program } = this;
    if (item.kind === "foreign") return isTraceableShim(item, caller) ? item : null;
    if (item.kind === "intrinsic") {
      if (program.isControlled(item)) return null;
      if (findIntrinsic(program, item) !== undefined) return isTraceable(item) ? item : null;
      return item.fallback === null || program.options.useIntrinsicFallbacks
        ? null
        : this.callee(caller, item.fallback, signature);
    }
    if (item.kind !== "defined" || !(program.hasRun(item) || program.fusesAll)) return null;
    if (item.missingFeatures.length > 0 || signature.fixed !== undefined || !passAlike(program, signature, item))
      return null;
    return this.toReturn(program.code(item))[0] === 1 ? item : null;
  }

  /** The functions that a call through a pointer has reached, if they are few, as far as a trace can follow them. */
  targets(caller: CompiledFunction, site: number, signature: Signature): FunctionItem[] {
    const all = caller.pointerCalls[site]?.targets ?? [];
    if (all.length > MOST_TARGETS) return [];
    return all.filter((item) => item.kind === "defined" && this.callee(caller, item, signature) !== null);
  }

  private passes(code: CompiledFunction, block: number): boolean {
    const { statements, terminator: node } = code.item.body.blocks[block];
    if (node.kind === "call") {
      const { callee, signature } = node;
      if (callee.kind === "direct") return this.callee(code, callee.function, signature) !== null;
      return (
        callee.kind === "virtual" ||
        this.targets(code, code.analysis.siteOf(block, statements.length), signature).length > 0
      );
    }
    if (node.kind !== "drop" || node.glue === null) return true;
    return node.glue.kind === "defined" && this.callee(code, node.glue, node.glue.signature) !== null;
  }

  /** For each block, whether it leads to the function's return. */
  toReturn(code: CompiledFunction): Uint8Array {
    let reachesEnd = this.returning.get(code);
    if (reachesEnd === undefined) {
      // Until it is known nothing leads there, so a recursive call is not followed.
      this.returning.set(code, new Uint8Array(0));
      this.depth++;
      reachesEnd =
        this.depth > DEEPEST || code.exceeds >= this.budget
          ? new Uint8Array(0)
          : this.search(code, 0, (node) => node.kind === "return");
      this.depth--;
      this.returning.set(code, reachesEnd);
    }
    return reachesEnd;
  }

  /** For each block, whether it leads back to the head of a loop. */
  toHead(code: CompiledFunction, head: number): Uint8Array {
    const inside = blocksOfLoop(code.item.body, code.analysis.regions, head);
    return this.search(code, head, (node) => successors(node).includes(head), inside);
  }

  private search(
    code: CompiledFunction,
    start: number,
    isEnd: (node: Terminator) => boolean,
    inside?: ReadonlySet<number>,
  ): Uint8Array {
    const { blocks } = code.item.body;
    const reachesEnd = new Uint8Array(blocks.length);
    const before = new Map<number, number[]>([[start, []]]);
    const ends: number[] = [];
    for (const block of before.keys()) {
      const { terminator } = blocks[block];
      if (inside?.has(block) === false || !this.passes(code, block)) continue;
      if (isEnd(terminator)) ends.push(block);
      for (const next of successors(terminator)) {
        if (shareOf(code, terminator, next) > 0) before.set(next, [...(before.get(next) ?? []), block]);
      }
    }
    for (let block = ends.pop(); block !== undefined; block = ends.pop()) {
      if (reachesEnd[block] === 0) ends.push(...present(before.get(block)));
      reachesEnd[block] = 1;
    }
    return reachesEnd;
  }
}
