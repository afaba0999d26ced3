import type { Code } from "../code";
import { cut } from "./cut";
import { DEAD, Frame, UNINIT, type Held } from "./frame";
import type { Path } from "./path";
import { Address, Plain, type Sym } from "./symbols";
import { express } from "./values";

/** The frame of a function that is already running. Its slots are in the array `v`. */
export class RunningFrame extends Frame {
  private readonly given = new Map<number, Plain>();

  constructor(
    path: Path,
    code: Code,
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
    this.given.set(local, this.path.trail.value(`v[${slot}]`));
    return this.given.get(local) as Plain;
  }

  private require(local: number, test: string): void {
    const held = this.held(local);
    if (held === this.given.get(local) && this.code.shape.flow.checked[local])
      this.path.trail.guard(`${held?.js} ${test}`);
  }

  protected override requireLive(local: number): void {
    if (!this.code.shape.flow.checked[local]) return;
    this.require(local, "!== undefined");
    super.requireLive(local);
  }

  protected override valueOf(local: number): Sym {
    this.requireLive(local);
    this.require(local, "!== false");
    return super.valueOf(local);
  }

  override free(local: number): void {
    const held = this.held(local);
    if (held instanceof Plain) this.path.trail.guard(`${held.js} === undefined`);
    else super.free(local);
  }

  /** Commits a round, with the slots that it has changed. */
  commit(): void {
    const { trail } = this.path;
    const { locals } = this.code.item.body;
    const { plan, flow } = this.code.shape;
    const values = new Map<number, Sym>();
    const emptied: string[] = [];
    this.locals.forEach((held, local) => {
      if (held === undefined || this.slotOf(local) < 0 || held === this.given.get(local)) return;
      if (plan.storage[local] === "memory") return held instanceof Address ? cut() : undefined;
      if (held !== DEAD && held !== UNINIT) values.set(local, held);
      else if (flow.checked[local])
        emptied.push(`v[${this.slotOf(local)}] = ${held === DEAD ? "undefined" : "false"};`);
    });
    this.path.commit([...values.values()], () => {
      for (const [local, value] of values)
        trail.line(`v[${this.slotOf(local)}] = ${express(trail, locals[local].type, value)};`);
      for (const line of emptied) trail.line(line);
    });
  }
}
