/**
 * `f32` and `f64` values are numbers, except NaNs: JavaScript does not keep their bits, so each is a `Nan`. It
 * converts to NaN by itself, which lets generated code use JavaScript's operators and look closer only at a NaN result.
 */
import { big, canonical, type Int } from "../common/integers";
import { SHARED } from "../ir/shared";

export class Nan {
  readonly [SHARED] = true;
  constructor(readonly bits: Int) {}

  valueOf(): number {
    return NaN;
  }
}

export type Float = number | Nan;

const view = new DataView(new ArrayBuffer(8));

/** The value of a float of `size` bytes. `f16` and `f128` stay bits. */
export function floatFromBits(bits: Int, size: number): Float | Int {
  let value: number;
  if (size === 4) {
    view.setUint32(0, bits as number);
    value = view.getFloat32(0);
  } else if (size === 8) {
    view.setBigUint64(0, big(bits));
    value = view.getFloat64(0);
  } else return bits;
  return Number.isNaN(value) ? new Nan(bits) : value;
}

export function floatToBits(value: Float | Int, size: number): Int {
  if (value instanceof Nan) return value.bits;
  if (size === 4) {
    view.setFloat32(0, value as number);
    return view.getUint32(0);
  }
  if (size !== 8) return value;
  view.setFloat64(0, value as number);
  return canonical(view.getBigUint64(0));
}
