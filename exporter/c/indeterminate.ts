/**
 * A conditional expression without effects, such as `*p = *p >= n ? *p - n : 0`, computes a value as arithmetic does.
 * zlib runs one over a table that it has only partly filled, and never looks at the other results. So where all that
 * comes of a load is stored again, and a choice lies on the way, uninitialised bytes give an uninitialised result.
 */
import type { Block, Instruction } from "./llvm/syntax";
import { isScalar } from "./representation";
import { localName, successorsOf, type Usage } from "./usage";

const PURE = new Set("add sub mul and or xor icmp zext sext trunc select phi".split(" "));

export class Indeterminate {
  /** The values and variables that have a flag, which says whether they are initialised. */
  readonly flagged = new Set<string>();
  /** For each `phi` that ends a choice, the condition. */
  readonly conditions = new Map<string, string>();
  /** For each branch that starts a choice, the `phi`s that end it. */
  private readonly choices = new Map<Instruction, readonly Instruction[]>();

  constructor(private readonly usage: Usage) {
    const byLabel = new Map(usage.blocks.map((block) => [block.label, block]));
    for (const block of usage.blocks) this.findChoice(block, byLabel);
    for (const { op, name = "", type, operands, words } of usage.definitions.values()) {
      const isPlain = op === "load" && type.kind === "int" && isScalar(type) && words.length === 0;
      if (isPlain && !usage.variables.has(localName(operands[0]))) this.follow(name);
    }
  }

  private hasNoEffect({ op, operands }: Instruction): boolean {
    return PURE.has(op) || (op === "load" && this.usage.variables.has(localName(operands[0])));
  }

  private findChoice({ instructions }: Block, byLabel: ReadonlyMap<string, Block>): void {
    const branch = instructions[instructions.length - 1];
    if (branch.op !== "br" || branch.labels.length !== 2) return;
    const ends = branch.labels.map((label) => {
      const arm = byLabel.get(label);
      const isPure = arm?.instructions.slice(0, -1).every((step) => step.op !== "phi" && this.hasNoEffect(step));
      return arm && isPure && successorsOf(arm).length === 1 ? byLabel.get(successorsOf(arm)[0]) : undefined;
    });
    const phis = ends[0] === ends[1] ? (ends[0]?.instructions.filter(({ op }) => op === "phi") ?? []) : [];
    if (phis.length === 0 || phis.some(({ labels }) => labels.length !== 2)) return;
    this.choices.set(branch, phis);
    for (const { name = "" } of phis) this.conditions.set(name, localName(branch.operands[0]));
  }

  /** Flags all that comes of a load, unless any of it decides something. */
  private follow(load: string): void {
    const { usage } = this;
    const reached = new Set([load]);
    let [chooses, isStored] = [false, false];
    for (const name of reached) {
      for (const user of usage.usersOf(name)) {
        const { op, operands, words } = user;
        const phis = this.choices.get(user);
        const target = localName(operands[1]);
        chooses ||= phis !== undefined || (op === "select" && localName(operands[0]) === name);
        if (phis) for (const phi of phis) reached.add(phi.name ?? "");
        else if (op === "store" && usage.variables.has(target)) reached.add(target);
        else if (op === "store" && target !== name && words.length === 0) isStored = true;
        else if (this.hasNoEffect(user) && user.type.kind === "int" && isScalar(user.type))
          reached.add(user.name ?? "");
        else return;
      }
    }
    if (!chooses || !isStored || [...reached].some((name) => usage.copied.has(name))) return;
    for (const name of reached) this.flagged.add(name);
  }
}
