/** Validating what a reference points to, for `-Zmiri-recursive-validation`. */
import type { Metadata, Pointer } from "../common/pointer";
import type { Store } from "../common/store";
import type { Type } from "../ir/types";
import { resolve } from "../memory/access";
import { storeFor } from "../memory/contents";
import { sizeOfValue, tailOffset, vtableFor } from "../memory/unsized";
import { within } from "./codec";
import type { ValueContext } from "./context";

/**
 * The reference is dereferenceable. Looking behind it is no access, so it disturbs no borrow. What is there is read as if
 * inside `MaybeDangling`: its own references must be aligned and not null, but are not followed.
 */
export function checkPointee(m: ValueContext, reference: Pointer, metadata: Metadata | null, type: Type): void {
  const { allocation, offset } = resolve(m, reference, 1);
  const size = Number(sizeOfValue(m, type, metadata));
  if (size === 0) return;
  const store = storeFor(allocation, Number(offset), size);
  try {
    checkAt(m, store, allocation.storeOffset + Number(offset), type, metadata);
  } catch (error) {
    throw within(error, type, ".*");
  }
}

function checkAt(m: ValueContext, store: Store, at: number, type: Type, metadata: Metadata | null): void {
  if (type.sized) m.program.codecs.of(type, true).read(m, store, at);
  else if (type.kind === "dyn") checkAt(m, store, at, vtableFor(m, type, metadata).type, null);
  else if (type.kind === "struct") {
    for (const field of type.fields) {
      checkAt(m, store, at + (field.type.sized ? field.offset : tailOffset(m, type, metadata)), field.type, metadata);
    }
  } else if (type.kind === "slice" || type.kind === "str") {
    const element = type.kind === "slice" ? type.element : m.program.module.primitive("u8");
    const count = element.size === 0 ? Math.min(Number(metadata), 1) : Number(metadata);
    for (let index = 0; index < count; index++) checkAt(m, store, at + index * element.size, element, null);
  }
}
