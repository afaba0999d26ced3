import type { Tag } from "../borrows/tag";
import type { Global } from "../ir/items";
import type { Frame } from "../machine/frames";
import type { Pointer } from "../memory/pointer";
import type { Value } from "../values/value";

export class Thread {
  name: string | null = null;
  /** The packed frames, outermost first. Those that are running are not here. */
  readonly frames: Frame[] = [];
  /** At index `n`, the site from which the function at depth `n + 1` was called. Site 0 is "nowhere". */
  readonly calls: number[] = [];
  /** The tags that its frames protect, outermost first. */
  readonly protectedTags: Tag[] = [];
  /** What the innermost frame is resumed with. */
  result: Value = null;
  /** A panic is leaving the innermost frame's call. */
  unwinding = false;
  /** The payloads of the panics under way. */
  readonly panics: Value[] = [];
  /** Its copies of `#[thread_local]` statics. */
  readonly locals = new Map<Global, Pointer>();

  constructor(readonly id: number) {}
}
