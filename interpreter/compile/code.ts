/** One function of the program, and its two compiled variants. */
import type { Block, Origin, Terminator } from "../ir/body";
import type { DefinedFunction, Span } from "../ir/items";
import type { CodeFrame, Result } from "../machine/frames";
import type { Machine } from "../machine/machine";
import { analyseFlow, type Flow } from "./analysis/flow";
import { findRegions, type Regions } from "./analysis/regions";
import { planStorage, type StoragePlan } from "./analysis/storage";
import { emitFunction } from "./emit/function";
import type { Link, Runner } from "./link";
import type { Program } from "./program";

/** A statement or terminator. One that calls has a second site, where it stands during the call. */
export class Site {
  readonly shared = true;

  constructor(
    readonly id: number,
    readonly code: Code,
    readonly blockIndex: number,
    /** In the block; the terminator comes after the statements. */
    readonly index: number,
    /** What to add to `Machine.steps` here, since generated code counts its steps when it leaves a region. */
    readonly stepsAhead: number,
  ) {}

  get block(): Block {
    return this.code.item.body.blocks[this.blockIndex];
  }

  get origin(): Origin {
    const { statements, terminator } = this.block;
    return statements[this.index] ?? terminator;
  }
}

/** A place in a function's signature, where a call that does not fit it is reported. */
export class SignatureSite extends Site {
  constructor(
    code: Code,
    private readonly span: Span,
  ) {
    super(code.siteOf(0, 0), code, 0, 0, 0);
  }

  override get origin(): Origin {
    return { ...super.origin, span: this.span };
  }
}

/**
 * The `fast` variant has no cleanup blocks, and can be resumed only where a region starts. The `full` variant has every
 * block, asks the machine's hook before each statement, and can be resumed there. Both take the same steps.
 */
export type Variant = "fast" | "full";

export class Code {
  readonly shared = true;
  readonly regions: Regions;
  readonly plan: StoragePlan;
  readonly flow: Flow;
  /** The names of the variables that a frame holds. The fast variant's are the first `fastSlots`. */
  readonly slots: string[] = [];
  readonly fastSlots: number;
  /** The slots that hold a pointer to the memory of a live local. */
  readonly memorySlots: number[] = [];
  /** Labels below this are the fast variant's. From `firstHookLabel` on there is one for each site. */
  readonly fastLabels: number;
  private readonly firstHookLabel: number;
  private readonly labelSites: number[] = [];
  private readonly headLabels = new Map<number, number>();
  private readonly returnLabels = new Map<number, number>();
  private readonly named: Uint8Array;
  private readonly firstSites: Int32Array;
  private readonly firstSite: number;
  private readonly variants: { [variant in Variant]?: Runner } = {};
  private readonly links: Link[] = [];

  constructor(
    readonly program: Program,
    readonly item: DefinedFunction,
    private hooked: boolean,
  ) {
    const { body } = item;
    const suspends = (terminator: Terminator): boolean => program.suspends(terminator);
    this.regions = findRegions(body, suspends);
    this.plan = planStorage(body, this.regions, program.options.shortcuts);
    this.flow = analyseFlow(body, this.regions, this.plan);

    this.named = new Uint8Array(body.locals.length);
    for (const { value } of body.variables) if ("local" in value) this.named[value.local] = 1;

    const { sites } = program;
    this.firstSite = sites.length;
    this.firstSites = new Int32Array(body.blocks.length);
    for (const block of this.regions.order) {
      const { statements, terminator } = body.blocks[block];
      this.firstSites[block] = sites.length;
      for (let index = 0; index <= statements.length; index++) {
        sites.push(new Site(sites.length, this, block, index, this.regions.depth[block]));
      }
      if (terminator.kind !== "goto") sites.push(new Site(sites.length, this, block, statements.length, -1));
    }

    this.assignLabels(false, suspends);
    this.fastLabels = this.labelSites.length;
    this.assignLabels(true, suspends);
    this.firstHookLabel = this.labelSites.length;
    this.fastSlots = this.assignSlots();
  }

  private assignLabels(cleanup: boolean, suspends: (terminator: Terminator) => boolean): void {
    for (const index of this.regions.order) {
      const block = this.item.body.blocks[index];
      if (block.cleanup !== cleanup) continue;
      if (this.regions.isHead[index]) this.headLabels.set(index, this.labelSites.push(this.siteOf(index, 0)) - 1);
      if (suspends(block.terminator)) this.returnLabels.set(index, this.labelSites.push(this.callSiteOf(index)) - 1);
    }
  }

  private assignSlots(): number {
    const { body } = this.item;
    const { storage, confined, spilled } = this.plan;
    const temporaries: string[] = [];
    storage.forEach((kind, local) => {
      if (kind === "none") return;
      const brief = kind === "variable" && confined[local] && !this.flow.checked[local] && local > body.argumentCount;
      if (brief && !this.isNamed(local) && !spilled[local]) temporaries.push(`l${local}`);
      else if (kind === "memory") this.memorySlots.push(this.slots.push(`l${local}`) - 1);
      else this.slots.push(`l${local}`);
    });
    // The place that the call under way will put its result in.
    const fast = this.slots.push("d");
    for (const name of temporaries) this.slots.push(name);
    spilled.forEach((isSpilled, local) => {
      if (isSpilled && storage[local] !== "memory") this.memorySlots.push(this.slots.push(`s${local}`) - 1);
    });
    return fast;
  }

  isNamed(local: number): boolean {
    return this.named[local] === 1;
  }

  siteOf(block: number, index: number): number {
    return this.firstSites[block] + index;
  }

  callSiteOf(block: number): number {
    return this.siteOf(block, this.item.body.blocks[block].statements.length + 1);
  }

  labelOfBlock(block: number): number {
    return this.headLabels.get(block) as number;
  }

  labelOfReturn(block: number): number {
    return this.returnLabels.get(block) as number;
  }

  labelOfHook(site: number): number {
    return this.firstHookLabel + site - this.firstSite;
  }

  siteOfLabel(label: number): number {
    return label < this.firstHookLabel ? this.labelSites[label] : label - this.firstHookLabel + this.firstSite;
  }

  private variant(variant: Variant): Runner {
    return (this.variants[variant] ??= emitFunction(this, variant));
  }

  get run(): Runner {
    return this.variant(this.hooked ? "full" : "fast");
  }

  /** Makes a link call this function directly, in whichever variant is wanted from then on. */
  attach(link: Link): void {
    this.links.push(link);
    link.run = this.run;
  }

  setHooked(hooked: boolean): void {
    if (hooked === this.hooked) return;
    this.hooked = hooked;
    for (const link of this.links) link.run = (m, ...args) => (link.run = this.run)(m, ...args);
  }

  resume(m: Machine, frame: CodeFrame): Result {
    if (frame.label < 0) frame.label = this.labelOfReturn(this.program.sites[frame.site].blockIndex);
    const run = frame.label < this.fastLabels ? this.run : this.variant("full");
    m.resuming = frame;
    return run(m);
  }
}
