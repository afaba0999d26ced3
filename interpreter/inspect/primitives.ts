/** Numbers, truth values and text in the debugger's expressions, with Rust's types and Rust's arithmetic. */
import { present } from "../ir/present";
import { floatText, hexText, quoted } from "./scalars";
import type { Scalar } from "./shapes";
import { fail } from "./syntax";

/**
 * The type of an integer that Rust would give none: a literal too large for its place, or the sum of a `u8` and a `u32`.
 * It is exact, and never overflows.
 */
export const EXACT = "{integer}";

export class Primitive {
  constructor(
    /** `str`, `EXACT`, or the name of one of Rust's primitive types. */
    readonly type: string,
    readonly value: Scalar,
  ) {}

  text(hex = false): string {
    const { type, value } = this;
    if (typeof value === "number") return floatText(value, type === "f32" ? 4 : 8);
    if (typeof value === "string") return quoted(value, type === "char" ? "'" : '"');
    return hex && typeof value === "bigint" && value >= 0 ? hexText(value) : String(value);
  }
}

export const truth = (value: boolean): Primitive => new Primitive("bool", value);

const isFloat = (type: string | undefined): type is "f32" | "f64" => type === "f32" || type === "f64";

function float(type: string, value: number): Primitive {
  return new Primitive(type, type === "f32" ? Math.fround(value) : value);
}

/** Going through an `f64` would round twice. Setting the last bit for all that is dropped prevents that. */
function integerToFloat(type: string, value: bigint): Primitive {
  const size = value < 0 ? -value : value;
  const dropped = BigInt(Math.max(size.toString(2).length - 53, 0));
  const odd = ((size >> dropped) | BigInt(size % (1n << dropped) !== 0n)) << dropped;
  return float(type, Number(type !== "f32" ? value : value < 0 ? -odd : odd));
}

const onFloats: Record<string, ((a: number, b: number) => number) | undefined> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
};

const divisor = (b: bigint): bigint => (b === 0n ? fail("division by zero") : b);

const onIntegers: Record<string, (a: bigint, b: bigint) => bigint> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / divisor(b),
  "%": (a, b) => a % divisor(b),
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << b,
  ">>": (a, b) => a >> b,
};

const floatConstants: Record<string, readonly [f32: number, f64: number] | undefined> = {
  MAX: [3.4028234663852886e38, Number.MAX_VALUE],
  MIN: [-3.4028234663852886e38, -Number.MAX_VALUE],
  MIN_POSITIVE: [2 ** -126, 2 ** -1022],
  EPSILON: [2 ** -23, 2 ** -52],
  INFINITY: [Infinity, Infinity],
  NEG_INFINITY: [-Infinity, -Infinity],
  NAN: [NaN, NaN],
  "consts::E": [Math.E, Math.E],
  "consts::PI": [Math.PI, Math.PI],
  "consts::TAU": [2 * Math.PI, 2 * Math.PI],
};

interface IntegerType {
  readonly bits: number;
  readonly min: bigint;
  readonly max: bigint;
  wrap(value: bigint): bigint;
}

export class Arithmetic {
  constructor(private readonly pointerSize: number) {}

  private integerType(type: string | undefined): IntegerType | undefined {
    const match = /^([iu])(8|16|32|64|128|size)$/.exec(type ?? "");
    if (match === null) return undefined;
    const bits = match[2] === "size" ? 8 * this.pointerSize : Number(match[2]);
    if (match[1] === "u") return { bits, min: 0n, max: 2n ** BigInt(bits) - 1n, wrap: (v) => BigInt.asUintN(bits, v) };
    const half = 2n ** BigInt(bits - 1);
    return { bits, min: -half, max: half - 1n, wrap: (v) => BigInt.asIntN(bits, v) };
  }

  /** A number without a suffix takes the `expected` type, as in Rust, and otherwise `i32` or `f64`. */
  literal(value: bigint | number, expected: string | undefined): Primitive {
    if (typeof value === "number") return float(isFloat(expected) ? expected : "f64", value);
    if (isFloat(expected)) return integerToFloat(expected, value);
    const type = expected === EXACT || this.integerType(expected) ? present(expected) : "i32";
    return new Primitive(this.integerType(type)?.wrap(value) === value ? type : EXACT, value);
  }

  /** Such as `u32::MAX` and `std::f64::consts::PI`. */
  constant(path: string): Primitive | undefined {
    const match = /^(?:(?:std|core)::)?(\w+)::((?:consts::)?[A-Z_]+)$/.exec(path);
    if (match === null) return undefined;
    const [, type, name] = match;
    if (isFloat(type)) {
      const values = Object.hasOwn(floatConstants, name) ? floatConstants[name] : undefined;
      return values && float(type, values[type === "f32" ? 0 : 1]);
    }
    if (type === "char" && name === "MAX") return new Primitive(type, "\u{10ffff}");
    const integer = this.integerType(type);
    if (integer && name === "BITS") return new Primitive("u32", BigInt(integer.bits));
    return integer && /^(MIN|MAX)$/.test(name)
      ? new Primitive(type, integer[name === "MIN" ? "min" : "max"])
      : undefined;
  }

  private checked(type: string, value: bigint, operation: string): Primitive {
    const wrapped = this.integerType(type)?.wrap(value) ?? value;
    return wrapped === value ? new Primitive(type, value) : fail(`\`${operation}\` overflows the type \`${type}\``);
  }

  unary(operator: string, of: Primitive): Primitive {
    const { type, value } = of;
    if (operator === "!" && typeof value === "boolean") return truth(!value);
    if (operator === "-" && typeof value === "number") return float(type, -value);
    if (typeof value !== "bigint") return fail(`\`${operator}\` does not apply to \`${of.text()}\``);
    const integer = this.integerType(type);
    if (operator === "!") return new Primitive(type, integer?.wrap(~value) ?? ~value);
    return this.checked(integer?.min === 0n ? EXACT : type, -value, `-(${value})`);
  }

  binary(operator: string, left: Primitive, right: Primitive): Primitive {
    const [a, b] = [left.value, right.value];
    const operation = `${left.text()} ${operator} ${right.text()}`;
    if (typeof a === "bigint" && typeof b === "bigint") {
      if (operator === "<<" || operator === ">>") {
        const integer = this.integerType(left.type);
        if (b < 0 || b >= (integer?.bits ?? 129)) fail(`\`${operation}\` shifts too far for the type \`${left.type}\``);
        const shifted = onIntegers[operator](a, b);
        return new Primitive(left.type, integer?.wrap(shifted) ?? shifted);
      }
      const type = left.type === right.type ? left.type : EXACT;
      // A remainder overflows when the quotient does.
      if (operator === "%") this.checked(type, a / divisor(b), operation);
      return this.checked(type, onIntegers[operator](a, b), operation);
    }
    if (typeof a === "boolean" && typeof b === "boolean" && "&|^".includes(operator))
      return truth(onIntegers[operator](BigInt(a), BigInt(b)) === 1n);
    const compute = isNumber(left) && isNumber(right) ? onFloats[operator] : undefined;
    if (compute === undefined)
      return fail(`\`${operator}\` does not apply to \`${left.text()}\` and \`${right.text()}\``);
    return float(left.type === "f32" && right.type === "f32" ? "f32" : "f64", compute(Number(a), Number(b)));
  }

  cast(of: Primitive, type: string): Primitive {
    const { value } = of;
    const refuse = (): never => fail(`\`${of.text()}\` cannot be cast to \`${type}\``);
    if (of.type === type) return of;
    if (of.type === "str") refuse();
    if (isFloat(type))
      return typeof value === "bigint"
        ? integerToFloat(type, value)
        : typeof value === "number"
          ? float(type, value)
          : refuse();
    if (type === "char") {
      const isByte = typeof value === "bigint" && value >= 0 && value < 256;
      return isByte ? new Primitive(type, String.fromCodePoint(Number(value))) : refuse();
    }
    const integer = this.integerType(type) ?? fail(`\`${type}\` is not a number type`);
    const { min, max } = integer;
    if (typeof value === "number")
      return new Primitive(type, value <= min ? min : value >= max ? max : BigInt(Math.trunc(value) || 0));
    return new Primitive(type, integer.wrap(BigInt(typeof value === "string" ? (value.codePointAt(0) ?? 0) : value)));
  }
}

export function isNumber({ value }: Primitive): boolean {
  return typeof value === "bigint" || typeof value === "number";
}
