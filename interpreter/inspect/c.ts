/** How the variables and values of translated C differ from Rust's. */
import type { Variable } from "../ir/body";
import type { DefinedFunction, Span } from "../ir/items";
import { C_CONVENTION } from "../ir/types";
import { attempt, byteAt, type Datum } from "./datum";
import { quoted } from "./scalars";

const LONGEST_STRING = 200;

export function isC({ signature }: DefinedFunction): boolean {
  return signature.convention === C_CONVENTION;
}

/** All of a function's text. The span of a C function is only its name, so it is extended to its last code. */
export function extentOf(item: DefinedFunction): Span {
  const { span } = item;
  if (!isC(item)) return span;
  const lines = item.body.blocks.map(({ terminator }) =>
    terminator.span.file === span.file ? terminator.span.line : 0,
  );
  return { ...span, endLine: lines.reduce((a, b) => Math.max(a, b), span.line), endColumn: Infinity };
}

/** C's statics have no paths, so many may share a name. The function's own comes first, then the earliest of its file. */
export function nearestStatic<T extends { declared: Span | null }>(
  item: DefinedFunction,
  statics: readonly T[],
): T | undefined {
  const { file, line, endLine } = extentOf(item);
  const lineOf = ({ declared }: T): number => (declared?.file === file ? declared.line : Infinity);
  const earlier = statics.filter((one) => lineOf(one) <= endLine).sort((a, b) => lineOf(a) - lineOf(b));
  return earlier.find((one) => lineOf(one) >= line) ?? earlier.at(0);
}

/**
 * The local that is this variable and nothing else. The local of a C variable may wrap it in a field at offset 0,
 * to align it further or to let it be copied while uninitialised.
 */
export function wholeLocal(item: DefinedFunction, { value }: Variable): number | undefined {
  return "local" in value && (value.projections.length === 0 || isC(item)) ? value.local : undefined;
}

/** A field of a struct or union that lies without a name in this one, and which C treats as this one's own. */
export function anonymousMember(datum: Datum, name: string): Datum | undefined {
  if (datum.type.kind !== "struct" && datum.type.kind !== "union") return undefined;
  for (const { name: own, value } of datum.fields()) {
    if (!/^anonymous_\d+$/.test(own) || !("fields" in value.type)) continue;
    const found = value.fields().find((field) => field.name === name)?.value ?? anonymousMember(value, name);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** The value of a bit-field, whose type has a name such as `u7 from bit 1`. Bits are counted in the target's byte order. */
export function bitFieldOf(datum: Datum): bigint | undefined {
  const { type, store } = datum;
  const match = type.kind === "union" && type.path === "C::bit_field" && /^([iu])(\d+) from bit (\d)$/.exec(type.name);
  if (!match) return undefined;
  const [width, first] = [Number(match[2]), Number(match[3])];
  const bytes = datum.bytes(type.size);
  const all = (store.little ? bytes.reverse() : bytes).reduce((high, byte) => (high << 8n) | BigInt(byte), 0n);
  const bits = all >> BigInt(store.little ? first : 8 * type.size - first - width);
  return match[1] === "i" ? BigInt.asIntN(width, bits) : BigInt.asUintN(width, bits);
}

/** The printable ASCII before the first NUL, if there is nothing else before it. */
function stringIn({ store, at }: Datum, size: number): string | undefined {
  let text = "";
  for (let index = 0; index < size; index++) {
    const byte = byteAt(store, at + index);
    if (byte === 0) return text === "" ? undefined : quoted(text, '"');
    if (byte === undefined || !/[ -~\t\r\n]/.test(String.fromCharCode(byte))) return undefined;
    if (index === LONGEST_STRING) return `${quoted(text, '"')}…`;
    text += String.fromCharCode(byte);
  }
  return undefined;
}

/** The C string that an array of bytes holds or a raw pointer points to, in a program that has C. */
export function cStringOf(datum: Datum): string | undefined {
  const { type, m } = datum;
  const element = type.kind === "array" ? type.element : type.kind === "raw" ? type.pointee : undefined;
  if (element?.kind !== "int" || element.size !== 1) return undefined;
  if (!m.program.module.crates.some(({ name }) => name === "C")) return undefined;
  if (type.kind === "array") return stringIn(datum, type.size);
  const behind = (): string | undefined => {
    const { target } = datum;
    return stringIn(target, target.home ? target.home.allocation.size - Number(target.home.offset) : 0);
  };
  return attempt(behind, () => undefined);
}
