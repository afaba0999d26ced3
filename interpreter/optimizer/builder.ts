/** The code of one path through a trace, and the search that puts all paths together. */
import { Source, type Js } from "../compile/emit/source";
import type { CompiledProgram } from "../compile/program";
import type { Constant } from "../ir/body";
import { BAIL_OUT, bailOut } from "./bail-out";
import type { FusedHelper } from "./runtime";
import { RuntimeValue, type RealObject } from "./symbols";

export const NOT_WORTH_FUSING = new Error("the trace is not worth fusing");

/** A path that is less likely than this is left to the plain code, and so is a trace that would miss more often than this. */
const RARE = 0.02;
const MOST_MISSED = 0.6;
/** A path that takes the likelier way again and again, as round a loop, is given up once it is this unlikely. */
const NEGLIGIBLE = 0.003;

/** A choice, with the code that led up to it. An arm is null while no path through it has come to its end. */
interface Fork {
  readonly text: string;
  readonly conditions: readonly Js[];
  readonly likelihoods: readonly number[];
  readonly arms: Tree[];
}

type Tree = Fork | string | null;

/** A path that is yet to be followed: its choices up to where it leaves the others, and where its code goes. */
interface PendingPath {
  readonly choices: readonly number[];
  readonly likelihood: number;
  readonly arms: Tree[];
}

function textOf(tree: Tree): string | null {
  if (tree === null || typeof tree === "string") return tree;
  const arms = tree.conditions.flatMap((condition, choice) => {
    const code = textOf(tree.arms[choice]);
    return code === null ? [] : [{ condition, code }];
  });
  const last = arms.pop();
  const others = arms.map(({ condition, code }) => `if (${condition}) {\n${code}}\n`).join("");
  return last === undefined ? null : `${tree.text}${others}if (!(${last.condition})) break out;\n${last.code}`;
}

/** Everything that a path computes before it commits is pure, so each expression is written once. */
export class TraceBuilder extends Source<FusedHelper> {
  work = 0;
  /** How likely a run is to take this path, and to take none of those that have been fused. */
  likelihood = 1;
  missed = 0;
  /** The part of that for which the budget was too small. */
  unexplored = 0;
  /** The memory that this path has looked into. */
  objects: RealObject[] = [];
  /** The path has put off something that picks an address, so it may pick none itself. */
  defersAddresses = false;
  private readonly constants = new Map<Constant, number>();
  private choices: readonly number[] = [];
  private forks: Fork[] = [];
  private guarded = new Set<Js>();
  private values = new Map<Js, RuntimeValue>();

  /** `budget` is how many statements may be followed, over all paths. */
  constructor(
    override readonly program: CompiledProgram,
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
    if (this.isTooLarge || (this.likelihood < NEGLIGIBLE && !this.program.fusesAll)) bailOut();
  }

  get isTooLarge(): boolean {
    return this.work > this.budget;
  }

  private miss(share: number): void {
    this.missed += this.likelihood * share;
    if (this.missed > MOST_MISSED && !this.program.fusesAll) throw NOT_WORTH_FUSING;
  }

  value(js: Js): RuntimeValue {
    let value = this.values.get(js);
    if (value === undefined) {
      value = new RuntimeValue(super.bind(js));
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
    if (arms.length === 0) bailOut();
    if (this.forks.length >= this.choices.length) this.miss(arms.reduce((rest, arm) => rest - shares[arm], 1));
    const choice = arms[this.choices[this.forks.length] ?? 0];
    this.forks.push({
      text: this.text,
      conditions: arms.map((arm) => conditions[arm]),
      likelihoods: arms.map((arm) => this.likelihood * shares[arm]),
      arms: arms.map(() => null),
    });
    this.text = "";
    this.likelihood *= shares[choice];
    this.guarded.add(conditions[choice]);
    return choice;
  }

  /** The code of the paths that `follow` can take to their ends, likeliest first while the budget lasts. Null if there is none. */
  explore(follow: () => void): string | null {
    const root: Tree[] = [null];
    const pending: PendingPath[] = [{ choices: [], likelihood: 1, arms: root }];
    try {
      while (pending.length > 0 && !this.isTooLarge) {
        const likeliest = pending.reduce((best, path) => (path.likelihood >= best.likelihood ? path : best));
        pending.splice(pending.indexOf(likeliest), 1);
        this.followPending(likeliest, follow, pending);
      }
      this.likelihood = pending.reduce((sum, path) => sum + path.likelihood, 0);
      this.unexplored += this.likelihood;
      this.miss(1);
      return textOf(root[0]);
    } catch (error) {
      if (error === NOT_WORTH_FUSING) return null;
      throw error;
    }
  }

  /** Each path is followed from the start, which spares copying the tracer's state at each fork. */
  private followPending({ choices, arms }: PendingPath, follow: () => void, pending: PendingPath[]): void {
    this.likelihood = 1;
    this.objects = [];
    this.defersAddresses = false;
    this.choices = choices;
    this.text = "";
    this.nextTemporary = 0;
    this.guarded = new Set();
    this.values = new Map();
    this.forks = [];
    let tree: Tree = null;
    try {
      follow();
      tree = this.text;
    } catch (error) {
      if (error !== BAIL_OUT) throw error;
      if (this.isTooLarge) this.unexplored += this.likelihood;
      this.miss(1);
    }
    for (let index = this.forks.length - 1; index >= choices.length; index--) {
      const fork = this.forks[index];
      const before = Array.from({ length: index }, (_, at) => choices[at] ?? 0);
      fork.arms[0] = tree;
      for (let choice = 1; choice < fork.arms.length; choice++)
        pending.push({ choices: [...before, choice], likelihood: fork.likelihoods[choice], arms: fork.arms });
      tree = fork;
    }
    arms[choices.at(-1) ?? 0] = tree;
  }
}
