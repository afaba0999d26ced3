/** The code of one path through a trace, and the search that puts all paths together. */
import type { Constant } from "../../ir/body";
import { Source, type Js } from "../emit/source";
import type { Program } from "../program";
import { CUT, cut } from "./cut";
import { Plain, type Outside } from "./symbols";

export const HOPELESS = new Error("the trace is not worth fusing");

/** A path that is less likely than this is left to the plain code, and so is a trace that would miss more often than this. */
const RARE = 0.02;
const MOST_MISSED = 0.6;

/** Everything that a path computes before it commits is pure, so each expression is written once. */
export class Trail extends Source {
  work = 0;
  /** How likely a run is to take this path, and to take none of those that have been fused. */
  likelihood = 1;
  missed = 0;
  /** The memory that this path has looked into. */
  bases: Outside[] = [];
  /** The path has put off something that picks an address, so it may pick none itself. */
  defersAddresses = false;
  private readonly constants = new Map<Constant, number>();
  private script: readonly number[] = [];
  /** The choices of this path, each with the code that led up to it. */
  private forks: { text: string; conditions: readonly Js[] }[] = [];
  private guarded = new Set<Js>();
  private values = new Map<Js, Plain>();

  /** `budget` is how many statements may be followed, over all paths. */
  constructor(
    program: Program,
    readonly budget: number,
  ) {
    super(program);
  }

  constantIndex(constant: Constant): number {
    const index = this.constants.get(constant) ?? this.constantCount++;
    this.constants.set(constant, index);
    return index;
  }

  spend(work: number): void {
    this.work += work;
    if (this.isTooLarge) throw HOPELESS;
  }

  get isTooLarge(): boolean {
    return this.work > this.budget;
  }

  private miss(share: number): void {
    this.missed += this.likelihood * share;
    if (this.missed > MOST_MISSED && !this.program.fusesAll) throw HOPELESS;
  }

  value(js: Js): Plain {
    let value = this.values.get(js);
    if (value === undefined) {
      value = new Plain(super.bind(js));
      this.values.set(js, value).set(value.js, value);
    }
    return value;
  }

  override bind(js: Js): Js {
    return this.value(js).js;
  }

  /** Falls back unless the condition holds. */
  guard(condition: Js): void {
    if (this.guarded.has(condition)) return;
    this.guarded.add(condition);
    this.line(`if (!(${condition})) break out;`);
  }

  /**
   * Gives the index of the condition that this path assumes. They exclude each other, and if none holds it falls back.
   * `shares` say how often each does hold.
   */
  choose(conditions: readonly Js[], shares = conditions.map(() => 1 / conditions.length)): number {
    const assumed = conditions.findIndex((condition) => this.guarded.has(condition));
    if (assumed >= 0) return assumed;
    const least = this.program.fusesAll ? 0 : Math.min(RARE / this.likelihood, 0.5);
    const arms = [...conditions.keys()].filter((arm) => shares[arm] >= least).sort((a, b) => shares[b] - shares[a]);
    if (arms.length === 0) cut();
    if (this.forks.length >= this.script.length) this.miss(arms.reduce((rest, arm) => rest - shares[arm], 1));
    const choice = arms[this.script[this.forks.length] ?? 0];
    this.forks.push({ text: this.text, conditions: arms.map((arm) => conditions[arm]) });
    this.text = "";
    this.likelihood *= shares[choice];
    this.guarded.add(conditions[choice]);
    return choice;
  }

  /** The code of all paths that `follow` can take to their ends, or null if there is none. */
  explore(follow: () => void): string | null {
    try {
      return this.exploreFrom([], follow);
    } catch (error) {
      if (error === HOPELESS) return null;
      throw error;
    }
  }

  /** Each path is followed from the start, which spares copying the tracer's state at each fork. */
  private exploreFrom(script: readonly number[], follow: () => void): string | null {
    this.likelihood = 1;
    this.bases = [];
    this.defersAddresses = false;
    this.script = script;
    this.text = "";
    this.nextTemporary = 0;
    this.guarded = new Set();
    this.values = new Map();
    const forks = (this.forks = [] as Trail["forks"]);
    let text: string | null = null;
    try {
      follow();
      text = this.text;
    } catch (error) {
      if (error !== CUT) throw error;
      this.miss(1);
    }
    for (let index = forks.length - 1; index >= script.length; index--) {
      const before = Array.from({ length: index }, (_, at) => script[at] ?? 0);
      const first: string | null = text;
      const arms: { condition: Js; code: string }[] = forks[index].conditions.flatMap((condition, choice) => {
        const code = choice === 0 ? first : this.exploreFrom([...before, choice], follow);
        return code === null ? [] : [{ condition, code }];
      });
      const last = arms.pop();
      const others = arms.map(({ condition, code }) => `if (${condition}) {\n${code}}\n`).join("");
      text =
        last === undefined ? null : `${forks[index].text}${others}if (!(${last.condition})) break out;\n${last.code}`;
    }
    return text;
  }
}
