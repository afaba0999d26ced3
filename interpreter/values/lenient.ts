import { Fault } from "../common/fault";
import type { Store } from "../common/store";
import { Bytes, Scratch } from "../memory/bytes";
import { Codec } from "./codec";
import type { ValueContext } from "./context";
import { Garbage, type Value } from "./value";

/** Without validation, bytes that do not decode may be copied around; it is an error only to compute with them. */
export class LenientCodec extends Codec {
  constructor(readonly strict: Codec) {
    super(strict.type);
    this.hasReferences = strict.hasReferences;
  }

  read(m: ValueContext, store: Store, at: number): Value {
    try {
      return this.strict.read(m, store, at);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      return new Garbage(Bytes.capture(m, store, at, this.size));
    }
  }

  write(m: ValueContext, store: Store, at: number, value: Value): void {
    if (value instanceof Garbage) value.bytes.paste(store, at);
    else this.strict.write(m, store, at, value);
  }

  /** Reports a value that is about to be used and is garbage. */
  force(m: ValueContext, value: Value): Value {
    if (!(value instanceof Garbage)) return value;
    const scratch = new Scratch(m, this.size);
    value.bytes.paste(scratch.store, scratch.at);
    return scratch.finish(this.strict.read(m, scratch.store, scratch.at));
  }

  override retag(m: ValueContext, value: Value, protect: boolean): Value {
    return this.strict.retag(m, this.force(m, value), protect);
  }
}
