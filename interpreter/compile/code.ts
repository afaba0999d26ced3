/** One function of the program, and its compiled variants. */
import { FunctionAnalysis, type Outline } from "../analysis/function";
import { redundantRetags } from "../analysis/redundant";
import { ReuseAnalysis } from "../analysis/reuse";
import type { CodeFrame, Result } from "../calls/frames";
import { Site } from "../calls/site";
import type { DefinedFunction } from "../ir/items";
import { present } from "../ir/present";
import { SHARED } from "../ir/shared";
import type { Machine } from "../machine/machine";
import type { Runner } from "../machine/program";
import type { PointerCall } from "./dispatch";
import type { EmittedFunction, Variant } from "./emit/context";
import type { CallLink } from "./link";
import type { CompiledProgram } from "./program";
import type { Fusion } from "./runtime/fusion";
import { compileVariant, instantiate, nameOfVariant, storedVariant, type Compiled } from "./variant";

const NO_BLOCKS: ReadonlySet<number> = new Set();

export class CompiledFunction implements EmittedFunction {
  readonly [SHARED] = true;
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
  private analysed: FunctionAnalysis | null = null;
  private reuse: ReuseAnalysis | null = null;
  private readonly redundant: (ReadonlySet<number> | undefined)[] = [];
  private readonly stored: Compiled | undefined;
  private readonly variants: Record<string, Runner | undefined> = {};
  private resumed: Runner | null = null;
  private labelOfSite: Int32Array | null = null;
  private readonly fusions = new Map<number | null, Fusion>();
  private readonly links: CallLink[] = [];

  constructor(
    readonly program: CompiledProgram,
    readonly item: DefinedFunction,
  ) {
    this.stored = storedVariant(program, item, "fast");
    const { siteCount, labelSites, fastLabels, turnsAtEntry } = this.stored?.outline ?? this.analysis;
    this.outline = { siteCount, labelSites, fastLabels, turnsAtEntry };
    const { sites } = program;
    this.firstSite = sites.length;
    for (let left = this.outline.siteCount; left > 0; left--) sites.push(new Site(sites.length, this));
  }

  /** It needs target features that are not enabled. One that an earlier run has compiled was called, and does not. */
  get lacksFeatures(): boolean {
    return this.stored === undefined && this.item.missingFeatures.length > 0;
  }

  get analysis(): FunctionAnalysis {
    return (this.analysed ??= new FunctionAnalysis(this.program, this.item.body));
  }

  redundantIn(block: number): ReadonlySet<number> {
    return (this.redundant[block] ??= redundantRetags(this, (this.reuse ??= new ReuseAnalysis(this)), block));
  }

  siteOf(block: number, index: number): number {
    return this.firstSite + this.analysis.siteOf(block, index);
  }

  callSiteOf(block: number): number {
    return this.firstSite + this.analysis.callSiteOf(block);
  }

  labelOfBlock(block: number): number {
    return present(this.analysis.headLabels.get(block));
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
    if (fusion === undefined) this.fusions.set(head, (fusion = this.program.createFusion(this, head)));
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
  attach(m: Machine, link: CallLink): void {
    this.links.push(link);
    if (this.program.fusesAll && this.links.length === 1) this.fusion(null).warm(m);
    link.run = this.run;
  }

  private get current(): string {
    return this.hooked ? nameOfVariant("full", this.hookedBlocks) : "fast";
  }

  /** Must follow each change of `CompiledProgram.wantsHook`. */
  reviewHooks(): void {
    const { item, current } = this;
    const { wantsHook } = this.program;
    this.hooked = wantsHook(item);
    const some = this.hooked && !wantsHook(item, NO_BLOCKS);
    this.hookedBlocks = some
      ? new Set(this.analysis.regions.order.filter((block) => wantsHook(item, new Set([block]))))
      : null;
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
