/** One function of the program, and its compiled variants. */
import type { Block, Origin } from "../ir/body";
import type { DefinedFunction, Span } from "../ir/items";
import type { CodeFrame, Result } from "../machine/frames";
import type { Machine } from "../machine/machine";
import { redundantRetags } from "./analysis/redundant";
import { ReuseAnalysis } from "./analysis/reuse";
import type { Regions } from "./analysis/regions";
import type { StoragePlan } from "./analysis/storage";
import type { PointerCall } from "./dispatch";
import { Fusion } from "./fuse/fusion";
import type { Link, Runner } from "./link";
import type { Program } from "./program";
import { Shape, type Outline } from "./shape";
import { compileVariant, instantiate, nameOfVariant, storedVariant, type Compiled, type Variant } from "./variant";

/** A statement or terminator. One that calls has a second site, where it stands during the call. */
export class Site {
  constructor(
    readonly id: number,
    readonly code: Code,
  ) {}

  get shared(): true {
    return true;
  }

  get blockIndex(): number {
    return this.code.shape.blockOfSite[this.id - this.code.firstSite];
  }

  get block(): Block {
    return this.code.item.body.blocks[this.blockIndex];
  }

  /** In the block; the terminator comes after the statements. */
  get index(): number {
    return Math.min(this.id - this.code.siteOf(this.blockIndex, 0), this.block.statements.length);
  }

  /** What to add to `Machine.steps` here, since generated code counts its steps when it leaves a region. */
  get stepsAhead(): number {
    const { code, blockIndex } = this;
    return this.id === code.callSiteOf(blockIndex) ? -1 : code.regions.depth[blockIndex];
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
    super(code.firstSite, code);
  }

  override get origin(): Origin {
    return { ...super.origin, span: this.span };
  }
}

const NO_BLOCKS: ReadonlySet<number> = new Set();

export class Code {
  readonly shared = true;
  readonly firstSite: number;
  readonly outline: Outline;
  /** How often the fast variant has branched to each block, once it has been compiled. */
  arms: Uint32Array | null = null;
  /** Its calls through function pointers, by site. */
  readonly pointerCalls: Record<number, PointerCall | undefined> = {};
  /** Tracing it has proved to take more work than this. */
  exceeds = 0;
  private hooked = false;
  /** The blocks in which the hook must be asked, or null for all. */
  private hookedBlocks: ReadonlySet<number> | null = null;
  private analysed: Shape | null = null;
  private reuse: ReuseAnalysis | null = null;
  private readonly redundant: (ReadonlySet<number> | undefined)[] = [];
  private readonly stored: Compiled | undefined;
  private readonly variants: Record<string, Runner | undefined> = {};
  private resumed: Runner | null = null;
  private labelOfSite: Int32Array | null = null;
  private readonly fusions = new Map<number | null, Fusion>();
  private readonly links: Link[] = [];

  constructor(
    readonly program: Program,
    readonly item: DefinedFunction,
  ) {
    this.stored = storedVariant(program, item, "fast");
    const { siteCount, labelSites, fastLabels, turnsAtEntry } = this.stored?.outline ?? this.shape;
    this.outline = { siteCount, labelSites, fastLabels, turnsAtEntry };
    const { sites } = program;
    this.firstSite = sites.length;
    for (let left = this.outline.siteCount; left > 0; left--) sites.push(new Site(sites.length, this));
  }

  /** It needs target features that are not enabled. One that an earlier run has compiled was called, and does not. */
  get lacksFeatures(): boolean {
    return this.stored === undefined && this.item.missingFeatures.length > 0;
  }

  /** This reads the body, which a function that was compiled by an earlier run can mostly do without. */
  get shape(): Shape {
    return (this.analysed ??= new Shape(this.program, this.item.body));
  }

  get regions(): Regions {
    return this.shape.regions;
  }

  get plan(): StoragePlan {
    return this.shape.plan;
  }

  get slots(): readonly string[] {
    return this.shape.slots;
  }

  get memorySlots(): readonly number[] {
    return this.shape.memorySlots;
  }

  /** The indices of a block's retags and reborrows that are left out. */
  redundantIn(block: number): ReadonlySet<number> {
    return (this.redundant[block] ??= redundantRetags(this, (this.reuse ??= new ReuseAnalysis(this)), block));
  }

  siteOf(block: number, index: number): number {
    return this.firstSite + this.shape.siteOf(block, index);
  }

  callSiteOf(block: number): number {
    return this.firstSite + this.shape.callSiteOf(block);
  }

  labelOfBlock(block: number): number {
    return this.shape.headLabels.get(block) as number;
  }

  siteOfLabel(label: number): number {
    const { labelSites } = this.outline;
    return this.firstSite + (label < labelSites.length ? labelSites[label] : label - labelSites.length);
  }

  private variant(variant: Variant, blocks: ReadonlySet<number> | null = null): Runner {
    const name = nameOfVariant(variant, blocks);
    let run = this.variants[name];
    if (run === undefined) {
      const stored = variant === "fast" ? this.stored : storedVariant(this.program, this.item, name);
      run = this.variants[name] = instantiate<Runner>(this, stored ?? compileVariant(this, variant, blocks));
    }
    return run;
  }

  get run(): Runner {
    return this.fusions.get(null)?.run ?? this.plain;
  }

  private get plain(): Runner {
    return this.hooked ? this.variant("full", this.hookedBlocks) : this.variant("fast");
  }

  /** Of the loop that starts at the block `head`, or with null of the whole function. */
  fusion(head: number | null): Fusion {
    let fusion = this.fusions.get(head);
    if (fusion === undefined) this.fusions.set(head, (fusion = new Fusion(this, head)));
    return fusion;
  }

  /** Makes every link call what `run` now is. */
  relink(): void {
    const fusion = this.fusions.get(null);
    if (fusion?.run) fusion.plain = this.plain;
    const compiled = fusion?.run ?? this.variants[this.current];
    for (const link of this.links) link.run = compiled ?? ((m, ...args) => (link.run = this.run)(m, ...args));
  }

  /** Makes a link call this function directly, in whichever variant is wanted from then on. */
  attach(m: Machine, link: Link): void {
    this.links.push(link);
    if (this.program.fusesAll && this.links.length === 1) this.fusion(null).warm(m);
    link.run = this.run;
  }

  private get current(): string {
    return this.hooked ? nameOfVariant("full", this.hookedBlocks) : "fast";
  }

  /** Must follow each change of `Program.wantsHook`. */
  reviewHooks(): void {
    const { item, current } = this;
    const { wantsHook } = this.program;
    this.hooked = wantsHook(item);
    const some = this.hooked && !wantsHook(item, NO_BLOCKS);
    this.hookedBlocks = some ? new Set(this.regions.order.filter((block) => wantsHook(item, new Set([block])))) : null;
    for (const fusion of this.fusions.values()) fusion.review();
    if (this.current !== current) this.relink();
  }

  resume(m: Machine, frame: CodeFrame): Result {
    if (frame.label < 0) frame.label = (this.labelOfSite ??= this.indexLabels())[frame.site - this.firstSite];
    let run: Runner;
    if (frame.label >= this.outline.fastLabels) run = this.variant("full");
    else run = this.hooked ? this.plain : (this.resumed ??= this.variant("resumed"));
    m.resuming = frame;
    return run(m);
  }

  private indexLabels(): Int32Array {
    const { siteCount, labelSites } = this.outline;
    const labels = new Int32Array(siteCount).fill(-1);
    for (let label = labelSites.length; label--;) labels[labelSites[label]] = label;
    return labels;
  }
}
