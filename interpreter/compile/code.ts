/** One function of the program, and the forms in which it runs. */
import { FunctionAnalysis, type Outline } from "../analysis/function";
import { redundantRetags } from "../analysis/redundant";
import { ReuseAnalysis } from "../analysis/reuse";
import type { CodeFrame, Result } from "../calls/frames";
import { Site } from "../calls/site";
import { IrError } from "../ir/error";
import type { DefinedFunction } from "../ir/items";
import { present } from "../ir/present";
import { SHARED } from "../ir/shared";
import type { Machine } from "../machine/machine";
import type { Runner } from "../machine/program";
import { Bytecode, NEVER } from "./bytecode";
import type { PointerCall } from "./dispatch";
import { emitFunction } from "./emit/function";
import { MOST_PARAMETERS } from "./emit/source";
import type { Hooks, LoweredFunction } from "./lower/context";
import type { CompiledProgram } from "./program";
import { runtime } from "./runtime";
import type { CallLink } from "./runtime/call-link";
import type { Fusion } from "./runtime/fusion";
import { StoredInstructions, writeInstructions } from "./stored";

const NO_BLOCKS: ReadonlySet<number> = new Set();

function nameOf(hooks: Hooks): string {
  return typeof hooks === "string" ? hooks : [...hooks].join();
}

export class CompiledFunction implements LoweredFunction {
  readonly [SHARED] = true;
  readonly firstSite: number;
  readonly outline: Outline;
  /** How often plain code has branched to each block, once it has met a switch. */
  arms: Uint32Array | null = null;
  /** Its calls through function pointers, by site. */
  readonly pointerCalls: Record<number, PointerCall | undefined> = {};
  /** Tracing it has proved to take more work than this. */
  exceeds = 0;
  private hooks: Hooks = "none";
  private analysed: FunctionAnalysis | null = null;
  private reuse: ReuseAnalysis | null = null;
  private readonly redundant: (ReadonlySet<number> | undefined)[] = [];
  /** What an earlier run has lowered, until it is linked. */
  private stored: StoredInstructions | null;
  private readonly hasRunBefore: boolean;
  private isUnsaved = false;
  private unhooked: Bytecode | null = null;
  private hooked: Map<string, Bytecode> | null = null;
  private compiled: Runner | null = null;
  private labelOfSite: Int32Array | null = null;
  private callFusion: Fusion | null = null;
  private loopFusions: Map<number, Fusion> | null = null;
  private readonly links: CallLink[] = [];

  constructor(
    readonly program: CompiledProgram,
    readonly item: DefinedFunction,
  ) {
    const text = program.codeCache?.takeInstructions(item.index);
    this.stored = text === undefined ? null : new StoredInstructions(text);
    this.hasRunBefore = text !== undefined;
    const { siteCount, labelSites, fastLabels, turnsAtEntry } = this.stored?.outline ?? this.analysis;
    this.outline = { siteCount, labelSites, fastLabels, turnsAtEntry };
    const { sites } = program;
    this.firstSite = sites.length;
    for (let left = siteCount; left > 0; left--) sites.push(new Site(sites.length, this));
  }

  /** It needs target features that are not enabled. One that an earlier run has lowered was called, and does not. */
  get lacksFeatures(): boolean {
    return !this.hasRunBefore && this.item.missingFeatures.length > 0;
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

  labelBefore(block: number): number {
    return this.outline.labelSites.length + this.analysis.siteOf(block, 0);
  }

  siteOfLabel(label: number): number {
    const { labelSites } = this.outline;
    return this.firstSite + (label < labelSites.length ? labelSites[label] : label - labelSites.length);
  }

  private bytecode(hooks: Hooks): Bytecode {
    if (hooks === "none") {
      this.unhooked ??= new Bytecode(this, hooks, this.stored?.link(this.program) ?? null);
      this.stored = null;
      return this.unhooked;
    }
    const name = nameOf(hooks);
    let bytecode = this.hooked?.get(name);
    if (bytecode === undefined) (this.hooked ??= new Map()).set(name, (bytecode = new Bytecode(this, hooks, null)));
    return bytecode;
  }

  /** Must follow each addition to the instructions without hooks. */
  keepInstructions(): void {
    if (this.isUnsaved) return;
    this.isUnsaved = true;
    this.program.codeCache?.keepInstructions(this.item.index, () => {
      this.isUnsaved = false;
      return writeInstructions(this.program, present(this.unhooked));
    });
  }

  /** Writes the function as JavaScript, for the calls that are yet to come. */
  compile(): void {
    const bytecode = this.bytecode("none");
    bytecode.countdown = NEVER;
    let emitted;
    try {
      emitted = emitFunction(bytecode);
    } catch (error) {
      // What is malformed may lie in a part that never runs.
      if (!(error instanceof IrError)) throw error;
    }
    if (!emitted) return;
    const { source, helpers, objects } = emitted;
    const [names, values] = [[...objects.values()].slice(0, MOST_PARAMETERS), [...objects.keys()]];
    const factory = this.program.compile(["code", "S", "K", ...helpers, ...names], source);
    const given = [this, this.firstSite, values, ...helpers.map((name) => runtime[name])];
    this.compiled = (factory as (...given: unknown[]) => Runner)(...given, ...values.slice(0, MOST_PARAMETERS));
    this.relink();
  }

  get run(): Runner {
    return this.callFusion?.run ?? this.plain;
  }

  private get plain(): Runner {
    return (this.hooks === "none" ? this.compiled : null) ?? this.bytecode(this.hooks).run;
  }

  /** Of the loop that starts at the block `head`, or with null of the whole function. */
  fusion(head: number | null): Fusion {
    if (head === null) return (this.callFusion ??= this.program.createFusion(this, null));
    let fusion = this.loopFusions?.get(head);
    if (fusion === undefined)
      (this.loopFusions ??= new Map()).set(head, (fusion = this.program.createFusion(this, head)));
    return fusion;
  }

  /** Makes every link call what `run` now is. */
  relink(): void {
    if (this.callFusion?.run) this.callFusion.plain = this.plain;
    for (const link of this.links) {
      link.interpreted = null;
      link.run = (m, ...args) => this.point(link)(m, ...args);
    }
  }

  private point(link: CallLink): Runner {
    const isInterpreted = !this.callFusion?.run && (this.hooks !== "none" || this.compiled === null);
    link.interpreted = isInterpreted ? this.bytecode(this.hooks) : null;
    return (link.run = this.run);
  }

  /** Makes a link call this function directly, in whichever form is wanted from then on. */
  attach(m: Machine, link: CallLink): void {
    if (this.links.push(link) === 1) {
      if (this.program.compileAfter === 0) this.compile();
      if (this.program.fusesAll) this.fusion(null).warm(m);
    }
    this.point(link);
  }

  /** Must follow each change of `CompiledProgram.wantsHook`. */
  reviewHooks(): void {
    const { item, hooks: before } = this;
    const { wantsHook } = this.program;
    if (!wantsHook(item)) this.hooks = "none";
    else if (wantsHook(item, NO_BLOCKS)) this.hooks = "all";
    else this.hooks = new Set(this.analysis.regions.order.filter((block) => wantsHook(item, new Set([block]))));
    this.callFusion?.review();
    this.loopFusions?.forEach((fusion) => fusion.review());
    if (nameOf(this.hooks) !== nameOf(before)) this.relink();
  }

  /** Only the interpreter can start halfway. Cleanup blocks, and the places where a hook stopped, need all the hooks. */
  resume(m: Machine, frame: CodeFrame): Result {
    if (frame.label < 0) frame.label = (this.labelOfSite ??= this.indexLabels())[frame.site - this.firstSite];
    const { label, values } = frame;
    return this.bytecode(label >= this.outline.fastLabels ? "all" : this.hooks).resume(m, label, values);
  }

  private indexLabels(): Int32Array {
    const { siteCount, labelSites } = this.outline;
    const labels = new Int32Array(siteCount).fill(-1);
    for (let label = labelSites.length; label--;) labels[labelSites[label]] = label;
    return labels;
  }
}
