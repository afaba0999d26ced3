import type { FunctionAnalysis } from "../../analysis/function";
import type { Body } from "../../ir/body";
import type { Type } from "../../ir/types";
import type { Helper } from "../runtime";
import type { EmittedFunction, Variant } from "./context";
import { Source, type Js } from "./source";

/** The source of one function. docs/generated-code.md explains the names in it. */
export class Emitter extends Source {
  readonly body: Body;
  readonly analysis: FunctionAnalysis;
  /** The variables that stand for the second half of a split pair. */
  readonly halves = new Set<Js>();
  /** Variables whose references were checked since memory was last freed. */
  fresh = new Set<number>();
  /** Something in the function can fail or be observed. */
  needsFrame = false;
  /** The statement that is being written. */
  site = 0;
  /** Whether it counts its calls and rounds, to be fused when they are many. */
  readonly counts: boolean;
  private needsSite = false;

  constructor(
    readonly code: EmittedFunction,
    readonly variant: Variant,
    private readonly hooked: ReadonlySet<number> | null,
  ) {
    super(code.program);
    this.body = code.item.body;
    this.analysis = code.analysis;
    this.counts = this.program.fuses;
  }

  asksHookIn(block: number): boolean {
    return this.variant === "full" && (this.hooked?.has(block) ?? true);
  }

  /** Emits one statement's code, after noting its site if anything in it can fail or be observed. */
  statement<T>(site: number, emit: () => T): T {
    const before = this.text;
    this.text = "";
    this.nextTemporary = 0;
    this.needsSite = false;
    this.site = site;
    const result = emit();
    if (this.asksHookIn(this.analysis.blockOfSite[site])) {
      const label = this.analysis.labelOfHook(site);
      this.text = `${before}case ${label}: if (m.stops(S + ${site})) { pc = ${~label}; break run; }\n${this.text}`;
    } else this.text = before + (this.needsSite ? `m.at = S + ${site}; ` : "") + this.text;
    return result;
  }

  /** A call of a helper of `runtime/sited.ts`. */
  sited(helper: Helper, ...args: (Js | number)[]): Js {
    this.needsFrame = true;
    return this.pure(helper, "m", "S", this.site, ...args);
  }

  override located(js: Js): Js {
    this.needsSite = this.needsFrame = true;
    return js;
  }

  /** Makes sure that a value about to be computed with is no garbage, which it can be only without validation. */
  force(type: Type, js: Js): Js {
    if (this.program.options.validation !== "off" || type.size === 0) return js;
    return this.method(this.codec(type), "force", js);
  }
}
