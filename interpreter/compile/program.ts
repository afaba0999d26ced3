import { Borrow, type BorrowKind } from "../borrows/model";
import type { Site } from "../calls/site";
import { widthOfSize, type Width } from "../common/integers";
import { compileOptionsOf, mayOptimize, type CompileOptions } from "../common/option-effects";
import type { MachineOptions } from "../common/options";
import type { CodeCache, Host } from "../host/host";
import { findIntrinsic } from "../intrinsics";
import type { Terminator } from "../ir/body";
import type { DefinedFunction, FunctionItem, IntrinsicFunction, Module, Vtable } from "../ir/items";
import type { Rules } from "../ir/rules";
import { SHARED } from "../ir/shared";
import { sameSignature, type Signature, type Type } from "../ir/types";
import type { HookFilter } from "../machine/program";
import { externStatic, hasStatic } from "../shims/extern-statics";
import { printers } from "../shims/miri";
import type { Codec } from "../values/codec";
import { Codecs } from "../values/codecs";
import { DescriptorWriter, makeCaptured } from "./captures";
import { CompiledFunction } from "./code";
import type { CodecMethodName, Descriptor } from "./descriptor";
import { createLink, linkDefined } from "./link";
import type { LoweredProgram } from "./lower/context";
import type { CallLink } from "./runtime/call-link";
import { CodecMethod } from "./runtime/codec-method";
import type { Fusion } from "./runtime/fusion";

/** `head` is the first block of a loop, or null for the whole function. */
type FusionFactory = (code: CompiledFunction, head: number | null) => Fusion;

const programs = new WeakMap<Module, Map<string, CompiledProgram>>();

/** A module with all that has been compiled of it. It holds nothing of any run, so runs share it. */
export class CompiledProgram implements LoweredProgram {
  readonly [SHARED] = true;
  readonly sites: Site[] = [undefined as unknown as Site];
  readonly rules: Rules;
  readonly checksUses: boolean;
  readonly codecs: Codecs;
  readonly descriptors: DescriptorWriter;
  readonly usize: Width;
  readonly isize: Width;
  readonly showsTags: boolean;
  readonly reusesTags: boolean;
  readonly externStatic = externStatic;
  readonly hasStatic = hasStatic;
  readonly fuses: boolean;
  /** Whether it pays or not, as tests want. */
  readonly fusesAll: boolean;
  /** How many calls and rounds a function is interpreted for. */
  readonly compileAfter: number;
  readonly vtablesInUse = new Set<Vtable>();
  readonly codeCache: CodeCache | undefined;
  readonly testMain: FunctionItem | undefined;
  constantCount = 0;
  private readonly codes = new Map<DefinedFunction, CompiledFunction>();
  private readonly borrows = new Map<Type, Borrow[]>();
  private readonly links = new Map<FunctionItem, { signature: Signature; link: CallLink }[]>();
  private readonly exactLinks = new Map<DefinedFunction, CallLink>();
  private readonly methods: Record<CodecMethodName, Map<Type, CodecMethod>> = {
    check: new Map(),
    recheck: new Map(),
    retag: new Map(),
  };
  private readonly sharedByKey = new Map<string, unknown>();
  /** How each object among the instructions was made, for the code cache. */
  private readonly origins = new Map<unknown, Descriptor>();
  wantsHook: HookFilter = () => false;

  constructor(
    readonly module: Module,
    readonly options: CompileOptions,
    private readonly host: Pick<Host, "compile" | "codeCache">,
    readonly createFusion: FusionFactory,
  ) {
    this.descriptors = new DescriptorWriter(module);
    const rules = (this.rules = module.target.rules);
    this.checksUses = rules.checksUses && options.validation !== "off";
    const retagsCustomBoxes = rules.retagsCustomBoxes && (options.uniqueCustomBoxes || options.borrows !== "tree");
    this.codecs = new Codecs(options.validation !== "off", retagsCustomBoxes, (name) => module.primitive(name));
    this.showsTags = printers.some((symbol) => module.declares(symbol));
    // Hand-written IR is read line by line, and each of its retags should be seen to happen.
    const handWritten = module.entry.kind === "main" && module.entry.start === null;
    this.reusesTags = options.shortcuts && !this.showsTags && !handWritten;
    this.fuses = this.reusesTags && mayOptimize(options);
    this.fusesAll = options.fuseAfter === 1;
    this.compileAfter = this.fusesAll ? 0 : options.compileAfter;
    const optionsKey = JSON.stringify([options, this.showsTags, this.reusesTags, Object.values(rules)]);
    this.codeCache = host.codeCache?.(module, optionsKey);
    this.testMain = module.langFunction("test_main");
    this.usize = widthOfSize(module.target.pointerSize, false);
    this.isize = widthOfSize(module.target.pointerSize, true);
  }

  static of(module: Module, given: MachineOptions, host: Host, createFusion: FusionFactory): CompiledProgram {
    const options = compileOptionsOf(given);
    const key = JSON.stringify(options);
    const known = programs.get(module) ?? new Map<string, CompiledProgram>();
    const program = known.get(key) ?? new CompiledProgram(module, options, host, createFusion);
    programs.set(module, known.set(key, program));
    return program;
  }

  compile(parameters: readonly string[], source: string): unknown {
    return this.host.compile(parameters, source);
  }

  captured(descriptor: Descriptor): unknown {
    const made = makeCaptured(this, descriptor);
    if (this.codeCache !== undefined) this.origins.set(made, descriptor);
    return made;
  }

  describe(captured: unknown): Descriptor | undefined {
    return this.origins.get(captured);
  }

  /** The one object for a key. */
  shared(key: string, make: () => unknown): unknown {
    let made = this.sharedByKey.get(key);
    if (made === undefined) this.sharedByKey.set(key, (made = make()));
    return made;
  }

  codec(type: Type): Codec {
    return this.codecs.of(type);
  }

  method(type: Type, name: CodecMethodName): CodecMethod {
    const known = this.methods[name];
    let method = known.get(type);
    if (method === undefined) known.set(type, (method = new CodecMethod(this.codec(type), name)));
    return method;
  }

  borrow(kind: BorrowKind, pointee: Type, protect: boolean): Borrow {
    let known = this.borrows.get(pointee);
    if (known === undefined) this.borrows.set(pointee, (known = []));
    for (const how of known) if (how.kind === kind && how.protect === protect) return how;
    return known[known.push(new Borrow(kind, pointee, protect)) - 1];
  }

  code(item: DefinedFunction): CompiledFunction {
    let code = this.codes.get(item);
    if (code === undefined) {
      this.codes.set(item, (code = new CompiledFunction(this, item)));
      code.reviewHooks();
    }
    return code;
  }

  hasRun(item: DefinedFunction): boolean {
    return this.codes.has(item);
  }

  postponeFusing(item: DefinedFunction): void {
    if (this.hasRun(item)) this.code(item).fusion(null).countdown += this.options.fuseAfter;
  }

  setHooked(wanted: HookFilter): void {
    this.wantsHook = wanted;
    for (const code of this.codes.values()) code.reviewHooks();
  }

  /** How a caller that believes in `signature` calls `item`. A mismatch is reported when the call is made. */
  link(item: FunctionItem, signature: Signature): CallLink {
    let known = this.links.get(item);
    if (known === undefined) this.links.set(item, (known = []));
    let entry = known.find((candidate) => sameSignature(candidate.signature, signature));
    if (entry === undefined) known.push((entry = { signature, link: createLink(this, item, signature) }));
    return entry.link;
  }

  linkExactly(item: FunctionItem): CallLink {
    if (item.kind !== "defined") return this.linkAs(item, "Rust", [], "()");
    let link = this.exactLinks.get(item);
    if (link === undefined) this.exactLinks.set(item, (link = linkDefined(this, item, null)));
    return link;
  }

  linkAs(item: FunctionItem, convention: string, params: readonly string[], result: string): CallLink {
    const type = (name: string): Type => this.module.primitive(name);
    return this.link(item, { convention, params: params.map(type), result: type(result), unwinds: true });
  }

  suspends(terminator: Terminator): boolean {
    if (terminator.kind === "drop") return terminator.glue !== null || terminator.place.type.kind === "dyn";
    if (terminator.kind !== "call") return false;
    const { callee } = terminator;
    if (callee.kind !== "direct" || callee.function.kind !== "intrinsic") return true;
    const intrinsic = findIntrinsic(this, callee.function);
    return intrinsic === undefined || "suspends" in intrinsic || this.isControlled(callee.function);
  }

  /** Whether a thread may have to stop before it, for another to be chosen. */
  isControlled({ intrinsic }: IntrinsicFunction): boolean {
    return this.options.controlled && intrinsic.startsWith("atomic_");
  }
}
