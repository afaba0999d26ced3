import type { Body, Terminator } from "../ir/body";
import type { AnalysedProgram } from "./context";
import { analyseFlow, type Flow } from "./flow";
import { localsOfLoop } from "./nesting";
import { findRegions, isAtomic, type Regions } from "./regions";
import { planStorage, type StoragePlan } from "./storage";
import { successors } from "./uses";

/** What running a compiled function needs to know of it. It is stored with the code. */
export interface Outline {
  readonly siteCount: number;
  /** The site of each label, up to those that code with hooks has for every site. */
  readonly labelSites: readonly number[];
  /** Labels below this are those of code without hooks. */
  readonly fastLabels: number;
  /** Its entry is a turning point, as `threads/scheduler.ts` has it. Its other safepoints always are. */
  readonly turnsAtEntry: boolean;
}

/** What all forms of a function agree on: its sites, its labels and the slots of its frames. Sites count from 0. */
export class FunctionAnalysis implements Outline {
  readonly regions: Regions;
  readonly plan: StoragePlan;
  readonly flow: Flow;
  /** Where in a frame each local is, or -1. Code without hooks packs only the first `fastSlots`. */
  readonly slotOf: number[] = [];
  readonly fastSlots: number;
  /** Holds the place that the call under way will put its result in. */
  readonly destinationSlot: number;
  slotCount = 0;
  private readonly spills: number[] = [];
  /** The slots that hold a pointer to the memory of a live local. */
  readonly memorySlots: number[] = [];
  /** Whether a local is one that code without hooks never packs. */
  readonly brief: Uint8Array;
  /** Whether a local is one of the program's variables. */
  readonly named: Uint8Array;
  /** It is one region and calls nothing, so it soon ends without any safepoint. */
  readonly isLeaf: boolean;
  readonly siteCount: number;
  readonly blockOfSite: number[] = [];
  readonly firstSiteOfBlock: Int32Array;
  readonly labelSites: number[] = [];
  readonly fastLabels: number;
  readonly turnsAtEntry: boolean;
  readonly headLabels = new Map<number, number>();
  readonly returnLabels = new Map<number, number>();

  constructor(
    private readonly program: AnalysedProgram,
    private readonly body: Body,
  ) {
    this.regions = findRegions(body, (terminator: Terminator) => program.suspends(terminator));
    this.plan = planStorage(body, this.regions, program.options.shortcuts);
    this.flow = analyseFlow(body, this.regions, this.plan);
    this.brief = new Uint8Array(body.locals.length);
    this.named = new Uint8Array(body.locals.length);
    for (const { value } of body.variables) if ("local" in value) this.named[value.local] = 1;

    this.firstSiteOfBlock = new Int32Array(body.blocks.length);
    for (const block of this.regions.order) {
      const { statements, terminator } = body.blocks[block];
      this.firstSiteOfBlock[block] = this.blockOfSite.length;
      for (let left = statements.length + (terminator.kind === "goto" ? 1 : 2); left > 0; left--)
        this.blockOfSite.push(block);
    }
    this.siteCount = this.blockOfSite.length;
    this.assignLabels(false);
    this.fastLabels = this.labelSites.length;
    this.assignLabels(true);
    this.destinationSlot = this.assignSlots();
    this.fastSlots = this.destinationSlot + 1;
    this.turnsAtEntry = body.blocks.some(({ terminator: node }) => successors(node).includes(0) || isAtomic(node));
    const plain = (block: number): boolean =>
      ["goto", "switch", "return", "unreachable"].includes(body.blocks[block].terminator.kind);
    this.isLeaf = this.regions.order.every(
      (block) =>
        plain(block) &&
        !(block > 0 && this.regions.isHead[block]) &&
        !successors(body.blocks[block].terminator).includes(0),
    );
  }

  isTurningPoint(block: number): boolean {
    return block === 0 ? this.turnsAtEntry : this.regions.isSafepoint[block] === 1;
  }

  private assignLabels(cleanup: boolean): void {
    for (const index of this.regions.order) {
      const block = this.body.blocks[index];
      if (block.cleanup !== cleanup) continue;
      if (this.regions.isHead[index]) this.headLabels.set(index, this.labelSites.push(this.siteOf(index, 0)) - 1);
      if (this.program.suspends(block.terminator))
        this.returnLabels.set(index, this.labelSites.push(this.callSiteOf(index)) - 1);
    }
  }

  /** Gives the destination's. */
  private assignSlots(): number {
    const { storage, confined, spilled } = this.plan;
    for (let local = 0; local < storage.length; local++) {
      const temporary = storage[local] === "variable" && local > this.body.argumentCount && !this.named[local];
      if (temporary && confined[local] && !this.flow.checked[local] && !spilled[local]) this.brief[local] = 1;
      if (storage[local] === "memory") this.memorySlots.push(this.slotCount);
      this.slotOf.push(storage[local] === "none" || this.brief[local] ? -1 : this.slotCount++);
    }
    const destination = this.slotCount++;
    for (let local = 0; local < storage.length; local++) {
      if (this.brief[local]) this.slotOf[local] = this.slotCount++;
      if (spilled[local] && storage[local] !== "memory") this.memorySlots.push((this.spills[local] = this.slotCount++));
    }
    return destination;
  }

  /** The slot that holds the memory which a variable is given when a cleanup block drops it. */
  spillOf(local: number): number {
    return this.spills[local];
  }

  /** The locals that a loop hands to fused code: those that it uses and that outlast a region. */
  slotsOfLoop(head: number): number[] {
    const { storage } = this.plan;
    return [...localsOfLoop(this.body, this.regions, head)].filter(
      (local) => storage[local] !== "none" && !this.brief[local],
    );
  }

  siteOf(block: number, index: number): number {
    return this.firstSiteOfBlock[block] + index;
  }

  callSiteOf(block: number): number {
    return this.siteOf(block, this.body.blocks[block].statements.length + 1);
  }

  labelOfHook(site: number): number {
    return this.labelSites.length + site;
  }
}
