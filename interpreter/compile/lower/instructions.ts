/**
 * The instructions that a function is lowered to. Each is a row of words in one array: its opcode, then what the comment
 * lists. A `result` is a register. An `input` is a register or a `Literal`. A `site` counts from the function's first.
 * A `position` is an index of the array, or 0 while what it leads to has not been lowered.
 *
 * `compile/interpret.ts` runs them, and `compile/emit/function.ts` writes them as JavaScript.
 */
import type { Int } from "../../common/integers";
import type { Descriptor } from "../descriptor";

export const enum Op {
  /** Starts the function. */
  Enter,
  /** result, input */
  Move,
  /** result, site, `ConstantOperand` */
  Constant,
  /** result, input, index */
  Element,
  /** result, site, input, variant, index, the field's codec, the enum's codec, offset */
  VariantField,
  /** result, input */
  VariantOf,
  /** result, count, that many inputs */
  List,
  /** result, site, `Operator`, input, input */
  Operate,
  /** result, `Operator`, input, input, the register of the overflow flag */
  OperateWithOverflow,

  /** result, site, base, distance, `Borrow` */
  Borrow,
  /** result, site, wide pointer, `Borrow` */
  ReborrowWide,
  /** result, site, `CodecMethod`, input, whether a retag protects */
  Method,
  /** result, site, base, distance, size, alignment, codec */
  Load,
  LoadUnsigned,
  LoadPointer,
  /** result, site, `Tags`, base, distance, alignment */
  LoadVariant,
  /** site, base, distance, size, alignment, input, codec */
  Store,
  /** site, base, distance, size, alignment, input */
  StoreInteger,
  StorePointer,
  /** result, site, size, alignment */
  Allocate,
  /** result, site, input */
  Destroy,
  /** site, register */
  RequireLive,

  /** result, site, `HelperCall`, count, that many inputs */
  Helper,
  /** result, site, link, count, that many inputs. The callee cannot suspend. */
  Intrinsic,
  /** site, steps, link, count, that many inputs. `Receive` follows. */
  Call,
  /** result. A frame that waits for a call is resumed here. */
  Receive,

  /** steps, position, label */
  Jump,
  /** input, `Cases`, the counts of its arms or null, its block, and for each arm a position and a block */
  Switch,
  /** input, the value that fails, the position of the failure, its block */
  Assert,
  /** label, whether it is a turning point */
  Safepoint,
  /** `Fusion`, count, and for each local of the loop its register and whether fused code may change it */
  OfferLoop,
  /** site, label */
  Hook,
  /** site */
  EndProtectors,
  /** steps, input */
  Return,
  ReturnFromLeaf,
  /** steps, site. `Suspend` follows, after any call that says why. */
  Stand,
  Suspend,
  /** steps, link, the list of arguments */
  TailCall,
  /** The instruction before always throws. */
  Unreachable,
  /** How many registers the statement needs. */
  Grow,
}

/** An input that is the same at each call. Without a descriptor it is plain data, or an item of the module. */
export class Literal {
  constructor(
    readonly value: unknown,
    readonly descriptor: Descriptor | null = null,
  ) {}
}

export type Input = number | Literal;

const small = Array.from({ length: 257 }, (_, value) => new Literal(value));

export const [ZERO, ONE] = small;
export const NULL = new Literal(null);
export const FALSE = new Literal(false);
export const UNDEFINED = new Literal(undefined);

export function literal(value: unknown): Literal {
  const isSmall = typeof value === "number" && value < small.length && Object.is(value >>> 0, value);
  return isSmall ? small[value] : new Literal(value);
}

const MOST_INDEXED = 255;

/** Which arm of a switch each value takes. The arm after those with values takes all others. */
export class Cases {
  private readonly indexed: number[] = [];
  private readonly others = new Map<Int, number>();

  constructor(readonly values: readonly (readonly Int[])[]) {
    for (const [arm, ofArm] of values.entries()) {
      for (const value of ofArm) {
        if (typeof value === "number" && value >= 0 && value <= MOST_INDEXED) {
          while (this.indexed.length <= value) this.indexed.push(values.length);
          this.indexed[value] = arm;
        } else this.others.set(value, arm);
      }
    }
  }

  armOf(value: Int): number {
    if (typeof value === "number" && value >= 0 && value < this.indexed.length) return this.indexed[value | 0];
    return this.others.get(value) ?? this.values.length;
  }
}
