/** The names that a stopped frame can see, and their values. */
import { CodeFrame } from "../calls/frames";
import type { Site } from "../calls/site";
import type { Pointer, WidePointer } from "../common/pointer";
import type { Constant, Place } from "../ir/body";
import type { Global, Span } from "../ir/items";
import { present } from "../ir/present";
import type { Machine } from "../machine/machine";
import type { Thread } from "../threads/thread";
import { isC, nearestStatic, wholeLocal } from "./c";
import { constantDatum, staticDatum } from "./constants";
import { Datum, Unreadable } from "./datum";
import { shadowedName, slotValue, variablesAt } from "./holders";
import { absencesAt } from "./moves";
import { fail } from "./syntax";

export interface Binding {
  readonly name: string;
  /** An expression for it, which for a shadowed variable is its local. */
  readonly path: string | undefined;
  readonly declared: Span | null;
  /** The local that it is, or is part of. */
  readonly local?: number;
  /** Throws `Unreadable`. */
  read(): Datum;
}

/** Innermost first. */
export function codeFrames(thread: Thread): CodeFrame[] {
  return thread.frames.filter((frame) => frame instanceof CodeFrame).reverse();
}

export function staticsOf(m: Machine, thread: Thread, wanted: (global: Global) => boolean): Binding[] {
  return [...m.program.module.statics()]
    .filter((global) => global.name !== "" && wanted(global) && global.type !== null)
    .sort((a, b) => a.name.localeCompare(b.name))
    .map((global) => ({
      name: global.name,
      path: /^[\p{L}\p{N}_:]+$/u.test(global.name) ? global.name : undefined,
      declared: global.span,
      read: () => staticDatum(m, thread, global),
    }));
}

/** One frame of a stopped machine. */
export class Locals {
  readonly site: Site;

  constructor(
    readonly m: Machine,
    readonly thread: Thread,
    readonly frame: CodeFrame,
  ) {
    this.site = m.program.sites[frame.site];
  }

  /** The innermost frame of the running thread. */
  static innermost(m: Machine): Locals | undefined {
    const frame = m.thread.frames.findLast((one) => one instanceof CodeFrame);
    return frame && new Locals(m, m.thread, frame);
  }

  local(local: number): Datum {
    const { m, frame } = this;
    const { item } = frame.code;
    const { plan } = frame.code.analysis;
    const { type } = item.body.locals[local];
    const held = slotValue(frame, local);
    const isRaised = (flag: number): boolean | undefined => {
      const value = slotValue(frame, flag);
      return typeof value === "number" ? value !== 0 : undefined;
    };
    const absences = absencesAt(this.site, local, isRaised);
    if (plan.storage[local] !== "memory") {
      if (absences.some(({ path, reason }) => path.length === 0 && reason === "dead")) throw new Unreadable("dead");
      return Datum.of(m, type, held, { thread: this.thread.id, depth: frame.depth, local }).without(absences);
    }
    if (held === undefined) throw new Unreadable("dead");
    const [pointer, metadata] = type.sized ? [held as Pointer, null] : (held as WidePointer);
    return Datum.behind(m, pointer, type, metadata).without(absences);
  }

  place({ local, projections }: Place): Datum {
    let datum = this.local(local);
    let variant: number | null = null;
    for (const projection of projections) {
      if (projection.kind === "deref") {
        datum.requirePresent();
        datum = datum.target;
      } else if (projection.kind === "field") datum = datum.fieldAt(projection.index, variant);
      else if (projection.kind === "index") datum = datum.element(this.local(projection.local).count);
      else if (projection.kind === "constant-index") {
        datum = datum.element(projection.fromEnd ? datum.length - projection.offset : projection.offset);
      } else if (projection.kind === "subslice") throw new Unreadable("part of a slice");
      variant = projection.kind === "downcast" ? projection.variant : null;
    }
    return datum;
  }

  operand(operand: Place | Constant): Datum {
    return "local" in operand ? this.place(operand) : constantDatum(this.m, operand);
  }

  /** The variables in scope, in the order of their declarations. Those that a macro of another file keeps to itself are left out. */
  variables(): Binding[] {
    const { item } = this.frame.code;
    const { body, span: own } = item;
    const visible = variablesAt(this.site).filter(({ value }) => {
      const span = "local" in value && value.projections.length === 0 ? body.locals[value.local].span : own;
      return span.callSite === undefined || span.file === own.file;
    });
    return visible.map((variable, index) => {
      const { name, value } = variable;
      const whole = wholeLocal(item, variable);
      const local = "local" in value ? value.local : undefined;
      const isWhole = "local" in value && value.projections.length === 0;
      const later = visible.slice(index + 1).filter((other) => other.name === name).length;
      return {
        name: shadowedName(name, later),
        path: later === 0 ? name : isWhole ? this.nameOf(value.local) : undefined,
        declared: whole === undefined ? null : body.locals[whole].span,
        local,
        read: () => this.operand(value),
      };
    });
  }

  /** Hand-written IR may skip numbers, so a local's own is read from its declaration. */
  private nameOf(local: number): string {
    const { file, line, column } = this.frame.code.item.body.locals[local].span;
    if (local === 0 || file !== this.m.program.module.path) return `_${local}`;
    const text = this.m.host.source(file)?.split("\n", line)[line - 1] ?? "";
    return /^_\d+/.exec([...text].slice(column - 1).join(""))?.[0] ?? `_${local}`;
  }

  /** The locals of the IR, as `_3`. With `unnamed`, only those that are no variable and take space. */
  numbered(unnamed: boolean): Binding[] {
    const { locals, variables } = this.frame.code.item.body;
    const named = new Set(
      variables.map(({ value }) => ("local" in value && value.projections.length === 0 ? value.local : -1)),
    );
    return locals.flatMap(({ span, type }, local) => {
      if (unnamed && (named.has(local) || (type.sized && type.size === 0))) return [];
      const name = this.nameOf(local);
      return [{ name, path: name, declared: span, local, read: () => this.local(local) }];
    });
  }

  /** A variable, a local of the IR, or a static or constant by the end of its path. */
  find(name: string): Binding | undefined {
    const variable = this.variables().find((binding) => binding.name === name);
    if (variable !== undefined) return variable;
    if (/^_\d+$/.test(name)) return this.numbered(false).find((binding) => binding.name === name);
    const { m, thread } = this;
    const { item } = this.frame.code;
    const namesakes = isC(item) ? staticsOf(m, thread, (global) => global.name === name) : [];
    return nearestStatic(item, namesakes) ?? findGlobal(m, thread, name, item.name);
  }
}

function constantsOf(m: Machine, wanted: (path: string) => boolean): Binding[] {
  const { constants } = m.program.module;
  const read = (path: string): Datum => constantDatum(m, present(constants.get(path)));
  return constants
    .keys()
    .filter(wanted)
    .map((path) => ({ name: path, path, declared: null, read: () => read(path) }));
}

/** Of the same name, the one that is declared nearest to the function `within`. */
function nearest(found: readonly Binding[], name: string, within: string): Binding | undefined {
  const closeness = ({ name: path }: Binding): number => {
    const module = path.slice(0, -name.length);
    return `${within.replace(/^</, "")}::`.startsWith(module) ? module.length : -1;
  };
  const best = Math.max(...found.map(closeness));
  const rivals = found.filter((one) => closeness(one) === best);
  if (new Set(rivals.map((one) => one.name)).size < 2) return rivals.at(0);
  return fail(
    `\`${name}\` could be ${rivals
      .slice(0, 3)
      .map((one) => `\`${one.name}\``)
      .join(" or ")}`,
  );
}

/** A static or a constant, by the end of its path. The user's are preferred to the standard library's. */
export function findGlobal(m: Machine, thread: Thread, written: string, within = ""): Binding | undefined {
  const name = written.replace(/^((crate|self|super|Self)::)+/, "");
  const matches = (path: string): boolean => path === name || path.endsWith(`::${name}`);
  const statics = (isStd: boolean): Binding[] =>
    staticsOf(m, thread, (global) => matches(global.name) && (global.crate?.origin === "std") === isStd);
  return nearest([...statics(false), ...constantsOf(m, matches)], name, within) ?? statics(true).at(0);
}
