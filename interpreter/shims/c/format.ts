/** The format strings of the `printf` family. */
import { Fault } from "../../common/fault";
import { big, widthOfSize, wrap, type Int } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import { hasSignBit } from "../../floats/operators";
import type { Float } from "../../floats/value";
import type { Machine } from "../../machine/machine";
import { addressOf } from "../../memory/addresses";
import { f64, i32, i64, isize, ptr, type CType } from "../define";
import { unsupported } from "../target";
import { formatFloat } from "./float-format";
import type { NextArgument } from "./format-arguments";
import { readText } from "./text";
import { long, undefinedCall } from "./types";

interface Directive {
  readonly flags: string;
  readonly width: number;
  readonly precision: number | null;
  readonly conversion: string;
}

const DIRECTIVE = /%([-+ #0']*)(\*|\d*)(?:\.(\*|\d*))?(hh|ll|[hljztqL]?)(.?)/gs;
type Groups = [text: string, flags: string, width: string, precision: string | undefined, length: string, last: string];

/** The most that a width or a float's precision may be, well within what a JavaScript string holds. */
const WIDEST = 2 ** 26;

/** What is passed for each length modifier. Anything narrower than an `int` is passed as one. */
const integerTypes: Readonly<Record<string, CType<Int> | undefined>> = {
  "": i32,
  hh: i32,
  h: i32,
  l: long,
  ll: i64,
  q: i64,
  j: i64,
  z: isize,
  t: isize,
};

const bases: Readonly<Record<string, number | undefined>> = { d: 10, i: 10, u: 10, o: 8, x: 16, X: 16, b: 2, B: 2 };

/** Zeros, where they are asked for and allowed, go between the prefix and the body. */
function pad({ flags, width }: Directive, prefix: string, body: string, allowsZeros = false): string {
  if (flags.includes("-")) return (prefix + body).padEnd(width);
  if (allowsZeros && flags.includes("0")) return prefix + body.padStart(width - prefix.length, "0");
  return (prefix + body).padStart(width);
}

function signOf({ flags }: Directive, negative: boolean): string {
  return negative ? "-" : flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
}

function integer(directive: Directive, base: number, bits: Int, size: number): string {
  const { flags, precision, conversion } = directive;
  const signed = "di".includes(conversion);
  const value = big(wrap(bits, widthOfSize(size, signed)));
  let digits = (value === 0n ? "" : (value < 0n ? -value : value).toString(base)).padStart(precision ?? 1, "0");
  let prefix = signed ? signOf(directive, value < 0n) : "";
  if (flags.includes("#")) {
    if (base === 8 && !digits.startsWith("0")) digits = `0${digits}`;
    if ((base === 16 || base === 2) && value !== 0n) prefix = `0${conversion}`;
  }
  return pad(directive, prefix, conversion === "X" ? digits.toUpperCase() : digits, precision === null);
}

function float(directive: Directive, value: Float): string {
  const { flags, precision, conversion } = directive;
  const [style, magnitude] = [conversion.toLowerCase(), Math.abs(Number(value))];
  const sign = signOf(directive, hasSignBit(value, 8));
  const text = Number.isFinite(magnitude)
    ? pad(
        directive,
        style === "a" ? `${sign}0x` : sign,
        formatFloat(magnitude, style, precision, flags.includes("#")),
        true,
      )
    : pad(directive, sign, magnitude === Infinity ? "inf" : "nan");
  return style === conversion ? text : text.toUpperCase();
}

function address(m: Machine, pointer: Pointer): string {
  const value = addressOf(m, pointer);
  return value === 0 && m.program.module.target.os === "linux" ? "(nil)" : `0x${value.toString(16)}`;
}

/** Takes the arguments that a `*` stands for. */
function directiveOf([text, flags, width, precision, , conversion]: Groups, next: NextArgument): Directive {
  const count = (written: string): number => (written === "*" ? next(i32, text) : Number(written));
  const [columns, places] = [count(width), precision === undefined ? -1 : count(precision)];
  if (Math.abs(columns) > WIDEST || (places > WIDEST && conversion !== "s"))
    throw new Fault("limit", `\`${text}\` asks for more characters than mirscope can hold`);
  return {
    flags: columns < 0 ? `${flags}-` : flags,
    width: Math.abs(columns),
    precision: places < 0 ? null : places,
    conversion,
  };
}

/** What is valid in C or in common libraries, but not in mirscope. */
function lacking(length: string, conversion: string): string | undefined {
  if (length === "L") return "a `long double`";
  if (conversion === "n") return "storing the count so far";
  if (conversion === "$" || /\d/.test(conversion)) return "a numbered argument";
  if (/^(lc|ls|C|S)$/.test(length + conversion)) return "wide text";
  return /[mwI]/.test(conversion) ? "an extension" : undefined;
}

function convert(m: Machine, groups: Groups, next: NextArgument): string {
  const [text, , , , length, conversion] = groups;
  if (conversion === "%") return "%";
  const feature = lacking(length, conversion);
  if (feature !== undefined) throw unsupported(`${feature} in a format (\`${text}\`) is not supported`);
  const directive = directiveOf(groups, next);
  const [base, type] = [bases[conversion], integerTypes[length]];
  if (base !== undefined && type !== undefined) {
    const size = length === "hh" ? 1 : length === "h" ? 2 : type.resolve(m.program).size;
    return integer(directive, base, next(type, text), size);
  }
  const kind = length + conversion;
  if (/^l?[aefg]$/i.test(kind)) return float(directive, next(f64, text));
  if (kind === "s") return pad(directive, "", readText(m, next(ptr, text), directive.precision ?? Infinity));
  if (kind === "c") return pad(directive, "", String.fromCharCode(next(i32, text) & 0xff));
  if (kind === "p") return pad(directive, "", address(m, next(ptr, text)));
  throw undefinedCall(`a format holds \`${text}\`, which is not a conversion that C has`);
}

/** The result has one character for each byte. */
export function format(m: Machine, template: Pointer, next: NextArgument): string {
  return readText(m, template).replace(DIRECTIVE, (...groups) => convert(m, groups as unknown as Groups, next));
}
