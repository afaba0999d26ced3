/** What Rust leaves open about floats, chosen by the run's seed: which NaN, and how far off an inexact result is. */
import type { FloatContext } from "./context";
import {
  add,
  bitsOf,
  dyadic,
  formats,
  fromReal,
  isHardware,
  lastPlace,
  ofBits,
  outline,
  toReal,
  type AnyFloat,
  type Dyadic,
} from "./reals";
import { Nan } from "./value";

/** A free choice between two behaviours; false when floats are deterministic. */
export function floatCoin(m: FloatContext): boolean {
  return m.options.floatNondeterminism && m.random.floats.bits() < 0;
}

export function isNan(value: AnyFloat, size: number): boolean {
  if (isHardware(size)) return value instanceof Nan;
  const { sign, infinity } = formats[size];
  return (bitsOf(value, size) & (sign - 1n)) > infinity;
}

export function isSignalling(value: AnyFloat, size: number): boolean {
  return isNan(value, size) && (bitsOf(value, size) & formats[size].quiet) === 0n;
}

export function isFiniteFloat(value: AnyFloat, size: number): boolean {
  return Number.isFinite(isHardware(size) ? value : outline(toReal(value, size)));
}

/**
 * A NaN of `to` bytes made from `inputs` of `from` bytes. It has either sign, and no payload or that of an input,
 * quieted or not: https://doc.rust-lang.org/std/primitive.f32.html#nan-bit-patterns
 */
export function chooseNan(m: FloatContext, from: number, to: number, inputs: readonly AnyFloat[]): AnyFloat {
  const { sign, infinity, quiet, fractionBits } = formats[to];
  if (!m.options.floatNondeterminism) return ofBits(infinity | quiet, to);
  const source = formats[from];
  const fractions = [quiet];
  for (const input of inputs) {
    if (!isNan(input, from)) continue;
    const fraction = (bitsOf(input, from) & (2n * source.quiet - 1n)) << (fractionBits - source.fractionBits);
    fractions.push(fraction | quiet);
    if (fraction !== 0n && fraction < quiet) fractions.push(fraction);
  }
  const chosen = (floatCoin(m) ? sign : 0n) | fractions[m.random.floats.below(fractions.length)];
  if (chosen !== quiet) m.recordInjection("float-choice");
  return ofBits(infinity | chosen, to);
}

/** The NaN that an operation on `inputs` gives. */
export function nanFrom(m: FloatContext, size: number, ...inputs: AnyFloat[]): AnyFloat {
  return chooseNan(m, size, size, inputs);
}

/** In units of the last place. */
const LARGEST_ERROR = 4;

function varies(m: FloatContext): boolean {
  return m.options.floatNondeterminism && m.options.floatError !== "none";
}

function drawError(m: FloatContext): number {
  if (m.options.floatError === "max") return floatCoin(m) ? LARGEST_ERROR : -LARGEST_ERROR;
  return m.random.floats.below(2 * LARGEST_ERROR + 1) - LARGEST_ERROR;
}

const view = new DataView(new ArrayBuffer(8));

/** The distance to the neighbours of a number; at a power of two, where the two differ, their mean. */
function gap(value: number, size: number): number {
  view.setFloat64(0, value);
  view.setUint32(0, view.getUint32(0) & 0x7ff0_0000);
  view.setUint32(4, 0);
  const power = view.getFloat64(0);
  const above = power * (size === 8 ? 2 ** -52 : 2 ** -23);
  const least = size === 8 ? Number.MIN_VALUE : 2 ** -149;
  return above <= least ? least : power === Math.abs(value) ? 0.75 * above : above;
}

/** Moves a result by a few units of its last place, but never to or past zero or infinity. */
function moveByError(m: FloatContext, value: AnyFloat, size: number): AnyFloat {
  if (!varies(m) || !isFiniteFloat(value, size)) return value;
  if (isHardware(size)) {
    if (value === 0) return value;
    const sum = (value as number) + drawError(m) * gap(value as number, size);
    const moved = size === 4 ? Math.fround(sum) : sum;
    return Number.isFinite(moved) && Math.sign(moved) === Math.sign(value as number) ? moved : value;
  }
  const exact = toReal(value, size);
  if (exact === 0) return value;
  const moved = fromReal(add(exact, dyadic(BigInt(drawError(m)), lastPlace(exact as Dyadic, size))), size);
  return outline(toReal(moved, size)) === outline(exact) ? moved : value;
}

/** A result with a small error. `confine` brings one back into the range that its function promises. */
export function withError(
  m: FloatContext,
  value: AnyFloat,
  size: number,
  confine = (result: AnyFloat): AnyFloat => result,
): AnyFloat {
  const moved = confine(moveByError(m, value, size));
  if (moved !== confine(value)) m.recordInjection("float-error");
  return moved;
}

/** Scales a number by a factor that is less than `bound` away from one, as an estimating instruction may. */
export function withRelativeError(m: FloatContext, value: number, bound: number): number {
  if (!varies(m)) return value;
  const share = m.options.floatError === "max" ? 1 - 2 ** -10 : m.random.floats.fraction();
  const moved = value * (1 + (floatCoin(m) ? bound : -bound) * share);
  // The instructions give an `f32`.
  if (!Object.is(Math.fround(moved), Math.fround(value))) m.recordInjection("float-error");
  return moved;
}
