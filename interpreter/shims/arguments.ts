import { NULL, type Pointer } from "../common/pointer";
import { encodeUtf8 } from "../common/utf8";
import type { Machine } from "../machine/machine";
import { constantBytes } from "../memory/globals";
import { allocate } from "../memory/lifecycle";

/** `argc` and `argv`. */
export class Arguments {
  readonly count: number;
  readonly vector: Pointer;

  constructor(m: Machine) {
    const codec = m.program.codec(m.program.module.primitive("*mut u8"));
    const { size } = codec.type;
    const strings = m.options.args.map((argument) => constantBytes(m, encodeUtf8(`${argument}\0`)));
    this.count = strings.length;
    this.vector = allocate(m, "machine", (strings.length + 1) * size, size);
    [...strings, NULL].forEach((string, index) => codec.store(m, this.vector, string, index * size));
    this.vector.allocation.writable = false;
  }
}
