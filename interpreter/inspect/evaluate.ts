/** Evaluating expressions in a stopped frame. Where Rust has an answer, it is the same; some that Rust refuses get one too. */
import { canonical } from "../common/integers";
import type { Pointer } from "../common/pointer";
import { decodeUtf8, encodeUtf8 } from "../common/utf8";
import { present } from "../ir/present";
import type { Machine } from "../machine/machine";
import { offsetWrapping } from "../memory/arithmetic";
import { anonymousMember } from "./c";
import { Comparison, typeOf } from "./comparison";
import { attempt, Datum, knownAddress } from "./datum";
import { findGlobal, type Binding, type Locals } from "./locals";
import { Arithmetic, EXACT, Primitive, truth } from "./primitives";
import {
  Composite,
  derefs,
  describe,
  integerOf,
  isRaw,
  pointerIn,
  primitiveOf,
  Reference,
  shapeBehind,
  Stretch,
  truthOf,
  type Result,
} from "./results";
import { baseName, shapeOf, type Item } from "./shapes";
import { fail, type Call, type Expression } from "./syntax";

const comparisons: Record<string, ((order: number) => boolean) | undefined> = {
  "==": (order) => order === 0,
  "!=": (order) => order !== 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

const isNull = ({ allocation, offset }: Pointer): boolean => allocation.kind === "none" && offset === 0;

const isShift = (operator: string): boolean => operator === "<<" || operator === ">>";

/** Whether its type depends on where it stands, as that of `1` and of `-(2 * 3)` does. */
function isUntyped(expression: Expression): boolean {
  if (expression.kind === "literal") return expression.type === undefined;
  if (expression.kind === "unary") return isUntyped(expression.of);
  if (expression.kind !== "binary" || comparisons[expression.operator]) return false;
  return isUntyped(expression.left) && (isShift(expression.operator) || isUntyped(expression.right));
}

/** Rust gives a literal the type that it is cast to, if both are integers or both are floats. */
function expectedByCast(of: Expression, type: string): string | undefined {
  if (of.kind === "unary") return expectedByCast(of.of, type);
  if (of.kind !== "literal" || (typeof of.value === "number") !== type.startsWith("f")) return undefined;
  return type === "char" ? "u8" : type;
}

/** An argument is evaluated once the type of its parameter is known. */
export type Argument = (expected?: string) => Result;

/** Gives the result of a call of the program's code. */
export type Caller = (call: Call, receiver: Result | undefined, args: readonly Argument[]) => Result;

const refuseCall: Caller = ({ name }) => fail(`\`${name}\` can be called only in a watch or the debug console`);

export class Evaluator {
  private readonly arithmetic: Arithmetic;

  constructor(
    private readonly m: Machine,
    private readonly locals: Locals | undefined,
    private readonly caller = refuseCall,
  ) {
    this.arithmetic = new Arithmetic(m.arena.pointerSize);
  }

  /** Throws only `ExpressionError`. */
  run<T = Result>(expression: Expression, then: (result: Result) => T = (result) => result as T, expected?: string): T {
    return attempt(
      () => then(this.whole(this.value(expression, expected))),
      (reason) => fail(`a value in it is <${reason}>`),
    );
  }

  /** Finds now what is wrong with a result that would otherwise fail only when it is shown. */
  private whole(result: Result): Result {
    if (!(result instanceof Composite)) return result;
    if (result.brackets === "" && result.path !== "None") fail(`there is no \`${result.path}\` here`);
    const parts = result.parts.map((part) => ({ name: part.name, known: this.whole(part.value()) }));
    const evaluated = parts.map(({ name, known }) => ({ name, value: () => known }));
    return new Composite(result.brackets, result.path, evaluated);
  }

  private lookUp(name: string): Binding | undefined {
    return this.locals === undefined ? findGlobal(this.m, this.m.thread, name) : this.locals.find(name);
  }

  /** A name that is nothing else may be a variant, which only a comparison can tell. */
  private name(path: string): Result {
    const found = this.lookUp(path)?.read() ?? this.arithmetic.constant(path);
    if (found !== undefined) return found;
    return /(^|::)\p{Lu}[^:]*$/u.test(path) ? new Composite("", path, []) : fail(`there is no \`${path}\` here`);
  }

  /** For where no variant will do. */
  private operand(expression: Expression, expected?: string): Result {
    return this.whole(this.value(expression, expected));
  }

  /** `expected` is the type that a literal without a suffix should take. */
  private value(expression: Expression, expected?: string): Result {
    switch (expression.kind) {
      case "literal": {
        const { value, type } = expression;
        const isNumber = typeof value === "bigint" || typeof value === "number";
        return isNumber ? this.arithmetic.literal(value, type ?? expected) : new Primitive(present(type), value);
      }
      case "name":
        return this.name(expression.name);
      case "composite": {
        const parts = expression.parts.map(({ name, value }) => ({
          name,
          value: (type?: string) => this.value(value, type),
        }));
        return new Composite(expression.brackets, expression.name, parts);
      }
      case "field":
        return this.field(this.operand(expression.of), expression.name);
      case "call":
        return this.call(expression);
      case "cast":
        return this.cast(this.value(expression.of, expectedByCast(expression.of, expression.name)), expression.name);
      case "index":
        return this.index(this.operand(expression.of), expression.index);
      case "range":
        return this.range(this.operand(expression.of), expression.from, expression.to);
      case "unary":
        return this.unary(expression.operator, expression.of, expected);
      case "binary":
        return this.binary(expression, expected);
    }
  }

  private field(of: Result, name: string): Result {
    const written = of instanceof Composite ? of.parts.find((part) => part.name === name) : undefined;
    if (written !== undefined) return written.value();
    for (const [datum, shape] of derefs(of)) {
      // The fields of a `Box` or an `Rc` must not hide those of its target.
      if (shape.kind === "pointer") continue;
      const parts = [
        ...(shape.kind === "record" ? shape.parts : []),
        ...(datum.type.kind === "struct" ? datum.fields() : []),
      ];
      const part = parts.find((one) => one.name === name)?.value ?? anonymousMember(datum, name);
      if (part !== undefined) return typeof part === "string" ? new Primitive("str", part) : part;
    }
    const own =
      of instanceof Datum && of.type.kind === "struct" ? of.fields().find((one) => one.name === name) : undefined;
    return own?.value ?? fail(`${describe(of)} has no field \`${name}\``);
  }

  private call(call: Call): Result {
    const receiver = call.of && this.operand(call.of);
    const known = receiver && call.args.length === 0 ? this.knownMethod(receiver, call.name) : undefined;
    const args = call.args.map((arg) => (type?: string) => this.value(arg, type));
    return known ?? this.caller(call, receiver, args);
  }

  /** Those that need none of the program's code. */
  private knownMethod(of: Result, name: string): Result | undefined {
    if (name === "len" || name === "is_empty") {
      const own = of instanceof Primitive && of.type === "str" ? encodeUtf8(of.value as string).length : undefined;
      const length = own ?? shapeBehind(of, "items")?.count ?? shapeBehind(of, "text")?.length;
      if (length !== undefined) return name === "len" ? new Primitive("usize", BigInt(length)) : truth(length === 0);
    }
    const pointer = name === "is_null" && isRaw(of) ? pointerIn(of) : undefined;
    if (pointer !== undefined) return truth(isNull(pointer));
    const variant = shapeBehind(of, "record")?.name ?? "";
    const known = /^(Some|None)$/.test(variant) ? /^is_(some|none)$/ : /^(Ok|Err)$/.test(variant) && /^is_(ok|err)$/;
    return known && known.test(name) ? truth(`is_${variant.toLowerCase()}` === name) : undefined;
  }

  /** `Color::Red` is looked for among the types of the frame's locals. */
  private discriminantOf(of: Result): bigint | undefined {
    if (of instanceof Datum) {
      of.requirePresent();
      const { type } = of;
      const isPlain = type.kind === "enum" && type.variants.every(({ fields }) => fields.length === 0);
      return isPlain ? type.variants[of.variant].discriminant : undefined;
    }
    if (!(of instanceof Composite) || of.brackets !== "") return undefined;
    const [name, owner] = of.path.split("::").reverse();
    const types = this.locals?.frame.code.item.body.locals.map(({ type }) => type) ?? [];
    const variants = types.flatMap((type) => (type.kind === "enum" && baseName(type) === owner ? type.variants : []));
    return (variants.find((one) => one.name === name) ?? fail(`there is no \`${of.path}\` here`)).discriminant;
  }

  private cast(of: Result, type: string): Result {
    if (type === "*") {
      if (isRaw(of)) return of;
      const isReference = of instanceof Datum && of.type.kind === "ref";
      if (of instanceof Reference || isReference)
        return new Reference(isReference ? of.target : (of as Reference).to, true);
      return fail(`${describe(of)} cannot be cast to a pointer`);
    }
    const pointer = isRaw(of) || of instanceof Reference ? pointerIn(of) : undefined;
    const integer = pointer
      ? (knownAddress(pointer, this.m.arena.pointerSize) ?? fail("the run has not yet chosen that address"))
      : this.discriminantOf(of);
    return this.arithmetic.cast(integer === undefined ? primitiveOf(of) : new Primitive(EXACT, integer), type);
  }

  private index(of: Result, index: Expression): Result {
    const pointer = of instanceof Datum && isRaw(of) ? pointerIn(of) : undefined;
    const pointee = of instanceof Datum && "pointee" in of.inner.type ? of.inner.type.pointee : undefined;
    if (pointer && pointee?.sized && pointee.kind !== "array") {
      const distance = canonical(integerOf(this.operand(index, "isize")) * BigInt(pointee.size));
      return Datum.behind(this.m, offsetWrapping(this.m, pointer, distance), pointee);
    }
    const shape = shapeBehind(of, "items") ?? fail(`${describe(of)} cannot be indexed`);
    if (shape.brackets === "{}" && shape.count === 0) fail("the map has no such key");
    const firstKey = shape.slice(0, 1).at(0)?.key;
    if (firstKey !== undefined) {
      const wanted = this.value(index, typeOf(firstKey));
      const isIt = ({ key }: Item): boolean => new Comparison(this.m, false).of(present(key), wanted) === 0;
      return shape.slice(0, shape.count).find(isIt)?.value ?? fail("the map has no such key");
    }
    const at = integerOf(this.operand(index, "usize"));
    const item = at >= 0 && at < shape.count ? shape.slice(Number(at), 1).at(0) : undefined;
    return item?.value ?? fail(`index ${at} is out of bounds, since the length is ${shape.count}`);
  }

  private bounds(from: Expression | undefined, to: Expression | undefined, length: number): [number, number] {
    const [start = 0, end = length] = [from, to].map((one) => one && Number(integerOf(this.operand(one, "usize"))));
    if (start < 0 || start > end || end > length)
      fail(`${start}..${end} is out of bounds, since the length is ${length}`);
    return [start, end];
  }

  private range(of: Result, from: Expression | undefined, to: Expression | undefined): Result {
    if (of instanceof Primitive ? of.type === "str" : shapeBehind(of, "text")) {
      const bytes = encodeUtf8(primitiveOf(of).value as string);
      const bounds = this.bounds(from, to, bytes.length);
      const inside = bounds.find((at) => (bytes[at] & 0xc0) === 0x80);
      if (inside !== undefined) fail(`byte ${inside} is inside a character`);
      return new Primitive("str", decodeUtf8(bytes.subarray(...bounds)));
    }
    const whole = shapeBehind(of, "items") ?? fail(`${describe(of)} cannot be sliced`);
    const [start, end] = this.bounds(from, to, whole.count);
    const slice = (first: number, count: number): Item[] =>
      whole.slice(start + first, Math.min(count, end - start - first));
    const datum = of instanceof Reference ? of.to : of instanceof Stretch ? of.of : (of as Datum);
    return new Stretch(datum, { kind: "items", brackets: whole.brackets, count: end - start, slice });
  }

  private unary(operator: string, inside: Expression, expected: string | undefined): Result {
    // `-128` is an `i8`, although `128` is not.
    if (operator === "-" && inside.kind === "literal" && typeof inside.value === "bigint")
      return this.arithmetic.literal(-inside.value, inside.type ?? expected);
    if (operator.startsWith("&")) {
      const of = this.value(inside, expected);
      return of instanceof Datum ? new Reference(of, operator === "&raw") : of;
    }
    const of = this.operand(inside, expected);
    if (operator !== "*") return this.arithmetic.unary(operator, primitiveOf(of));
    if (of instanceof Reference) return of.to;
    const shape = of instanceof Datum ? shapeOf(of) : undefined;
    if (shape?.kind === "pointer") return shape.target();
    const isBorrowed = inside.kind === "unary" && inside.operator === "&";
    return shape?.held !== undefined || isBorrowed ? of : fail(`${describe(of)} is not a pointer`);
  }

  /** The pointer that is compared with C's `NULL`, which is a macro and so has no value in the program. */
  private besideNull(...sides: [Expression, Expression]): Pointer | undefined {
    const at = sides.findIndex((side) => side.kind === "name" && side.name === "NULL");
    if (at < 0 || this.lookUp("NULL") !== undefined) return undefined;
    const other = this.operand(sides[1 - at]);
    return pointerIn(other) ?? fail(`${describe(other)} is not a pointer`);
  }

  private binary({ operator, left, right }: Extract<Expression, { kind: "binary" }>, expected?: string): Result {
    if (operator === "&&") return truth(truthOf(this.operand(left)) && truthOf(this.operand(right)));
    if (operator === "||") return truth(truthOf(this.operand(left)) || truthOf(this.operand(right)));
    const holds = comparisons[operator];
    const other = /^[=!]=$/.test(operator) ? this.besideNull(left, right) : undefined;
    if (other !== undefined) return truth(isNull(other) === (operator === "=="));
    const evaluate = (side: Expression, type?: string): Result =>
      holds ? this.value(side, type) : this.operand(side, type);
    let a: Result, b: Result;
    if (isShift(operator)) [a, b] = [evaluate(left, expected), evaluate(right)];
    else if (isUntyped(left) && !isUntyped(right)) a = evaluate(left, typeOf((b = evaluate(right))));
    else b = evaluate(right, typeOf((a = evaluate(left, holds ? undefined : expected))));
    if (!holds) return this.arithmetic.binary(operator, primitiveOf(a), primitiveOf(b));
    // An unknown name can be a variant only beside one of the program's enums.
    if (typeOf(a) ?? typeOf(b) ?? (a instanceof Composite && b instanceof Composite))
      [a, b] = [this.whole(a), this.whole(b)];
    return truth(holds(new Comparison(this.m, !/^[=!]=$/.test(operator)).of(a, b)));
  }
}
