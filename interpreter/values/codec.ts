import { Fault } from "../common/fault";
import type { Pointer } from "../common/pointer";
import type { Store } from "../common/store";
import { SHARED } from "../ir/shared";
import type { Type } from "../ir/types";
import { checkAligned, reading, writing } from "../memory/access";
import { Scratch } from "../memory/bytes";
import type { ValueContext } from "./context";
import type { Value } from "./value";

/** Both ends are valid. */
export interface IntegerRange {
  readonly low: bigint;
  readonly high: bigint;
}

/**
 * What `Codec.check` asks of a value whose parts are valid, so that generated code can test it without a call. With
 * `references`, they must be aligned and dereferenceable. With `other`, only `check` can tell.
 */
export type Constraint = IntegerRange | "non-null" | "references" | "other";

/** How the values of one sized type are laid out in memory, and which of them are valid. */
export abstract class Codec {
  readonly [SHARED] = true;
  /** Values hold references or boxes, so `recheck` and `retag` have work to do. */
  hasReferences = false;
  /** Some values of the right shape are invalid, so `check` has work to do. */
  constrained = false;

  /** The type's, which is slower to ask. */
  readonly size: number;

  constructor(readonly type: Type) {
    this.size = type.size;
  }

  get constraint(): Constraint | null {
    return this.constrained ? "other" : null;
  }

  /** Decodes and validates bytes that may be read. */
  abstract read(m: ValueContext, store: Store, at: number): Value;

  /** Encodes over bytes that may be written and are isolated. Padding becomes uninitialised. */
  abstract write(m: ValueContext, store: Store, at: number, value: Value): void;

  /** Validates a value that was made without `read`: a scalar under another type, or a struct of valid fields. */
  check(_m: ValueContext, value: Value): Value {
    return value;
  }

  /** Checks that the references in a value that was valid have not come to dangle. */
  recheck(_m: ValueContext, value: Value): Value {
    return value;
  }

  /** The value with fresh tags on its references. */
  retag(_m: ValueContext, value: Value, _protect: boolean): Value {
    return value;
  }

  /** A checked read through a pointer. */
  load(m: ValueContext, pointer: Pointer, distance = 0, align = this.type.align): Value {
    if (this.size !== 0) return this.read(m, reading(m, pointer, distance, this.size, align), m.cursor);
    checkAligned(m, pointer, align, "this read");
    return this.read(m, m.arena, 0);
  }

  /** A checked write through a pointer. */
  store(m: ValueContext, pointer: Pointer, value: Value, distance = 0, align = this.type.align): void {
    if (this.size === 0) checkAligned(m, pointer, align, "this write");
    else this.write(m, writing(m, pointer, distance, this.size, align), m.cursor, value);
  }

  /** Reads this type from `offset` in the bytes of a value of another. */
  reinterpret(m: ValueContext, from: Codec, value: Value, offset = 0): Value {
    const scratch = new Scratch(m, Math.max(from.size, offset + this.size));
    from.write(m, scratch.store, scratch.at, value);
    return scratch.finish(this.read(m, scratch.store, scratch.at + offset));
  }

  protected uninit(): Fault {
    return new Fault("uninit", `a \`${this.type.name}\` is read from uninitialised memory`, {
      label: "uninitialised memory is read here",
    });
  }

  /** Completes "a valid …". */
  protected get description(): string {
    return `\`${this.type.name}\``;
  }

  protected invalid(what: string): Fault {
    return new Fault("invalid-value", `${what} is not a valid ${this.description}`, {
      label: "the value is made here",
    });
  }
}

/** Notes on a passing fault which part of `whole` it came from. */
export function within(error: unknown, whole: Type, step: string): unknown {
  if (error instanceof Fault) {
    error.path = step + error.path;
    error.whole = whole.name;
  }
  return error;
}
