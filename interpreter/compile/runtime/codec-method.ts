import type { Machine } from "../../machine/machine";
import type { Codec } from "../../values/codec";
import type { Value } from "../../values/value";
import type { CodecMethodName } from "../descriptor";

/** A method that has been looked up once, so that the interpreter need not tell the many classes of codec apart. */
export class CodecMethod {
  readonly run: (this: Codec, m: Machine, value: Value, protect: boolean) => Value;

  constructor(
    readonly codec: Codec,
    readonly name: CodecMethodName,
  ) {
    this.run = codec[name];
  }
}
