/** `==` and `<` between any two results, as `derive(PartialEq)` and the standard library's `PartialOrd` have them. */
import { present } from "../ir/present";
import type { Machine } from "../machine/machine";
import { resolve } from "../memory/access";
import { Datum, knownAddress } from "./datum";
import { isNumber, type Primitive } from "./primitives";
import { asPrimitive, Composite, derefs, describe, isRaw, pointerIn, shapeBehind, type Result } from "./results";
import { baseName, type Item } from "./shapes";
import { fail } from "./syntax";

/** Negative, zero or positive as the left side is less, equal or greater; NaN if it is none of these. */
type Order = number;

const DEEPEST = 200;
const PAGE = 1024;
/** Two hash tables are compared item against item. */
const LARGEST_TABLE = 1024;
/** The enums whose order is known to be the derived one. Any other type's may be the program's own code. */
const ORDERED = /^core::(option::Option|result::Result|cmp::Ordering)$/;
/** The variants whose order is known without their type. */
const PRELUDE = ["None", "Some", "Ok", "Err"];

const sign = <T>(a: T, b: T): Order => (a < b ? -1 : a > b ? 1 : a >= b ? 0 : NaN);

interface Part {
  readonly name: string;
  value(expected?: string): Result;
}

/** A value that is made of others. */
interface Whole {
  /** Of a struct or a variant. Empty for a tuple and a sequence. */
  readonly name: string;
  readonly isSequence: boolean;
  readonly count: number;
  parts(): Iterable<Part>;
  readonly datum?: Datum;
}

function lastName(path: string): string {
  return path.slice(path.lastIndexOf(":") + 1);
}

function wholeOf(value: Result): Whole | undefined {
  if (value instanceof Composite) {
    const { path, brackets, parts } = value;
    return { name: lastName(path), isSequence: brackets === "[]", count: parts.length, parts: () => parts };
  }
  const items = shapeBehind(value, "items");
  if (items !== undefined) {
    const parts = function* (): Iterable<Part> {
      for (let start = 0; start < items.count; start += PAGE)
        for (const item of items.slice(start, PAGE)) yield { name: "", value: () => item.value };
    };
    return { name: "", isSequence: true, count: items.count, parts };
  }
  const [datum, shape] = [...derefs(value)].at(-1) ?? [];
  if (shape?.kind !== "record" || datum?.type.kind === "union") return undefined;
  // The others are facts, such as whether a lock is held.
  const parts = shape.parts.flatMap(({ name, value }) => (value instanceof Datum ? { name, value: () => value } : []));
  return { name: shape.name, isSequence: false, count: parts.length, parts: () => parts, datum };
}

export class Comparison {
  private depth = 0;

  constructor(
    private readonly m: Machine,
    /** Otherwise all that matters is whether the result is zero. */
    private readonly wantsOrder: boolean,
  ) {}

  of(left: Result, right: Result): Order {
    if (++this.depth > DEEPEST) fail("the values are nested too deeply to compare");
    const order = this.ofAddresses(left, right) ?? this.ofValues(left, right);
    this.depth--;
    return order;
  }

  /** A reference that is compared with a raw pointer becomes one. Two references are compared by what they point to. */
  private ofAddresses(left: Result, right: Result): Order | undefined {
    if (!isRaw(left) && !isRaw(right)) return undefined;
    const [p, q] = [left, right].map((side) => resolve(this.m, pointerIn(side) ?? refuse(left, right), 0));
    if (p.allocation === q.allocation) return sign(p.offset, q.offset);
    const [a, b] = [p, q].map((pointer) => knownAddress(pointer, this.m.arena.pointerSize));
    if (a !== undefined && b !== undefined) return sign(a, b);
    return this.wantsOrder ? fail("the run has not yet chosen that address") : NaN;
  }

  private ofValues(left: Result, right: Result): Order {
    const [a, b] = [asPrimitive(left), asPrimitive(right)];
    if (a && b) return ofPrimitives(a, b);
    const [s, t] = [shapeBehind(left, "items"), shapeBehind(right, "items")];
    if (s?.brackets === "{}" && t?.brackets === "{}") {
      if (this.wantsOrder) fail("the debugger does not order maps and sets");
      return s.count === t.count ? this.ofTables(s.slice(0, s.count), t.slice(0, t.count)) : NaN;
    }
    if (s?.brackets === "{}" || t?.brackets === "{}") refuse(left, right);
    const [x, y] = [wholeOf(left), wholeOf(right)];
    if (x === undefined || y === undefined || x.isSequence !== y.isSequence) return refuse(left, right);
    if (x.isSequence) return this.wantsOrder || x.count === y.count ? this.ofParts(x.parts(), y.parts(), x, y) : NaN;
    const variants = this.ofVariants(x, y) ?? refuse(left, right);
    if (variants !== 0) return variants;
    const others = [...y.parts()];
    const counterparts = [...x.parts()].map(({ name }) => others.find((other) => other.name === name));
    if (x.count !== y.count || counterparts.includes(undefined)) refuse(left, right);
    return this.ofParts(x.parts(), counterparts as Part[], x, y);
  }

  /** Undefined if they are not of one type. */
  private ofVariants(x: Whole, y: Whole): Order | undefined {
    const datum = x.datum ?? y.datum;
    const type = datum?.type;
    if (x.datum && y.datum && baseName(x.datum.type) !== baseName(y.datum.type) && x.name !== "") return undefined;
    const written = datum === undefined ? [x, y].map(({ name }) => PRELUDE.indexOf(name)) : [-1];
    if (!written.includes(-1)) return sign(written[0], written[1]);
    if (this.wantsOrder && x.name !== "" && !(type?.kind === "enum" && ORDERED.test(type.path)))
      fail(`the order of ${datum ? describe(datum) : `\`${x.name}\``} may be the program's own code, which is not run`);
    if (datum === undefined) return x.name === y.name ? 0 : NaN;
    if (type?.kind !== "enum") return x.name === y.name ? 0 : undefined;
    const [a, b] = [x, y].map(
      ({ name }) =>
        type.variants.find((one) => one.name === name) ?? fail(`${describe(datum)} has no variant \`${name}\``),
    );
    return sign(a.discriminant, b.discriminant);
  }

  private ofParts(lefts: Iterable<Part>, rights: Iterable<Part>, x: Whole, y: Whole): Order {
    const others = rights[Symbol.iterator]();
    for (const part of lefts) {
      const other = others.next();
      if (other.done === true) break;
      // A literal takes the type of its counterpart, on whichever side it stands.
      const right = other.value.value(typeOf(part.value()));
      const order = this.of(part.value(typeOf(right)), right);
      if (order !== 0) return order;
    }
    return sign(x.count, y.count);
  }

  private ofTables(lefts: readonly Item[], rights: readonly Item[]): Order {
    const isSame = (a: Item, b: Item): boolean =>
      (a.key === undefined || b.key === undefined || this.of(a.key, b.key) === 0) && this.of(a.value, b.value) === 0;
    if (lefts.every((item, index) => isSame(item, rights[index]))) return 0;
    if (lefts.length > LARGEST_TABLE) fail(`maps and sets of more than ${LARGEST_TABLE} items cannot be compared`);
    return lefts.every((item) => rights.some((other) => isSame(item, other))) ? 0 : NaN;
  }
}

/** What a literal beside it should be. */
export function typeOf(value: Result): string | undefined {
  return isRaw(value) || shapeBehind(value, "text") ? undefined : asPrimitive(value)?.type;
}

function refuse(left: Result, right: Result): never {
  const [a, b] = [left, right].map((side) => describe(isRaw(side) ? side : (asPrimitive(side) ?? side)));
  return fail(`${a} and ${b} do not compare`);
}

function ofPrimitives(a: Primitive, b: Primitive): Order {
  if (a.type !== b.type && !(isNumber(a) && isNumber(b))) refuse(a, b);
  if (typeof a.value !== "string") return sign(a.value, b.value);
  // JavaScript would order by UTF-16 units.
  const [x, y] = [a, b].map(({ value }) => Array.from(value as string, (char) => present(char.codePointAt(0))));
  const at = x.findIndex((code, index) => code !== y[index]);
  return at < 0 || at >= y.length ? sign(x.length, y.length) : sign(x[at], y[at]);
}
