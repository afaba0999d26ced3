import type { Machine } from "../machine/machine";
import { writeBytes } from "../memory/bulk";
import { allocate } from "../memory/lifecycle";
import { NULL, type Pointer } from "../memory/pointer";
import { encodeUtf8 } from "../values/text";

/** Read-only memory that lasts the whole run. */
export function constantBytes(m: Machine, bytes: Uint8Array, align = 1): Pointer {
  const pointer = allocate(m, "machine", bytes.length, align);
  writeBytes(m, pointer, bytes);
  pointer.allocation.writable = false;
  return pointer;
}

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
