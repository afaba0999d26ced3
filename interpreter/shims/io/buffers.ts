/** The memory that one call reads or writes: one buffer, or the list of a vectored call, taken as one run of bytes. */
import type { Int } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import { failed, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { dereferenceable } from "../../memory/access";
import { offsetWrapping } from "../../memory/arithmetic";
import { viewBytes, writeBytes } from "../../memory/bulk";
import { Struct } from "../target";

/** What Linux moves at most in one call. */
const MOST_BYTES = 0x7fff_f000;
/** `IOV_MAX`. */
export const MOST_BUFFERS = 1024;

interface Part {
  readonly pointer: Pointer;
  readonly size: number;
}

function checked(m: Machine, pointer: Pointer, size: Int): Part {
  if (size !== 0) dereferenceable(m, pointer, size, "a buffer of");
  return { pointer, size: Number(size) };
}

/** Each buffer is checked as a whole when the call starts, however little of it is used. */
export class Buffers {
  readonly size: number;

  private constructor(readonly parts: readonly Part[]) {
    this.size = parts.reduce((sum, { size }) => sum + size, 0);
  }

  static one(m: Machine, pointer: Pointer, size: Int): Buffers {
    return new Buffers([checked(m, pointer, size)]).slice(m, 0, MOST_BYTES);
  }

  /** From an array of `iovec`. */
  static listed(m: Machine, list: Pointer, count: Int): Fallible<Buffers> {
    if (count < 0 || count > MOST_BUFFERS) return "EINVAL";
    const type = Struct.typeOf(m, "libc::iovec");
    const parts = Array.from({ length: Number(count) }, (_, index) => {
      const entry = new Struct(m, type, offsetWrapping(m, list, index * type.size));
      return checked(m, entry.get<Pointer>("iov_base"), entry.get("iov_len"));
    });
    return new Buffers(parts).slice(m, 0, MOST_BYTES);
  }

  slice(m: Machine, start: number, end = this.size): Buffers {
    if (start === 0 && end >= this.size) return this;
    const parts: Part[] = [];
    let at = 0;
    for (const { pointer, size } of this.parts) {
      const [from, to] = [Math.max(start - at, 0), Math.min(end - at, size)];
      if (from < to) parts.push({ pointer: offsetWrapping(m, pointer, from), size: to - from });
      at += size;
    }
    return new Buffers(parts);
  }

  /** A copy of the bytes, which must be initialised. */
  gather(m: Machine): Uint8Array {
    const bytes = new Uint8Array(this.size);
    let at = 0;
    for (const { pointer, size } of this.parts) {
      bytes.set(viewBytes(m, pointer, size), at);
      at += size;
    }
    return bytes;
  }

  /** Stores as many of the bytes as fit, and gives how many there were. */
  scatter(m: Machine, bytes: Fallible<Uint8Array>): Fallible<number> {
    if (failed(bytes)) return bytes;
    let at = 0;
    for (const { pointer, size } of this.parts) writeBytes(m, pointer, bytes.subarray(at, (at += size)));
    return bytes.length;
  }
}
