/** Declaring processor instructions, which reach the interpreter as foreign functions named `llvm.*`. */
import { Fault } from "../../common/fault";
import { big, canonical, widthOf, wrap, type Int } from "../../common/integers";
import { unwrap } from "../../common/layout";
import type { Pointer } from "../../common/pointer";
import type { Float } from "../../floats/value";
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import type { Bytes } from "../../memory/bytes";
import { joinNumbers, splitNumbers, type LaneFormat } from "../../values/lanes";
import type { Value } from "../../values/value";
import type { Shim, Shims } from "../define";

/**
 * How an instruction sees an operand, whatever vector type the program gave it: as lanes of one kind, as an integer
 * of any type, as a pointer, or as it is.
 */
interface Views {
  i8: number[];
  u8: number[];
  i16: number[];
  u16: number[];
  i32: number[];
  u32: number[];
  i64: bigint[];
  u64: bigint[];
  u128: bigint[];
  f32: Float[];
  f64: Float[];
  int: number;
  long: bigint;
  ptr: Pointer;
  value: Value;
}

export type View = keyof Views;
export type NarrowView = "i8" | "u8" | "i16" | "u16" | "i32" | "u32";
export type WideView = "i64" | "u64";
export type FloatView = "f32" | "f64";
type Viewed<Params> = { [Index in keyof Params]: Params[Index] extends View ? Views[Params[Index]] : never };

/** The size of a lane in bytes. */
export function laneSize(view: View): number {
  return Number(view.slice(1)) / 8;
}

function formatOf(view: View, little: boolean): LaneFormat | null {
  const size = laneSize(view);
  return Number.isNaN(size) ? null : { size, signed: view[0] === "i", float: view[0] === "f", little };
}

function suits(view: View, type: Type): boolean {
  const inner = unwrap(type);
  if (view === "value") return true;
  if (view === "ptr") return inner.kind === "raw" && inner.metadata === "none";
  if (view === "int" || view === "long") return inner.kind === "int";
  const numeric = inner.kind === "array" && (inner.element.kind === "int" || inner.element.kind === "float");
  return numeric && inner.size % Math.max(8, laneSize(view)) === 0;
}

function reader(view: View, little: boolean): (value: Value) => unknown {
  const format = formatOf(view, little);
  if (format === null) return view === "long" ? (value) => big(value as Int) : (value) => value;
  if (format.size < 8 || format.float) return (value) => splitNumbers(value as Bytes, format);
  return (value) => (splitNumbers(value as Bytes, format) as Int[]).map(big);
}

function writer(view: View, type: Type, little: boolean): (result: never) => Value {
  const format = formatOf(view, little);
  if (format !== null) return (lanes: Int[]) => joinNumbers(lanes, type.size, format);
  if (view === "value" || view === "ptr") return (value: Value) => value;
  const width = widthOf(unwrap(type));
  return (value: Int) => wrap(canonical(big(value)), width);
}

/** What an instruction may need besides its operands. */
export interface Context {
  readonly m: Machine;
  readonly symbol: string;
  /** The size of the result in bytes. */
  readonly size: number;
}

/** Integer results wrap to their lanes, and the lanes of the result that `run` leaves out are zero. */
export function instruction<const Params extends readonly View[], Result extends View>(
  params: Params,
  result: Result,
  run: (...args: [...Viewed<Params>, Context]) => Readonly<Views[Result]>,
): Shim {
  return ({ program, symbol, signature }) => {
    const matches =
      signature.params.length === params.length && params.every((view, i) => suits(view, signature.params[i]));
    if (!matches || !suits(result, signature.result)) {
      throw new Fault("abi", `\`${symbol}\` is declared with a signature that is not its own`, {
        label: "called here",
      });
    }
    const little = !program.module.target.bigEndian;
    const readers = params.map((view) => reader(view, little));
    const write = writer(result, signature.result, little);
    const { size } = signature.result;
    const call = run as (...args: unknown[]) => never;
    return (m, ...args) => write(call(...args.map((value, index) => readers[index](value)), { m, symbol, size }));
  };
}

export function requireFeature(features: readonly string[], feature: string, symbol: string): void {
  if (features.includes(feature)) return;
  throw new Fault("abi", `\`${symbol}\` is called, but needs the target feature \`${feature}\`, which is not enabled`, {
    label: "called here",
    notes: [`enable it with \`-C target-feature=+${feature}\`, or check for it before the call`],
  });
}

/** Instructions that need all of some target features, which are separated by spaces. Their names get a prefix. */
export function needing(features: string, prefix: string, table: Shims): Shims {
  const entries = Object.entries(table).map(([name, shim]): [string, Shim] => [
    prefix + name,
    (call) => {
      for (const feature of features.split(" "))
        requireFeature(call.program.module.target.features, feature, call.symbol);
      return shim(call);
    },
  ]);
  return Object.fromEntries(entries);
}

/** The same instructions with a suffix on each name. */
export function suffixed(suffix: string, table: Shims): Shims {
  return Object.fromEntries(Object.entries(table).map(([name, shim]) => [name + suffix, shim]));
}

export function range<T>(count: number, item: (index: number) => T): T[] {
  const items: T[] = [];
  for (let index = 0; index < count; index++) items.push(item(index));
  return items;
}

export function sumOf(count: number, term: (index: number) => number): number {
  let sum = 0;
  for (let index = 0; index < count; index++) sum += term(index);
  return sum;
}

/** Runs on each group of `count` lanes of two vectors, as the wide forms of most instructions do on each 128 bits. */
export function inBlocks<Lane, Out>(
  count: number,
  a: readonly Lane[],
  b: readonly Lane[],
  run: (a: Lane[], b: Lane[], block: number) => Out[],
): Out[] {
  const lanes: Out[] = [];
  for (let at = 0; at < a.length; at += count)
    lanes.push(...run(a.slice(at, at + count), b.slice(at, at + count), at / count));
  return lanes;
}

/** Combines lanes 0 and 1, 2 and 3, and so on. */
export function pairwise<Lane>(lanes: readonly Lane[], combine: (a: Lane, b: Lane) => Lane): Lane[] {
  return range(lanes.length / 2, (index) => combine(lanes[2 * index], lanes[2 * index + 1]));
}

export const CRC32 = 0xedb8_8320;
export const CRC32C = 0x82f6_3b78;

/** Adds the low `bits` of the data to a checksum. The polynomial is given with its bits reversed. */
export function crc(polynomial: number, bits: number, first: "checksum" | "data" = "checksum"): Shim {
  return instruction(["long", "long"], "int", (a, b) => {
    const [start, data] = first === "checksum" ? [a, b] : [b, a];
    let sum = Number(BigInt.asUintN(32, start));
    for (let bit = 0; bit < bits; bit++) {
      if (bit % 32 === 0) sum ^= Number(BigInt.asUintN(Math.min(bits, 32), data >> BigInt(bit)));
      sum = (sum >>> 1) ^ (sum & 1 ? polynomial : 0);
    }
    return sum >>> 0;
  });
}
