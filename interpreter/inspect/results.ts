/** What an expression can give, and how each kind is looked into. */
import type { Pointer } from "../common/pointer";
import { Datum } from "./datum";
import { EXACT, Primitive } from "./primitives";
import { shortName } from "./scalars";
import { shapeOf, type Shape } from "./shapes";
import { shapeText, valueText, type Style } from "./summary";
import { fail } from "./syntax";

/** `&place`, or with `isRaw`, `&raw const place`. The place may have no memory, and taking a real reference would retag. */
export class Reference {
  constructor(
    readonly to: Datum,
    readonly isRaw = false,
  ) {}
}

/** Some of the items of a collection. */
export class Stretch {
  constructor(
    readonly of: Datum,
    readonly shape: Extract<Shape, { kind: "items" }>,
  ) {}
}

/**
 * A tuple, array, struct or variant that the expression spells out, such as `Some(3)`. Its type is known only from what it is
 * compared with, so each part is evaluated when the type of its counterpart is at hand.
 */
export class Composite {
  constructor(
    readonly brackets: "()" | "[]" | "{}" | "",
    /** As written, perhaps with its enum's before it. Empty for a tuple and an array. */
    readonly path: string,
    readonly parts: readonly { readonly name: string; value(expected?: string): Result }[],
  ) {}
}

export type Result = Datum | Reference | Stretch | Composite | Primitive;

const LONGEST_TEXT = 1 << 20;
const MOST_DEREFS = 32;

export function describe(value: Result): string {
  if (value instanceof Datum) return `a value of type \`${shortName(value.type.name)}\``;
  if (value instanceof Reference) return "a reference";
  return value instanceof Stretch ? "a range" : `\`${resultText(value, { room: 40 })}\``;
}

/** The value, then what it points to, and so on, as `.` and `[]` try them. */
export function* derefs(value: Result): Generator<[Datum, Shape]> {
  let datum = value instanceof Reference ? value.to : value instanceof Datum ? value : undefined;
  for (let count = 0; datum !== undefined && count < MOST_DEREFS; count++) {
    const shape: Shape = shapeOf(datum);
    yield [datum, shape];
    datum = shape.kind === "pointer" ? shape.target() : undefined;
  }
}

export function shapeBehind<Kind extends Shape["kind"]>(
  value: Result,
  kind: Kind,
): Extract<Shape, { kind: Kind }> | undefined {
  if (value instanceof Stretch) return kind === "items" ? (value.shape as Extract<Shape, { kind: Kind }>) : undefined;
  for (const [, shape] of derefs(value)) if (shape.kind === kind) return shape as Extract<Shape, { kind: Kind }>;
  return undefined;
}

/** The number, truth value or text that it is or points to. */
export function asPrimitive(value: Result): Primitive | undefined {
  if (value instanceof Primitive) return value;
  for (const [datum, shape] of derefs(value)) {
    if (shape.kind === "text") {
      if (shape.length > LONGEST_TEXT) fail("a text of more than 1 MiB cannot be computed with");
      return new Primitive("str", shape.read(LONGEST_TEXT));
    }
    if (shape.kind !== "atom" || shape.scalar === undefined) continue;
    const { scalar } = shape;
    const { kind, name } = datum.inner.type;
    if (name === "f16" || name === "f128") fail(`the debugger cannot compute with an \`${name}\``);
    if (typeof scalar === "bigint") return new Primitive(kind === "int" ? name : EXACT, scalar);
    return new Primitive(typeof scalar === "boolean" ? "bool" : typeof scalar === "string" ? "char" : name, scalar);
  }
  return undefined;
}

export function primitiveOf(value: Result): Primitive {
  return asPrimitive(value) ?? fail(`${describe(value)} cannot be computed with`);
}

export function integerOf(result: Result): bigint {
  const { value } = primitiveOf(result);
  return typeof value === "bigint" ? value : fail(`${describe(result)} is not an integer`);
}

export function truthOf(result: Result): boolean {
  const { value } = primitiveOf(result);
  return typeof value === "boolean" ? value : fail(`${describe(result)} is not a \`bool\``);
}

/** Whether it is a raw pointer or a `NonNull`, which stand for an address more than for what is there. */
export function isRaw(value: Result): boolean {
  if (value instanceof Reference) return value.isRaw;
  const shape = value instanceof Datum ? shapeOf(value) : undefined;
  return shape?.kind === "pointer" && shape.name.includes("→");
}

/** Where a reference or a raw pointer points. */
export function pointerIn(value: Result): Pointer | undefined {
  if (value instanceof Reference) return value.to.home ?? fail("a variable that nothing borrows has no address");
  const shape = value instanceof Datum ? shapeOf(value) : undefined;
  return shape?.kind === "pointer" && !shape.owner ? shape.held.pointer : undefined;
}

function compositeText({ brackets, path, parts }: Composite, style: Style): string {
  const texts = parts.map((part) => (brackets === "{}" ? `${part.name}: ` : "") + resultText(part.value(), style));
  if (brackets === "{}") return `${path} { ${texts.join(", ")} }`;
  const comma = brackets === "()" && path === "" && texts.length === 1 ? "," : "";
  return path + brackets.slice(0, 1) + texts.join(", ") + comma + brackets.slice(1);
}

/** Without tags. */
export function resultText(result: Result, style: Style): string {
  if (result instanceof Datum) return valueText(result, style);
  if (result instanceof Reference) return `${result.isRaw ? "*const → " : "&"}${valueText(result.to, style)}`;
  if (result instanceof Stretch) return shapeText(result.of, result.shape, style);
  return result instanceof Composite ? compositeText(result, style) : result.text(style.hex);
}
