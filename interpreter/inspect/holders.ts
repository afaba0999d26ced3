/** Which of the program's variables hold each tag and allocation, in a machine whose frames are all packed. */
import type { Code } from "../calls/code";
import { CodeFrame } from "../calls/frames";
import type { Site } from "../calls/site";
import type { Allocation } from "../common/allocation";
import { fieldsOf, soleField } from "../common/layout";
import { Pointer } from "../common/pointer";
import type { Tag } from "../common/tag";
import type { Variable } from "../ir/body";
import type { Span } from "../ir/items";
import type { Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import { piecesIn, wholePointer } from "../memory/contents";
import type { Value } from "../values/value";
import { isC, wholeLocal } from "./c";
import { Datum } from "./datum";

/** The variables in scope at a site, outermost first. */
export function variablesAt({ code, origin }: Site): Variable[] {
  const { scopes, variables, locals } = code.item.body;
  const open = new Set<number>();
  for (let scope: number | null = origin.scope; scope !== null; scope = scopes[scope].parent) open.add(scope);
  const inScope = variables.filter(({ scope }) => open.has(scope));
  if (!isC(code.item)) return inScope;
  // A scope of C is a whole block, but a variable is known only from its declaration on.
  const isAhead = ({ file, line }: Span): boolean => file === origin.span.file && line > origin.span.line;
  return inScope.filter(({ value }) => !("local" in value && isAhead(locals[value.local].span)));
}

/** What is added to a variable's name when `later` others of that name hide it. */
export function shadowedName(name: string, later: number): string {
  return later === 0 ? name : `${name} (shadowed${later > 1 ? ` ${later}` : ""})`;
}

/** The frames outside the standard library, innermost first, and the running thread's before the others'. */
export function ownFrames(m: Machine): CodeFrame[] {
  return [m.thread, ...m.threads.filter((other) => other !== m.thread)]
    .flatMap(({ frames }) => frames.slice(-2000).reverse())
    .filter((frame): frame is CodeFrame => frame instanceof CodeFrame && frame.code.item.crate.origin !== "std");
}

/** Says more than a variable's name, where that alone could be taken for another's. */
export interface Labels {
  label(owner: CodeFrame | Code, name: string): string;
}

/** What a frame holds for a local: its value, a pointer to its memory, or undefined if it has neither. */
export function slotValue(frame: CodeFrame, local: number): Value | undefined {
  const value = frame.values[frame.code.analysis.slotOf[local]] as Value | false | undefined;
  return value === false ? undefined : value;
}

/** The standard library's own fields mean little to the user: a `Vec` holds its pointer as a whole. */
function showsFields(type: Type): boolean {
  return !("path" in type) || !/^(core|alloc|std|hashbrown)::/.test(type.path);
}

const owners =
  /^(alloc|std)::(boxed::Box|vec::(into_iter::IntoIter|Vec)|rc::Rc|sync::Arc|collections::.*::(VecDeque|LinkedList|\w+Map|\w+Set))$/;

/** Whether a value of this type frees what it points to, as far as the standard library's types tell. */
export function owns(type: Type, depth = 0): boolean {
  if ("path" in type && owners.test(type.path)) return true;
  const fields =
    type.kind === "enum" ? type.variants.flatMap(({ fields }) => fields) : "fields" in type ? type.fields : [];
  return depth <= 2 * DEEPEST && fields.some((field) => owns(field.type, depth + 1));
}

/** How a name stands to an allocation. The greater names it. */
const titles = { points: 0, owns: 1, is: 2 };
type Title = keyof typeof titles;

const MOST_ELEMENTS = 64;
const DEEPEST = 3;

export class Holders {
  /** The expressions that hold a tag, best first. */
  readonly ofTag = new Map<Tag, string[]>();
  /** The variable that an allocation is, or else the first that owns it, or else the first that points into it. */
  readonly ofAllocation = new Map<Allocation, { name: string; title: Title }>();
  private readonly behind: [string, Type, Pointer, number][] = [];

  constructor(
    m: Machine,
    private readonly labels?: Labels,
  ) {
    for (const frame of ownFrames(m)) this.frame(m, frame);
    for (const [global, pointer] of m.globals) {
      if (global.name !== "" && global.type !== null && global.crate?.origin !== "std")
        this.memory(global.name, global.type, pointer, 0, 0, true);
    }
    // What lies behind pointers comes last, so that a variable's own name is preferred.
    for (const [name, type, pointer, depth] of this.behind) this.memory(name, type, pointer, 0, depth, true);
  }

  private frame(m: Machine, frame: CodeFrame): void {
    const { item } = frame.code;
    const { plan } = frame.code.analysis;
    const seen = new Map<string, number>();
    for (const variable of variablesAt(m.program.sites[frame.site]).reverse()) {
      const { name: own, value: place } = variable;
      const later = seen.get(own) ?? 0;
      seen.set(own, later + 1);
      const name = this.labels?.label(frame, shadowedName(own, later)) ?? own;
      if (!("local" in place) || wholeLocal(item, variable) === undefined) continue;
      const held = slotValue(frame, place.local);
      const { type } = place;
      if (held === undefined || !type.sized) continue;
      if (plan.storage[place.local] === "memory") {
        const pointer = held as Pointer;
        this.ofAllocation.set(pointer.allocation, { name, title: "is" });
        this.add(name, pointer);
        this.memory(name, type, pointer, 0, 0, true);
      } else if (place.projections.length === 0) this.value(name, type, held, true);
      else if (type.kind === "raw") {
        const pointer = wholePointer(Datum.of(m, item.body.locals[place.local].type, held).store, 0);
        if (pointer !== null) this.pointer(name, type, pointer, 0, true);
      }
    }
  }

  private add(name: string, { tag, allocation }: Pointer, title: Title = "points"): void {
    if (allocation.kind === "none") return;
    const names = this.ofTag.get(tag) ?? [];
    if (!names.includes(name)) this.ofTag.set(tag, [...names, name]);
    const known = this.ofAllocation.get(allocation);
    if (known === undefined || titles[title] > titles[known.title]) this.ofAllocation.set(allocation, { name, title });
  }

  private pointer(name: string, type: Type, pointer: Pointer, depth: number, open: boolean): void {
    this.add(name, pointer);
    if (!open || depth >= DEEPEST || !("pointee" in type) || !type.pointee.sized || this.behind.length > 1000) return;
    const plain = type.kind === "ref" && "fields" in type.pointee;
    this.behind.push([plain ? name : `(*${name})`, type.pointee, pointer, depth + 1]);
  }

  private value(name: string, type: Type, value: Value, open: boolean): void {
    if (type.size === 0 || value === null || typeof value !== "object") return;
    if ("path" in type && owners.test(type.path)) {
      for (const part of ([value] as unknown[]).flat(2 * DEEPEST))
        if (part instanceof Pointer) this.add(name, part, "owns");
    }
    const inside = open && showsFields(type);
    const named = (step: string): string => (inside ? name + step : name);
    if (type.kind === "struct" && soleField(type) >= 0) {
      const field = type.fields[soleField(type)];
      return this.value(named(`.${field.name}`), field.type, value, inside);
    }
    if (value instanceof Pointer) return this.pointer(name, type, value, 0, open);
    if (!Array.isArray(value)) return;
    const parts = value as readonly Value[];
    if (type.kind === "ref" || type.kind === "raw") this.add(name, parts[0] as Pointer);
    else if (type.kind === "array") {
      parts
        .slice(0, MOST_ELEMENTS)
        .forEach((part, index) => this.value(named(`[${index}]`), type.element, part, inside));
    } else {
      const first = type.kind === "enum" ? 1 : 0;
      fieldsOf(type, first === 1 ? (parts[0] as number) : null).forEach((field, index) => {
        this.value(named(`.${field.name}`), field.type, parts[first + index], inside);
      });
    }
  }

  private memory(name: string, type: Type, base: Pointer, distance: number, depth: number, open: boolean): void {
    const { store, limit } = base.allocation;
    if (store === null || !(base.offset <= limit - distance - type.size) || type.size < store.pointerSize) return;
    const at = base.allocation.storeOffset + Number(base.offset) + distance;
    if (type.kind === "ref" || type.kind === "raw") {
      const pointer = wholePointer(store, at);
      if (pointer !== null) this.pointer(name, type, pointer, depth, open);
    } else if (type.kind === "struct" && showsFields(type)) {
      for (const field of type.fields)
        this.memory(`${name}.${field.name}`, field.type, base, distance + field.offset, depth, open);
    } else if (type.kind === "array") {
      for (let index = 0; index < type.length && index < MOST_ELEMENTS; index++) {
        this.memory(`${name}[${index}]`, type.element, base, distance + index * type.element.size, depth, open);
      }
    } else {
      const title = owns(type) ? "owns" : "points";
      for (const { pointer } of piecesIn(store, at, Math.min(type.size, 4096)) ?? []) this.add(name, pointer, title);
    }
  }
}
