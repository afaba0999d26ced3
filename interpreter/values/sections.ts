import type { Pointer } from "../common/pointer";
import { globalPointer } from "../memory/globals";
import type { ValueContext } from "./context";

/** The function pointers in the linker sections that `wanted` picks. */
export function functionsInSections(m: ValueContext, wanted: (section: string) => boolean): Pointer[] {
  const codec = m.program.codec(m.program.module.primitive("*mut u8"));
  const found: Pointer[] = [];
  for (const { section, global } of m.program.module.sections) {
    if (!wanted(section)) continue;
    for (let at = 0; at < global.size; at += codec.type.size) {
      found.push(codec.load(m, globalPointer(m, global), at, 1) as Pointer);
    }
  }
  return found;
}
