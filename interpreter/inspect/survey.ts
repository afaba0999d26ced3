/** The allocations that a stopped program's variables are or lead to, and what the program calls their bytes. */
import type { Allocation } from "../common/allocation";
import type { Tag } from "../common/tag";
import type { Task } from "../common/task";
import type { Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import { resolve } from "../memory/access";
import { reach, reachInSlices, withId } from "../memory/reach";
import { attempt, Datum } from "./datum";
import { owns, type Labels } from "./holders";
import { codeFrames, Locals } from "./locals";
import { variableOfAllocation } from "./names";
import { heldIn, shapeOf, type Shape } from "./shapes";
import type { AllocationSummary } from "./views";

/** Values of `type` lie from `start` on: one, or with `many` any number. */
interface Layout {
  readonly name: string;
  readonly type: Type | null;
  readonly start: number;
  readonly many: boolean;
  /** The layout that says most wins. */
  readonly weight: number;
}

/** A variable's pointer, and the bytes that it is meant for. */
export interface Claim {
  readonly path: string;
  readonly tag: Tag;
  readonly start: number;
  readonly end: number;
}

const DEEPEST = 6;
const MOST_ITEMS = 8;
const MOST_VALUES = 2000;
const MOST_FRAMES = 200;

function fieldNames(type: Type, start: number, end: number): string {
  if (start <= 0 && end >= type.size && type.sized) return "";
  if (type.kind === "array" || type.kind === "slice") return elementNames(type.element, start, end);
  if (type.kind !== "struct" || /^(core|std)::/.test(type.path)) return "";
  const touched = type.fields.filter(({ offset, type }) => offset < end && (offset + type.size > start || !type.sized));
  return touched
    .map((field) => `.${field.name}${fieldNames(field.type, start - field.offset, end - field.offset)}`)
    .join(", ");
}

function elementNames(element: Type, start: number, end: number): string {
  if (element.size === 0) return "";
  const [first, last] = [Math.floor(Math.max(start, 0) / element.size), Math.ceil(end / element.size)];
  if (last - first > 1) return `[${first}..${last}]`;
  return `[${first}]${fieldNames(element, start - first * element.size, end - first * element.size)}`;
}

/** The closure or coroutine that a frame runs, if a variable is one of its fields: a capture, or one that outlives an `await`. */
function environmentOf(locals: Locals, variable: Datum): Datum | undefined {
  const read = (): Datum | undefined => {
    const first = locals.local(1);
    const isOne = ({ type }: Datum): boolean =>
      type.kind === "coroutine" || (type.kind === "struct" && type.form === "closure");
    const environment = isOne(first) ? first : first.target;
    return isOne(environment) && environment.home?.allocation === variable.home?.allocation ? environment : undefined;
  };
  // A parameter that is itself a closure is no field.
  return variable.within instanceof Datum ? attempt(read, () => undefined) : undefined;
}

export class Survey {
  readonly claims: Claim[] = [];
  private readonly layouts = new Map<Allocation, Layout>();
  private readonly byFrame = new Map<unknown, Set<Allocation>>();
  private visits = 0;

  constructor(
    private readonly m: Machine,
    private readonly labels: Labels,
  ) {
    for (const thread of m.threads) {
      const own = codeFrames(thread).filter(({ code }) => code.item.crate.origin !== "std");
      for (const frame of own.slice(0, MOST_FRAMES)) this.allocationsOf(new Locals(m, thread, frame));
    }
  }

  /** In the order of the frame's variables. Constants are left out. */
  allocationsOf(locals: Locals): Set<Allocation> {
    let found = this.byFrame.get(locals.frame);
    if (found !== undefined) return found;
    this.byFrame.set(locals.frame, (found = new Set()));
    for (const { name: own, read, local } of locals.variables()) {
      this.visits = 0;
      const name = this.labels.label(locals.frame, own);
      const datum = attempt<Datum | undefined>(read, () => undefined);
      if (datum === undefined) continue;
      const environment = local === 1 ? environmentOf(locals, datum) : undefined;
      const { home, size, type } = environment ?? datum;
      if (home !== null && size > 0) {
        // A variable that holds the closure is a better name than any that the closure has for itself.
        const weight = size === home.allocation.size && !environment ? Infinity : size - (environment ? 0.5 : 0);
        const whole = environment && (type.kind === "coroutine" ? "{coroutine}" : "{closure}");
        this.note(found, home.allocation, {
          name: whole ?? name,
          type,
          start: Number(home.offset),
          many: false,
          weight,
        });
      }
      this.visit(found, datum, name, 0);
    }
    return found;
  }

  private note(found: Set<Allocation>, allocation: Allocation, layout: Layout): void {
    const target = allocation.extra?.target;
    if (allocation.kind === "none" || (target && (target.kind !== "global" || target.global.name === ""))) return;
    found.add(allocation);
    if (layout.weight > (this.layouts.get(allocation)?.weight ?? -1)) this.layouts.set(allocation, layout);
  }

  private visit(found: Set<Allocation>, datum: Datum, path: string, depth: number): void {
    if (depth > DEEPEST || this.visits++ > MOST_VALUES) return;
    attempt(
      () => this.follow(found, datum, shapeOf(datum), path, depth + 1),
      () => undefined,
    );
  }

  private follow(found: Set<Allocation>, datum: Datum, shape: Shape, path: string, depth: number): void {
    const held = heldIn(shape);
    if (held !== undefined) {
      const { allocation, offset, tag } = resolve(this.m, held.pointer, 0);
      const [start, { size }] = [Number(offset), held];
      const { type: own } = shape.kind === "pointer" && datum.type.kind === "struct" ? datum.fieldAt(0).inner : datum;
      const type = "pointee" in own ? own.pointee : own.kind === "struct" ? (own.generics.at(0) ?? null) : null;
      // A raw pointer into a larger block is taken to walk an array.
      const many = shape.kind !== "pointer" || (own.kind === "raw" && size < allocation.size);
      this.claims.push({ path, tag, start, end: start + size });
      const first = many && size > 0 && shape.kind === "pointer" ? start % size : start;
      // The owner that is nearest to a variable outweighs all who borrow from it.
      const owner = owns(datum.type) && allocation.size + 3 + DEEPEST - depth;
      const weight = owner || (shape.kind === "pointer" ? size : allocation.size + 1);
      this.note(found, allocation, { name: `*${path}`, type, start: first, many, weight });
    }
    if (shape.kind === "pointer") this.visit(found, shape.target(), path, depth);
    else if (shape.kind === "record") {
      for (const { name, value } of shape.parts) {
        if (typeof value !== "string")
          this.visit(found, value, shape.name === "Some" ? path : `${path}.${name}`, depth);
      }
    } else if (shape.kind === "items") {
      shape.slice(0, MOST_ITEMS).forEach(({ value }, index) => this.visit(found, value, `${path}[${index}]`, depth));
    }
  }

  /** Undefined if nothing leads to it now. */
  find(isIt: (allocation: Allocation) => boolean): Allocation | undefined {
    return [...this.layouts.keys()].find(isIt) ?? [...reach([this.m]).allocations].find(isIt);
  }

  /** The same in slices. */
  *findById(id: number): Task<Allocation | undefined> {
    return [...this.layouts.keys()].find((one) => one.id === id) ?? withId(yield* reachInSlices([this.m]), id);
  }

  private layoutOf(allocation: Allocation): Layout | undefined {
    const target = allocation.extra?.target;
    if (target?.kind !== "global" || target.global.name === "") return this.layouts.get(allocation);
    return { name: target.global.name, type: target.global.type, start: 0, many: false, weight: Infinity };
  }

  summary(allocation: Allocation): AllocationSummary {
    const { id, kind, size, freed, site } = allocation;
    const layout = this.layoutOf(allocation);
    const made = this.m.program.sites[site];
    const variable = layout?.weight === Infinity ? undefined : variableOfAllocation(this.m, allocation);
    const name = variable === undefined ? (layout?.name ?? `alloc${id}`) : this.labels.label(made.code, variable);
    const isStatic = ["global", "thread-local", "machine", "item"].includes(kind);
    return { id, name, kind: kind === "stack" ? kind : isStatic ? "static" : "heap", size, freed };
  }

  /** Such as `.len` or `[2..5]`. */
  fieldsIn(allocation: Allocation, start: number, end: number): string {
    const layout = this.layoutOf(allocation);
    if (!layout?.type || (start === 0 && end === allocation.size) || end <= layout.start) return "";
    if (!layout.many && layout.type.sized && start >= layout.start + layout.type.size) return "";
    return (layout.many ? elementNames : fieldNames)(layout.type, start - layout.start, end - layout.start);
  }
}
