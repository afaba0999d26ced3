/** Evaluating expressions in a stopped frame. Integers are exact, so nothing overflows. */
import type { Machine } from "../machine/machine";
import { offsetWrapping } from "../memory/arithmetic";
import { canonical } from "../values/integers";
import { attempt, Datum, knownAddress } from "./datum";
import { findStatic, type Locals } from "./locals";
import { floatText, hexText, quoted, shortName } from "./scalars";
import { shapeOf, type Item, type Scalar, type Shape } from "./shapes";
import { shapeText, valueText, type Style } from "./summary";
import { ExpressionError, type Expression } from "./syntax";

/** `&place`. The place may have no memory, and taking a real reference would retag. */
export class Reference {
  constructor(readonly to: Datum) {}
}

/** Some of the items of a collection. */
export class Stretch {
  constructor(
    readonly of: Datum,
    readonly shape: Extract<Shape, { kind: "items" }>,
  ) {}
}

export type Result = Datum | Reference | Stretch | Scalar;

const LONGEST_TEXT = 1 << 20;
const MOST_DEREFS = 32;

function fail(message: string): never {
  throw new ExpressionError(message);
}

function describe(value: Result): string {
  if (typeof value !== "object") return `\`${scalarText(value)}\``;
  return value instanceof Datum
    ? `a value of type \`${shortName(value.type.name)}\``
    : value instanceof Reference
      ? "a reference"
      : "a range";
}

function scalarText(value: Scalar): string {
  return typeof value === "number" ? floatText(value) : typeof value === "string" ? quoted(value, '"') : String(value);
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

function shapeBehind<Kind extends Shape["kind"]>(
  value: Result,
  kind: Kind,
): Extract<Shape, { kind: Kind }> | undefined {
  if (value instanceof Stretch) return kind === "items" ? (value.shape as Extract<Shape, { kind: Kind }>) : undefined;
  for (const [, shape] of derefs(value)) if (shape.kind === kind) return shape as Extract<Shape, { kind: Kind }>;
  return undefined;
}

function scalarOf(value: Result): Scalar {
  if (typeof value !== "object") return value;
  for (const [, shape] of derefs(value)) {
    if (shape.kind === "atom" && shape.scalar !== undefined) return shape.scalar;
    if (shape.kind === "text") return shape.read(LONGEST_TEXT);
  }
  return fail(`${describe(value)} cannot be computed with`);
}

function integerOf(value: Result): bigint {
  const scalar = scalarOf(value);
  return typeof scalar === "bigint" ? scalar : fail(`${describe(value)} is not an integer`);
}

export function truthOf(value: Result): boolean {
  const scalar = scalarOf(value);
  return typeof scalar === "boolean" ? scalar : fail(`${describe(value)} is not a \`bool\``);
}

/** The pointer that a raw pointer, a `NonNull` or `&place` is. */
function rawPointer(value: Result) {
  if (value instanceof Reference) return value.to.home ?? undefined;
  const shape = value instanceof Datum ? shapeOf(value) : undefined;
  return shape?.kind === "pointer" && shape.name.includes("→") ? shape.held.pointer : undefined;
}

const comparisons: Record<string, (a: Scalar, b: Scalar) => boolean> = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

const onFloats: Record<string, (a: number, b: number) => number> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
};

const divisor = (b: bigint): bigint => (b === 0n ? fail("division by zero") : b);
const shift = (b: bigint): bigint => (b < 0n || b > 128n ? fail(`a shift by ${b}`) : b);

const onIntegers: Record<string, (a: bigint, b: bigint) => bigint> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / divisor(b),
  "%": (a, b) => a % divisor(b),
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << shift(b),
  ">>": (a, b) => a >> shift(b),
};

const isNumber = (value: Scalar): boolean => typeof value === "bigint" || typeof value === "number";

function comparable(a: Scalar, b: Scalar): void {
  if (typeof a !== typeof b && !(isNumber(a) && isNumber(b))) fail(`${describe(a)} and ${describe(b)} do not compare`);
}

function equal(left: Result, right: Result): boolean {
  const [p, q] = [rawPointer(left), rawPointer(right)];
  if (p && q) return p.allocation === q.allocation && p.offset === q.offset;
  const [x, y] = [shapeBehind(left, "record"), shapeBehind(right, "record")];
  if (x && y)
    return x.name === y.name && x.parts.every(({ value }, index) => equal(value, y.parts[index]?.value ?? ""));
  let [a, b] = [scalarOf(left), scalarOf(right)];
  comparable(a, b);
  // A literal is an `f64`, and would never equal the `f32` that is spelt the same.
  if ([left, right].some((side) => side instanceof Datum && side.type.name === "f32"))
    [a, b] = [Math.fround(Number(a)), Math.fround(Number(b))];
  return a >= b && a <= b;
}

export class Evaluator {
  constructor(
    private readonly m: Machine,
    private readonly locals: Locals | undefined,
  ) {}

  /** Throws only `ExpressionError`. */
  run<T = Result>(expression: Expression, then: (result: Result) => T = (result) => result as T): T {
    return attempt(
      () => then(this.value(expression)),
      (reason) => fail(`a value in it is <${reason}>`),
    );
  }

  private lookUp(name: string) {
    return this.locals === undefined ? findStatic(this.m, this.m.thread, name) : this.locals.find(name);
  }

  private value(expression: Expression): Result {
    switch (expression.kind) {
      case "literal":
        return expression.value;
      case "name":
        return (this.lookUp(expression.name) ?? fail(`there is no \`${expression.name}\` here`)).read();
      case "variant":
        return fail(`\`${expression.name}(…)\` can only be compared with`);
      case "field":
        return this.field(this.value(expression.of), expression.name);
      case "method":
        return this.method(this.value(expression.of), expression.name);
      case "cast":
        return this.cast(this.value(expression.of), expression.name);
      case "index":
        return this.index(this.value(expression.of), this.value(expression.index));
      case "range":
        return this.range(this.value(expression.of), expression.from, expression.to);
      case "unary":
        return this.unary(expression.operator, this.value(expression.of));
      case "binary":
        return this.binary(expression.operator, expression.left, expression.right);
    }
  }

  private field(of: Result, name: string): Result {
    for (const [datum, shape] of derefs(of)) {
      // The fields of a `Box` or an `Rc` must not hide those of its target.
      if (shape.kind === "pointer") continue;
      const parts = [
        ...(shape.kind === "record" ? shape.parts : []),
        ...(datum.type.kind === "struct" ? datum.fields() : []),
      ];
      const part = parts.find((one) => one.name === name);
      if (part !== undefined) return part.value;
    }
    const own =
      of instanceof Datum && of.type.kind === "struct" ? of.fields().find((one) => one.name === name) : undefined;
    return own?.value ?? fail(`${describe(of)} has no field \`${name}\``);
  }

  private method(of: Result, name: string): Result {
    if (name === "len" || name === "is_empty") {
      const length = shapeBehind(of, "items")?.count ?? shapeBehind(of, "text")?.length;
      if (length !== undefined) return name === "len" ? BigInt(length) : length === 0;
    }
    const pointer = name === "is_null" ? rawPointer(of) : undefined;
    if (pointer !== undefined) return pointer.allocation.kind === "none" && pointer.offset === 0;
    const variant = /^is_(some|none|ok|err)$/.test(name) ? shapeBehind(of, "record") : undefined;
    if (variant !== undefined) return `is_${variant.name.toLowerCase()}` === name;
    return fail(`the debugger runs none of the program's code, and does not know \`${name}\` for ${describe(of)}`);
  }

  private cast(of: Result, name: string): Result {
    if (name === "f32" || name === "f64") return (name === "f32" ? Math.fround : Number)(Number(scalarOf(of)));
    if (name === "char") return String.fromCodePoint(Number(BigInt.asUintN(8, integerOf(of))));
    const [, sign, width] = /^([iu])(8|16|32|64|128|size)$/.exec(name) ?? fail(`\`${name}\` is not a number type`);
    const { pointerSize } = this.m.arena;
    const bits = width === "size" ? 8 * pointerSize : Number(width);
    const pointer = rawPointer(of);
    const scalar = pointer
      ? (knownAddress(pointer, pointerSize) ?? fail("the run has not yet chosen that address"))
      : scalarOf(of);
    if (typeof scalar === "number") {
      const [low, high] =
        sign === "i" ? [-(1n << BigInt(bits - 1)), (1n << BigInt(bits - 1)) - 1n] : [0n, (1n << BigInt(bits)) - 1n];
      return scalar <= low ? low : scalar >= high ? high : BigInt(Math.trunc(scalar) || 0);
    }
    const integer = BigInt(typeof scalar === "string" ? (scalar.codePointAt(0) ?? 0) : scalar);
    return sign === "i" ? BigInt.asIntN(bits, integer) : BigInt.asUintN(bits, integer);
  }

  private index(of: Result, index: Result): Result {
    const pointer = of instanceof Datum ? rawPointer(of) : undefined;
    const pointee = of instanceof Datum && "pointee" in of.inner.type ? of.inner.type.pointee : undefined;
    if (pointer && pointee?.sized && pointee.kind !== "array") {
      return Datum.behind(
        this.m,
        offsetWrapping(this.m, pointer, canonical(integerOf(index) * BigInt(pointee.size))),
        pointee,
      );
    }
    const shape = shapeBehind(of, "items") ?? fail(`${describe(of)} cannot be indexed`);
    if (shape.slice(0, 1).at(0)?.key !== undefined) {
      const isIt = ({ key }: Item): boolean => equal(key as Datum, index);
      return shape.slice(0, shape.count).find(isIt)?.value ?? fail("the map has no such key");
    }
    const at = integerOf(index);
    const item = at >= 0 && at < shape.count ? shape.slice(Number(at), 1).at(0) : undefined;
    return item?.value ?? fail(`index ${at} is out of bounds, since the length is ${shape.count}`);
  }

  private range(of: Result, from: Expression | undefined, to: Expression | undefined): Result {
    const whole = shapeBehind(of, "items") ?? fail(`${describe(of)} cannot be sliced`);
    const start = from === undefined ? 0 : Number(integerOf(this.value(from)));
    const end = to === undefined ? whole.count : Number(integerOf(this.value(to)));
    if (start < 0 || start > end || end > whole.count)
      fail(`${start}..${end} is out of bounds, since the length is ${whole.count}`);
    const slice = (first: number, count: number): Item[] =>
      whole.slice(start + first, Math.min(count, end - start - first));
    const datum = of instanceof Reference ? of.to : of instanceof Stretch ? of.of : (of as Datum);
    return new Stretch(datum, { kind: "items", brackets: whole.brackets, count: end - start, slice });
  }

  private unary(operator: string, of: Result): Result {
    if (operator === "&") return of instanceof Datum ? new Reference(of) : of;
    if (operator === "*") {
      if (of instanceof Reference) return of.to;
      const shape = of instanceof Datum ? shapeOf(of) : undefined;
      if (shape?.kind === "pointer") return shape.target();
      return shape?.held === undefined ? fail(`${describe(of)} is not a pointer`) : of;
    }
    const scalar = scalarOf(of);
    if (operator === "-") return typeof scalar === "number" ? -scalar : -integerOf(scalar);
    if (typeof scalar === "boolean") return !scalar;
    const unsigned = of instanceof Datum && of.type.kind === "int" && !of.type.signed;
    return unsigned ? BigInt.asUintN(8 * of.type.size, ~integerOf(scalar)) : ~integerOf(scalar);
  }

  /** A name that is no variable stands for the variant of that name. */
  private matches(value: Result, pattern: Expression): boolean {
    const isVariant =
      pattern.kind === "variant" || (pattern.kind === "name" && this.lookUp(pattern.name) === undefined);
    const datum = isVariant ? [...derefs(value)].at(-1)?.[0] : undefined;
    if (!isVariant || datum?.type.kind !== "enum") return equal(value, this.value(pattern));
    const name = pattern.name.slice(pattern.name.lastIndexOf(":") + 1);
    const variant = datum.type.variants.findIndex((one) => one.name === name);
    if (variant < 0) fail(`${describe(datum)} has no variant \`${name}\``);
    if (variant !== datum.variant) return false;
    const given = pattern.kind === "variant" ? pattern.fields : [];
    const fields = datum.fields(variant);
    return given.every((field, index) => index < fields.length && this.matches(fields[index].value, field));
  }

  private binary(operator: string, leftSide: Expression, rightSide: Expression): Result {
    const left = this.value(leftSide);
    if (operator === "&&") return truthOf(left) && truthOf(this.value(rightSide));
    if (operator === "||") return truthOf(left) || truthOf(this.value(rightSide));
    if (operator === "==" || operator === "!=") return this.matches(left, rightSide) === (operator === "==");
    const [a, b] = [scalarOf(left), scalarOf(this.value(rightSide))];
    comparable(a, b);
    if (operator in comparisons) return comparisons[operator](a, b);
    if (typeof a === "bigint" && typeof b === "bigint") return onIntegers[operator](a, b);
    if (isNumber(a) && operator in onFloats) return onFloats[operator](Number(a), Number(b));
    if (typeof a === "boolean" && "&|^".includes(operator)) return onIntegers[operator](BigInt(a), BigInt(b)) === 1n;
    return fail(`\`${operator}\` does not apply to ${describe(a)}`);
  }
}

/** Without tags. */
export function resultText(result: Result, style: Style): string {
  if (result instanceof Datum) return valueText(result, style);
  if (result instanceof Reference) return `&${valueText(result.to, style)}`;
  if (result instanceof Stretch) return shapeText(result.of, result.shape, style);
  return style.hex && typeof result === "bigint" && result >= 0 ? hexText(result) : scalarText(result);
}
