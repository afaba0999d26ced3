/** The code of one path through a trace, and the search that puts all paths together. */
import type { Constant } from "../../ir/body";
import { Source, type Js } from "../emit/source";
import { Plain } from "./symbols";

/** These are made once, since they are thrown often and their stacks are of no use. */
const CUT = new Error("this path cannot be fused");
const TOO_LARGE = new Error("the trace is too large to be worth fusing");

/** How many statements may be followed for one trace, over all its paths. */
const MOST_WORK = 6000;
const MOST_PATHS = 48;

/** Gives up on the path. A run that takes it falls back on the plain code. */
export function cut(): never {
  throw CUT;
}

/** Everything that a path computes before it commits is pure, so each expression is written once. */
export class Trail extends Source {
  private work = 0;
  private paths = 0;
  private readonly constants = new Map<Constant, number>();
  private script: readonly number[] = [];
  /** The choices of this path, each with the code that led up to it. */
  private forks: { text: string; conditions: readonly Js[] }[] = [];
  private guarded = new Set<Js>();
  private values = new Map<Js, Plain>();

  constantIndex(constant: Constant): number {
    const index = this.constants.get(constant) ?? this.constantCount++;
    this.constants.set(constant, index);
    return index;
  }

  spend(work: number): void {
    if ((this.work += work) > MOST_WORK) throw TOO_LARGE;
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

  /** Gives the index of the condition that this path assumes. They exclude each other; if none holds, it falls back. */
  choose(conditions: readonly Js[]): number {
    if (conditions.length === 0) cut();
    const assumed = conditions.findIndex((condition) => this.guarded.has(condition));
    if (assumed >= 0) return assumed;
    const choice = this.script[this.forks.length] ?? 0;
    this.forks.push({ text: this.text, conditions });
    this.text = "";
    this.guarded.add(conditions[choice]);
    return choice;
  }

  /** The code of all paths that `follow` can take to their ends, or null if there is none. */
  explore(follow: () => void): string | null {
    try {
      return this.exploreFrom([], follow);
    } catch (error) {
      if (error === TOO_LARGE) return null;
      throw error;
    }
  }

  /** Each path is followed from the start, which spares copying the tracer's state at each fork. */
  private exploreFrom(script: readonly number[], follow: () => void): string | null {
    if (++this.paths > MOST_PATHS) throw TOO_LARGE;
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
      text = last === undefined ? null : `${forks[index].text}${others}if (!(${last.condition})) break out;\n${last.code}`;
    }
    return text;
  }
}
