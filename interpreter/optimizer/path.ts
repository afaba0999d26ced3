/** One path through a trace: following its blocks and calls, and committing what it has done. */
import { isProtectedInPlace, takesInPlace } from "../analysis/passing";
import { canonical, widthOf, wrap } from "../common/integers";
import { isThinPointer, isZeroSized, unwrap } from "../common/layout";
import type { CallTerminator, DropTerminator } from "../compile/lower/calls";
import { literal } from "../compile/emit/literals";
import type { Js } from "../compile/emit/source";
import type { Block, Place, Terminator } from "../ir/body";
import type { DefinedFunction, FunctionItem } from "../ir/items";
import { pointerType, type Signature } from "../ir/types";
import { bailOut } from "./bail-out";
import type { TraceBuilder } from "./builder";
import { emitLog, guardTags } from "./commit";
import { shim } from "./effects";
import { EventLog } from "./event-log";
import { Frame, needMemory, UNINIT, type InMemory } from "./frame";
import { intrinsic } from "./intrinsics";
import { Memory } from "./memory";
import { partsIn, vtableIn } from "./pointers";
import { DEEPEST, shareOf, type Reachability } from "./reachability";
import { operand } from "./rvalues";
import { mention, requireTruth, statement } from "./statements";
import { RuntimeValue, runtimeValue, type Address, type SymbolicValue } from "./symbols";
import { prepareToEscape, structFields, structOf } from "./values";

/** What all paths of a trace have seen of a function. */
export interface Visits {
  /** With that of its callees. */
  work: number;
  readonly blocks: Set<number>;
}

export class Path {
  readonly log: EventLog;
  readonly memory: Memory;
  steps = 0;
  /** The steps up to its last turning point, or -1. */
  lastTurn = -1;
  /** Its next turning point may switch threads, so it must end before that, or before an atomic. */
  hasSpun = false;

  /** `members` collects the functions that the trace goes through. */
  constructor(
    readonly builder: TraceBuilder,
    private readonly reachability: Reachability,
    private readonly members: Map<DefinedFunction, Visits>,
  ) {
    this.log = new EventLog(builder);
    this.memory = new Memory(builder, this.log);
  }

  private visitsOf(item: DefinedFunction): Visits {
    const visits = this.members.get(item) ?? { work: 0, blocks: new Set<number>() };
    this.members.set(item, visits);
    return visits;
  }

  /** Follows a function from its entry to its return. */
  call(item: DefinedFunction, args: readonly SymbolicValue[], caller: Frame | null): SymbolicValue {
    const code = this.builder.program.code(item);
    const frame = new Frame(this, code, caller);
    for (let outer = caller; outer !== null; outer = outer.caller)
      if (outer.code === code || frame.depth > DEEPEST) bailOut();
    const { locals, argumentCount, spread } = item.body;
    const { storage, alwaysLive } = code.analysis.plan;
    storage.forEach((kind, local) => {
      const isArgument = local > 0 && local <= argumentCount;
      if (kind === "memory" && (isArgument || alwaysLive[local] || local === 0)) frame.allocate(local);
      if (!isArgument) return;
      const { type } = locals[local];
      const value =
        local === spread && type.kind === "struct" ? structOf(type, args.slice(local - 1)) : args[local - 1];
      if (kind === "memory") frame.write(local, needMemory(frame.locateLocal(local)), value);
      else frame.locals[local] = value;
    });
    const { work } = this.builder;
    try {
      this.follow(frame, 0, this.reachability.toReturn(code), -1);
    } finally {
      this.visitsOf(item).work += this.builder.work - work;
    }
    const result = frame.read(frame.locateLocal(0));
    this.log.release(frame.depth);
    storage.forEach((kind, local) => {
      if (kind === "memory" && frame.locals[local] !== undefined) frame.free(local);
    });
    return result;
  }

  /** Follows blocks that `reachesEnd` allows, until the function returns or comes to the block `until`. */
  follow(frame: Frame, first: number, reachesEnd: Uint8Array, until: number): void {
    const { code } = frame;
    /** The blocks that have forked. A loop is unrolled only while its course is known. */
    const forked = new Set<number>();
    const { blocks } = this.visitsOf(code.item);
    let block: number | null = first;
    do {
      if (reachesEnd[block] !== 1) bailOut();
      const { statements, terminator }: Block = code.item.body.blocks[block];
      blocks.add(block);
      if (code.analysis.isTurningPoint(block)) this.lastTurn = this.hasSpun ? bailOut() : this.steps;
      const redundant = code.redundantIn(block);
      this.builder.spend(statements.length + 1);
      frame.site = code.analysis.siteOf(block, 0);
      for (let index = 0; index < statements.length; index++, frame.site++) {
        statement(frame, statements[index], redundant.has(index));
      }
      this.steps++;
      block =
        terminator.kind === "switch"
          ? this.branch(frame, block, terminator, reachesEnd, forked)
          : this.leave(frame, terminator);
    } while (block !== null && block !== until);
  }

  private branch(
    frame: Frame,
    block: number,
    node: Extract<Terminator, { kind: "switch" }>,
    reachesEnd: Uint8Array,
    forked: Set<number>,
  ): number {
    const { type } = node.operand;
    const value = runtimeValue(operand(frame, node.operand));
    const cases = node.cases.map(({ value, target }) => ({ value: wrap(canonical(value), widthOf(type)), target }));
    if (value.known !== undefined) {
      const target = cases.find((each) => each.value === value.known)?.target ?? node.otherwise;
      const share = shareOf(frame.code, node, target);
      if (value.guesses > 0 || share === 0) this.builder.likelihood *= share * value.guesses;
      value.guesses = 0;
      return target;
    }
    const targets = [...new Set([...cases.map(({ target }) => target), node.otherwise])].filter(
      (target) => reachesEnd[target] === 1,
    );
    if (targets.length > 1 && forked.has(block)) bailOut();
    forked.add(block);
    const leadingTo = (target: number): typeof cases => cases.filter((each) => each.target === target);
    const others = cases.filter(({ target }) => target !== node.otherwise);
    const conditions = targets.map((target): Js => {
      if (target === node.otherwise)
        return others.map((each) => `${value.js} !== ${literal(each.value)}`).join(" && ") || "true";
      return leadingTo(target)
        .map((each) => `${value.js} === ${literal(each.value)}`)
        .join(" || ");
    });
    const target =
      targets[
        this.builder.choose(
          conditions,
          targets.map((target) => shareOf(frame.code, node, target)),
        )
      ];
    if (target !== node.otherwise && leadingTo(target).length === 1) value.assume(leadingTo(target)[0].value);
    else if (type.kind === "bool" && target === node.otherwise && others.length === 1) value.assume(+!others[0].value);
    return target;
  }

  /** Gives the next block, or null at a return. */
  private leave(frame: Frame, node: Terminator): number | null {
    switch (node.kind) {
      case "goto":
        return node.target;
      case "return":
        return null;
      case "assert":
        requireTruth(this.builder, operand(frame, node.condition), node.expected);
        return node.target;
      case "drop":
        this.drop(frame, node);
        return node.target;
      case "call":
        this.followCall(frame, node);
        return node.target ?? bailOut();
      case "poisoned":
      case "resume":
      case "switch":
      case "tail-call":
      case "terminate-abi":
      case "terminate-cleanup":
      case "unreachable":
        return bailOut();
    }
  }

  private drop(frame: Frame, { place, glue }: DropTerminator): void {
    if (glue === null && place.type.kind !== "dyn") return mention(frame, place);
    const at = needMemory(frame.locate(place));
    const item = glue ?? vtableIn(this.builder, at.type, at.metadata).drop;
    const pointer = glue === null ? frame.addressOf(at) : frame.pointerTo(at);
    if (item !== null) this.invoke(frame, item, item.kind === "defined" ? item.signature : bailOut(), [pointer]);
  }

  /** The receiver arrives as a thin pointer, as in `VirtualCall`. */
  private dispatch(
    frame: Frame,
    { signature }: CallTerminator,
    slot: number,
    [receiver, ...rest]: readonly SymbolicValue[],
  ): SymbolicValue {
    const [type, ...others] = signature.params;
    const wide = unwrap(type);
    const [pointer, metadata] = "pointee" in wide ? partsIn(this.builder, receiver, 2) : bailOut();
    const method = vtableIn(this.builder, pointerType(wide).pointee, metadata).methods[slot];
    if (method?.kind !== "defined" || !isThinPointer(method.signature.params[0])) bailOut();
    return this.invoke(frame, method, { ...signature, params: [method.signature.params[0], ...others] }, [
      pointer,
      ...rest,
    ]);
  }

  private target({ code, site }: Frame, { signature }: CallTerminator, pointer: SymbolicValue): FunctionItem {
    const { builder } = this;
    const targets = this.reachability.targets(code, site, signature);
    const behind = builder.bind(
      builder.pure("functionBehind", pointer instanceof RuntimeValue ? pointer.js : bailOut()),
    );
    return targets[builder.choose(targets.map((item) => `${behind} === ${builder.constant(item)}`))];
  }

  private invoke(
    frame: Frame,
    item: FunctionItem,
    signature: Signature,
    args: readonly SymbolicValue[],
  ): SymbolicValue {
    const callee = this.reachability.callee(frame.code, item, signature) ?? bailOut();
    if (callee.kind === "foreign") return shim(frame, callee, signature, args);
    if (callee.kind !== "defined") return intrinsic(frame, callee, signature, args);
    const passed = args.filter((_, index) => !isZeroSized(signature.params[index]));
    const taken = callee.signature.params.map((type) => (isZeroSized(type) ? null : (passed.shift() as SymbolicValue)));
    return this.call(callee, taken, frame);
  }

  /** What giving a place to a callee does to it: it is uninitialised, and if it is lent, protected. */
  private giveAway(frame: Frame, node: CallTerminator, place: Place, at: InMemory): void {
    let address = frame.addressOf(at);
    if (isProtectedInPlace(frame.code, node, place))
      address = frame.borrow(address, null, "in-place", at.type, true, frame.depth + 1) as Address;
    else if (place === node.destination || at.type.size === 0 || !takesInPlace(frame.code, node)) return;
    frame.access({ ...at, address, align: 1 }, true);
    this.memory.put(address, at.type.size, []);
  }

  private followCall(frame: Frame, node: CallTerminator): void {
    const { callee, destination } = node;
    const pointer = callee.kind === "pointer" ? operand(frame, callee.pointer) : null;
    const moved: [Place, InMemory | null][] = [];
    const args = node.args.map((from) => {
      if (from.kind !== "move") return operand(frame, from);
      const at = frame.locate(from.place);
      moved.push([from.place, "address" in at ? at : null]);
      return frame.read(at);
    });
    const last = node.args.at(-1)?.type;
    if (node.untuple && last?.kind === "struct")
      args.push(...structFields(this.builder, last, args.pop() as SymbolicValue));
    const target = frame.locateTarget(destination);
    for (const [place, at] of moved) {
      if (at !== null) this.giveAway(frame, node, place, at);
      else if (place.projections.length === 0) frame.locals[place.local] = UNINIT;
    }
    if (target !== null) this.giveAway(frame, node, destination, target);
    const result =
      callee.kind === "virtual"
        ? this.dispatch(frame, node, callee.slot, args)
        : this.invoke(
            frame,
            callee.kind === "direct" ? callee.function : this.target(frame, node, pointer),
            node.signature,
            args,
          );
    this.log.release(frame.depth + 1);
    frame.write(destination.local, target, destination.type.uninhabited ? bailOut() : result);
  }

  /**
   * Writes the last guards, and then all that the path does to the machine. `results` outlive it; `toJs` is called
   * when their tags exist and memory is still as it was.
   */
  commit(results: readonly SymbolicValue[], toJs: () => void): void {
    const { builder, log, memory } = this;
    for (const { tag } of prepareToEscape(builder, [...results, memory.stored])) log.escape(tag);
    guardTags(builder, log);
    builder.line("c = m.nextTagId;");
    emitLog(builder, log);
    toJs();
    builder.line(memory.commit());
    builder.line(`m.fuel -= ${this.steps}; m.optimizedSteps += ${this.steps}; fusion.hits++;`);
  }
}
