/** From a place and the text of its new value to an alteration of the run. */
import { LONGEST_REGION } from "../analysis/regions";
import { position } from "../calls/stack";
import { canonical } from "../common/integers";
import { soleField } from "../common/layout";
import { floatFromBits } from "../floats/value";
import type { Alteration, FrameSlot } from "../host/alteration";
import { attempt, Datum } from "../inspect/datum";
import { Evaluator } from "../inspect/evaluate";
import { slotValue } from "../inspect/holders";
import { codeFrames, type Locals } from "../inspect/locals";
import { Arithmetic, EXACT } from "../inspect/primitives";
import { describe, primitiveOf } from "../inspect/results";
import { shortName } from "../inspect/scalars";
import { baseName } from "../inspect/shapes";
import { valueText } from "../inspect/summary";
import { parseExpression } from "../inspect/syntax";
import { present } from "../ir/present";
import type { EnumType, Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import type { Value } from "../values/value";
import type { Debuggee } from "./debuggee";
import { Refusal } from "./refusal";
import { placeOf } from "./replaying";

function refuse(message: string): never {
  throw new Refusal(message);
}

function isScalar(type: Type): boolean {
  if (type.kind === "enum") return type.size > 0 && type.variants.every(({ fields }) => fields.length === 0);
  return ["int", "bool", "char"].includes(type.kind) || (type.kind === "float" && [4, 8].includes(type.size));
}

/** The scalar that a value is, or is shown as. */
function scalarIn(datum: Datum): Datum | undefined {
  const { type } = datum;
  const isShownBare = type.kind === "struct" && (type.form === "pattern" || baseName(type) === "NonZero");
  const scalar = isShownBare ? datum.inner : datum;
  return isScalar(scalar.type) ? scalar : undefined;
}

/** It, and each value that it is a part of, from the inside out. */
function enclosing(datum: Datum): Datum[] {
  return datum.within instanceof Datum ? [datum, ...enclosing(datum.within)] : [datum];
}

/** The local without memory that it is, or is a part of. */
export function slotOf(datum: Datum): FrameSlot | null {
  return enclosing(datum).at(-1)?.within as FrameSlot | null;
}

export function isSettable(datum: Datum): boolean {
  return scalarIn(datum) !== undefined && (datum.home?.allocation.writable ?? slotOf(datum) !== null);
}

function targetOf(datum: Datum, name: string): Pick<Alteration, "target" | "offset"> {
  const { m, home } = datum;
  attempt(
    () => datum.requirePresent(),
    (reason) => refuse(`${name} is <${reason}>, so it has no value to replace.`),
  );
  if (home !== null) {
    if (!home.allocation.writable) refuse(`${name} is in read-only memory.`);
    return { target: home.allocation.id, offset: Number(home.offset) };
  }
  const slot = slotOf(datum) ?? refuse(`${name} is a constant, or a static that the run has not used yet.`);
  const frame = codeFrames(m.threads[slot.thread]).find(({ depth }) => depth === slot.depth);
  if (frame === undefined || slotValue(frame, slot.local) === undefined)
    refuse(`${name} is <uninit>, so it has no value to replace.`);
  return { target: slot, offset: datum.at };
}

function variantOf(m: Machine, type: EnumType, text: string, locals: Locals | undefined): number {
  const expression = parseExpression(text);
  const [name, owner = baseName(type)] = expression.kind === "name" ? expression.name.split("::").reverse() : [];
  const named = owner === baseName(type) ? type.variants.findIndex((variant) => variant.name === name) : -1;
  if (named >= 0) return named;
  const names = type.variants.map((variant) => `\`${variant.name}\``).join(", ");
  const wrong = (): never => refuse(`A \`${shortName(type.name)}\` is one of ${names}.`);
  if (expression.kind === "name" && locals?.find(expression.name) === undefined) wrong();
  return new Evaluator(m, locals).run(expression, (result) =>
    result instanceof Datum && result.type === type ? (result.requirePresent(), result.variant) : wrong(),
  );
}

/** As `place = text` would give it, except that an integer of any type will do if it fits. */
function valueOf(m: Machine, type: Type, text: string, locals: Locals | undefined): Value {
  if (type.kind === "enum") return variantOf(m, type, text, locals);
  const [result, given] = new Evaluator(m, locals).run(
    parseExpression(text),
    (found) => [found, primitiveOf(found)] as const,
    type.name,
  );
  const { value } = given;
  if (type.kind === "int" && typeof value === "bigint") {
    const fits = new Arithmetic(m.arena.pointerSize).literal(value, type.name).type !== EXACT;
    return fits ? canonical(value) : refuse(`${value} does not fit the type \`${type.name}\`.`);
  }
  if (given.type !== type.name) refuse(`${describe(result)} is not of the type \`${type.name}\`.`);
  if (typeof value === "string") return present(value.codePointAt(0));
  return Number.isNaN(value) ? floatFromBits(type.size === 4 ? 0x7fc00000 : 0x7ff8n << 48n, type.size) : Number(value);
}

/** A type such as `NonZero` allows fewer values than the integer in it, and compiled code does not check a variable again. */
function checkRanges(scalar: Datum, changed: Datum): void {
  for (const whole of enclosing(scalar).filter(({ at }) => at === scalar.at)) {
    for (
      let { type } = whole;
      type.kind === "struct" && soleField(type) >= 0;
      type = type.fields[soleField(type)].type
    ) {
      const { valid } = type;
      if (valid?.size !== changed.size) continue;
      const bits = changed.integer(valid.size, false);
      const [above, below] = [bits >= valid.start, bits <= valid.end];
      if (valid.start <= valid.end ? above && below : above || below) continue;
      const named = enclosing(whole).find((one) => one.type.kind === "struct" && one.type.form === "struct") ?? whole;
      refuse(`${changed.integer()} is not a valid \`${shortName(named.type.name)}\`.`);
    }
  }
}

/** Throws a `Refusal` or an `ExpressionError` that says why there is none. `path` is what the user calls the place. */
export function alterationOf(
  { m, player }: Debuggee,
  datum: Datum,
  path: string,
  text: string,
  locals: Locals | undefined,
): Alteration {
  const name = `\`${path}\``;
  if (player.end !== null) refuse("The run has ended here. Step back, and then set the value.");
  if (!m.pastHook) refuse("Every thread is waiting. Step, or step back, and then set the value.");
  const scalar =
    scalarIn(datum) ??
    refuse(
      `${name} is a \`${shortName(datum.type.name)}\`. Only a number, a \`bool\`, a \`char\` or an enum without fields can be set.`,
    );
  const place = targetOf(scalar, name);
  const { type } = scalar;
  const value = valueOf(m, type, text, locals);
  const changed = Datum.of(m, type, value);
  checkRanges(scalar, changed);

  // The last safepoint was in this function or, if this one has none, in its caller.
  const frames = codeFrames(m.thread);
  const blocks = frames.slice(0, 2).reduce((sum, { code }) => sum + code.item.body.blocks.length, 0);
  const now = position(m);
  return {
    position: now,
    item: frames[0].code.item,
    // A function without safepoints is no longer than a region.
    approachFrom: now.step - (blocks + 1) * LONGEST_REGION,
    ...place,
    type,
    value,
    description: `${name} was set to ${valueText(changed, { room: 100 })}`,
    location: present(placeOf(frames.map(({ site }) => m.program.sites[site]))),
    nextTagId: m.nextTagId,
    nextAllocationId: m.nextAllocationId,
  };
}
