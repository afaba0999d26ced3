import { Borrow, type BorrowKind } from "../borrows/model";
import type { CodeShelf, Host } from "../host";
import { findIntrinsic } from "../intrinsics";
import type { Terminator } from "../ir/body";
import type { DefinedFunction, FunctionItem, Module, Vtable } from "../ir/items";
import type { Rules } from "../ir/rules";
import type { Signature, Type } from "../ir/types";
import type { MachineOptions } from "../options";
import { externStatic, hasStatic } from "../shims/extern-statics";
import { printers } from "../shims/miri";
import { sameSignature } from "./abi";
import { Codecs } from "../values/codecs";
import type { Codec } from "../values/codecs/codec";
import { widthOfSize, type Width } from "../values/integers";
import { Code, type Site } from "./code";
import { createLink, linkDefined, type Link } from "./link";
import { RecipeWriter } from "./tools";

/** The options that generated code and links depend on. */
const compileOptions = [
  "borrows",
  "uniqueCustomBoxes",
  "validation",
  "checkAbi",
  "shortcuts",
  "fuseAfter",
  "useIntrinsicFallbacks",
  "nativeLibraries",
  "trackCalls",
] as const satisfies (keyof MachineOptions)[];

export type CompileOptions = Pick<MachineOptions, (typeof compileOptions)[number]>;

function optionsKey(options: CompileOptions): string {
  return JSON.stringify(compileOptions.map((name) => options[name]));
}

const programs = new WeakMap<Module, Map<string, Program>>();

/** A module with all that has been compiled of it. It holds nothing of any run, so runs share it. */
export class Program {
  readonly shared = true;
  /** Index 0 is no site. */
  readonly sites: Site[] = [undefined as unknown as Site];
  readonly rules: Rules;
  /** Whether references and function pointers are validated where they are used, and not only where they are copied. */
  readonly checksUses: boolean;
  readonly codecs: Codecs;
  readonly recipes: RecipeWriter;
  readonly usize: Width;
  readonly isize: Width;
  /** Whether the program can ask for borrow state to be printed, and so see every tag. */
  readonly showsTags: boolean;
  readonly reusesTags: boolean;
  /** Makes a static that the system provides. */
  readonly externStatic = externStatic;
  readonly hasStatic = hasStatic;
  /** Fused code does the usual validation only, and leaves out tags that could be printed. */
  readonly fuses: boolean;
  /** Whether it pays or not, as tests want. */
  readonly fusesAll: boolean;
  /** Those that some run has made a pointer to. */
  readonly vtablesInUse = new Set<Vtable>();
  readonly shelf: CodeShelf | undefined;
  readonly testMain: FunctionItem | undefined;
  /** How many constant operands have been given a place in `Machine.constants`. */
  constantCount = 0;
  private readonly codes = new Map<DefinedFunction, Code>();
  private readonly borrows = new Map<Type, Borrow[]>();
  private readonly links = new Map<FunctionItem, { signature: Signature; link: Link }[]>();
  private readonly exactLinks = new Map<DefinedFunction, Link>();
  /** With `blocks`, whether the hook must be asked in these of a function that it is asked in. */
  wantsHook: (item: DefinedFunction, blocks?: ReadonlySet<number>) => boolean = () => false;

  constructor(
    readonly module: Module,
    readonly options: CompileOptions,
    readonly compile: Host["compile"],
    openShelf?: (flavour: string) => CodeShelf | undefined,
  ) {
    this.recipes = new RecipeWriter(module);
    const rules = (this.rules = module.target.rules);
    this.checksUses = rules.checksUses && options.validation !== "off";
    const retagsCustomBoxes = rules.retagsCustomBoxes && (options.uniqueCustomBoxes || options.borrows !== "tree");
    this.codecs = new Codecs(options.validation !== "off", retagsCustomBoxes, (name) => module.primitive(name));
    this.showsTags = printers.some((symbol) => module.declares(symbol));
    // Hand-written IR is read line by line, and each of its retags should be seen to happen.
    const handWritten = module.entry.kind === "main" && module.entry.start === null;
    this.reusesTags = options.shortcuts && !this.showsTags && !handWritten;
    this.fuses =
      this.reusesTags && options.validation === "on" && options.fuseAfter > 0 && options.nativeLibraries.length === 0;
    this.fusesAll = options.fuseAfter === 1;
    this.shelf = openShelf?.(
      `${optionsKey(options)} ${this.showsTags} ${this.reusesTags} ${Object.values(rules).join()}`,
    );
    this.testMain = module.langFunction("test_main");
    this.usize = widthOfSize(module.target.pointerSize, false);
    this.isize = widthOfSize(module.target.pointerSize, true);
  }

  static of(module: Module, options: MachineOptions, host: Host): Program {
    const key = optionsKey(options);
    const known = programs.get(module) ?? new Map<string, Program>();
    const program =
      known.get(key) ??
      new Program(
        module,
        options,
        (parameters, source) => host.compile(parameters, source),
        (flavour) => host.shelf?.(module, flavour),
      );
    programs.set(module, known.set(key, program));
    return program;
  }

  codec(type: Type): Codec {
    return this.codecs.of(type);
  }

  borrow(kind: BorrowKind, pointee: Type, protect: boolean): Borrow {
    let known = this.borrows.get(pointee);
    if (known === undefined) this.borrows.set(pointee, (known = []));
    for (const how of known) if (how.kind === kind && how.protect === protect) return how;
    return known[known.push(new Borrow(kind, pointee, protect)) - 1];
  }

  code(item: DefinedFunction): Code {
    let code = this.codes.get(item);
    if (code === undefined) {
      this.codes.set(item, (code = new Code(this, item)));
      code.reviewHooks();
    }
    return code;
  }

  hasRun(item: DefinedFunction): boolean {
    return this.codes.has(item);
  }

  postponeFusing(item: DefinedFunction): void {
    if (this.hasRun(item)) this.code(item).fusion(null).patience += this.options.fuseAfter;
  }

  /** Chooses the functions that run in their full variant, from their next call or resumption on. */
  setHooked(wanted: Program["wantsHook"]): void {
    this.wantsHook = wanted;
    for (const code of this.codes.values()) code.reviewHooks();
  }

  /** How a caller that believes in `signature` calls `item`. A mismatch is reported when the call is made. */
  link(item: FunctionItem, signature: Signature): Link {
    let known = this.links.get(item);
    if (known === undefined) this.links.set(item, (known = []));
    let entry = known.find((candidate) => sameSignature(candidate.signature, signature));
    if (entry === undefined) known.push((entry = { signature, link: createLink(this, item, signature) }));
    return entry.link;
  }

  /** For a call with the function's own signature, such as the machine's to one that rustc picked. */
  linkExactly(item: FunctionItem): Link {
    if (item.kind !== "defined") return this.linkAs(item, "Rust", [], "()");
    let link = this.exactLinks.get(item);
    if (link === undefined) this.exactLinks.set(item, (link = linkDefined(this, item, null)));
    return link;
  }

  /** For a shim's call to a function that the program gave it. The types are primitives, by name. */
  linkAs(item: FunctionItem, convention: string, params: readonly string[], result: string): Link {
    const type = (name: string): Type => this.module.primitive(name);
    return this.link(item, { convention, params: params.map(type), result: type(result), unwinds: true });
  }

  /** Whether the function may be suspended inside this terminator and go on after it. Most intrinsics cannot. */
  suspends(terminator: Terminator): boolean {
    if (terminator.kind === "drop") return terminator.glue !== null || terminator.place.type.kind === "dyn";
    if (terminator.kind !== "call") return false;
    const { callee } = terminator;
    if (callee.kind !== "direct" || callee.function.kind !== "intrinsic") return true;
    const intrinsic = findIntrinsic(this, callee.function);
    return intrinsic === undefined || "suspends" in intrinsic;
  }
}
