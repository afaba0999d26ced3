/**
 * Making a run's alterations, each time that a machine comes by. Compiled code keeps values in JavaScript variables, and fused
 * code has no statements to stop at. So for the last steps before an alteration its function runs in code with hooks, which
 * packs every frame at the very statement.
 */
import { CodeFrame } from "../calls/frames";
import { position } from "../calls/stack";
import { fieldsOf, soleField } from "../common/layout";
import { Store } from "../common/store";
import { Altered, type Alteration } from "../host/alteration";
import { SHARED } from "../ir/shared";
import type { Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import { Bytes } from "../memory/bytes";
import { isolate } from "../memory/contents";
import { reach, withId } from "../memory/reach";
import { variantOf, type Value } from "../values/value";
import type { Pause } from "./execute";

/** Writes the new value as the machine's own doing: no tag is used, and no race can come of it. */
export function writeAltered(m: Machine, store: Store, at: number, { type, value }: Alteration): void {
  if (store.touched !== null) store.touch(at, type.size);
  isolate(m, store, at, type.size);
  m.program.codec(type).write(m, store, at, value);
}

/** `whole` with the part at `offset` replaced. Going through a codec would check its references again. */
function replaced(m: Machine, type: Type, whole: Value, offset: number, alteration: Alteration): Value {
  if (type === alteration.type) return alteration.value;
  if (whole instanceof Bytes) {
    const store = new Store(whole.size, m.arena.pointerSize, m.arena.little);
    whole.paste(store, 0);
    writeAltered(m, store, offset, alteration);
    return Bytes.capture(m, store, 0, whole.size);
  }
  const parts = whole as readonly Value[];
  if (type.kind === "array") {
    const { element } = type;
    const index = Math.floor(offset / element.size);
    return parts.with(index, replaced(m, element, parts[index], offset % element.size, alteration));
  }
  const fields = fieldsOf(type, type.kind === "enum" ? variantOf(whole) : null);
  const index = fields.findIndex((field) => field.offset <= offset && offset < field.offset + field.type.size);
  const inside = (part: Value): Value =>
    replaced(m, fields[index].type, part, offset - fields[index].offset, alteration);
  if (type.kind === "struct" && soleField(type) >= 0) return inside(whole);
  const at = type.kind === "enum" ? index + 1 : index;
  return parts.with(at, inside(parts[at]));
}

/** Makes the next alteration. The machine must stand at its statement. */
export function alter(m: Machine): void {
  const made = m.part(Altered);
  const alteration = m.answers.alterations[made.count];
  const { target, offset } = alteration;
  if (typeof target === "number") {
    const allocation = withId(reach([m]), target);
    if (!allocation?.store) throw new Error("a repeated run lacks the memory that was altered");
    writeAltered(m, allocation.store, allocation.storeOffset + offset, alteration);
  } else {
    const frame = m.threads[target.thread].frames.find((one) => one instanceof CodeFrame && one.depth === target.depth);
    if (!(frame instanceof CodeFrame)) throw new Error("a repeated run lacks the frame that was altered");
    const { analysis, item } = frame.code;
    const slot = analysis.slotOf[target.local];
    const { type } = item.body.locals[target.local];
    frame.values[slot] = replaced(m, type, frame.values[slot] as Value, offset, alteration);
  }
  made.count++;
}

function nextOf(m: Machine): Alteration | undefined {
  return m.answers.alterations.at(m.part(Altered).count);
}

function isDue(m: Machine): boolean {
  const [wanted, { step, statement }] = [nextOf(m)?.position, position(m)];
  if (wanted !== undefined && step > wanted.step) throw new Error("a repeated run has gone past an alteration");
  return step === wanted?.step && statement === wanted.statement;
}

/** As `execute`, which is given without alterations as `run`. The driver's hook sees a statement's alterations as made. */
export function executeAltered(m: Machine, until: number, run: (m: Machine, until: number) => Pause): Pause {
  for (let next = nextOf(m); next !== undefined; next = nextOf(m)) {
    if (m.steps < next.approachFrom) {
      const pause = run(m, Math.min(until, next.approachFrom));
      if (pause !== "steps" || m.steps >= until || m.room < 0) return pause;
      continue;
    }
    const { hook, program } = m;
    const { wantsHook } = program;
    program.setHooked((item, blocks) => item === next.item || wantsHook(item, blocks));
    m.hook = { before: () => isDue(m) || (hook?.before(m) ?? false), [SHARED]: true };
    try {
      const pause = run(m, until);
      if (pause !== "hook" || !isDue(m)) return pause;
    } finally {
      m.hook = hook;
      program.setHooked(wantsHook);
    }
    while (isDue(m)) alter(m);
    if (hook?.before(m)) return "hook";
  }
  return run(m, until);
}
