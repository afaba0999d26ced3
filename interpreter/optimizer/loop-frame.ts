import type { CompiledFunction } from "../compile/code";
import { present } from "../ir/present";
import { bailOut } from "./bail-out";
import { DEAD, Frame, UNINIT, type Held } from "./frame";
import type { Path } from "./path";
import { Address, RuntimeValue, type SymbolicValue } from "./symbols";
import { toJs } from "./values";

/** The frame of a function that is already running. Its slots are in the array `v`. */
export class LoopFrame extends Frame {
  private readonly given = new Map<number, RuntimeValue>();

  constructor(
    path: Path,
    code: CompiledFunction,
    private readonly slots: readonly number[],
  ) {
    super(path, code, null);
  }

  private slotOf(local: number): number {
    return this.slots.indexOf(local);
  }

  protected override initial(local: number): Held {
    const slot = this.slotOf(local);
    if (slot < 0) return UNINIT;
    this.given.set(local, this.path.builder.value(`v[${slot}]`));
    return present(this.given.get(local));
  }

  private require(local: number, test: string): void {
    const held = this.held(local);
    if (held === this.given.get(local) && this.code.analysis.flow.checked[local])
      this.path.builder.guard(`${held?.js} ${test}`);
  }

  protected override requireLive(local: number): void {
    if (!this.code.analysis.flow.checked[local]) return;
    this.require(local, "!== undefined");
    super.requireLive(local);
  }

  protected override valueOf(local: number): SymbolicValue {
    this.requireLive(local);
    this.require(local, "!== false");
    return super.valueOf(local);
  }

  override free(local: number): void {
    const held = this.held(local);
    if (held instanceof RuntimeValue) this.path.builder.guard(`${held.js} === undefined`);
    else super.free(local);
  }

  /** Commits a round, with the slots that it has changed. */
  commit(): void {
    const { builder } = this.path;
    const { locals } = this.code.item.body;
    const { plan, flow } = this.code.analysis;
    const values = new Map<number, SymbolicValue>();
    const emptied: string[] = [];
    this.locals.forEach((held, local) => {
      if (held === undefined || this.slotOf(local) < 0 || held === this.given.get(local)) return;
      if (plan.storage[local] === "memory") return held instanceof Address ? bailOut() : undefined;
      if (held !== DEAD && held !== UNINIT) values.set(local, held);
      else if (flow.checked[local])
        emptied.push(`v[${this.slotOf(local)}] = ${held === DEAD ? "undefined" : "false"};`);
    });
    this.path.commit([...values.values()], () => {
      for (const [local, value] of values)
        builder.line(`v[${this.slotOf(local)}] = ${toJs(builder, locals[local].type, value)};`);
      for (const line of emptied) builder.line(line);
    });
  }
}
