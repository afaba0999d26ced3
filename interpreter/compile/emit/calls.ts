/** The two halves of a call: up to the callee, and from its return. */
import { isProtectedInPlace, takesInPlace } from "../../analysis/passing";
import type { Call, Operand, Place, Terminator } from "../../ir/body";
import type { FunctionItem } from "../../ir/items";
import { present } from "../../ir/present";
import { fitsExactly, type Signature } from "../../ir/types";
import type { Emitter } from "./emitter";
import { operand, scalar } from "./operands";
import {
  addressOfPlace,
  locate,
  locateInMemory,
  locateTarget,
  needMemory,
  pointerToPlace,
  read,
  selectField,
  touch,
  write,
  type InMemory,
} from "./places";
import type { Js } from "./source";

export type CallTerminator = Extract<Terminator, { kind: "call" }>;
export type DropTerminator = Extract<Terminator, { kind: "drop" }>;

export interface Invocation {
  /** A `Link`. */
  readonly link: Js;
  readonly args: readonly Js[];
}

function passInPlace(e: Emitter, pointer: Js, at: InMemory, parameter: number): Js {
  return `${e.call("passInPlace", "m", pointer, e.capture("borrow", "in-place", at.type, true), parameter)};`;
}

/** Evaluates an argument. What giving it away does to its place goes into `after`. */
function argument(e: Emitter, call: Call, from: Operand, after: string[]): Js {
  if (from.kind !== "move") return e.bind(operand(e, from));
  const { place } = from;
  const at = locate(e, place);
  if (call.callee.kind === "virtual" && at.kind === "memory" && at.type.kind === "dyn")
    return e.bind(pointerToPlace(e, at));
  let value = e.bind(read(e, at));
  if (at.kind === "variable") {
    if (place.projections.length > 0 || value === "null" || !e.analysis.flow.checked[place.local]) return value;
    if (value === `l${place.local}`) value = e.bind(`(${value})`);
    after.push(`l${place.local} = false;`);
  } else if ("destination" in call && isProtectedInPlace(e.code, call, place))
    after.push(passInPlace(e, addressOfPlace(e, at), at, call.args.indexOf(from)));
  else if (at.type.size > 0 && takesInPlace(e.code, call)) {
    after.push(`${e.call("deinitialise", "m", addressOfPlace(e, at), at.type.size)};`);
  }
  return value;
}

/** Whether the place's address must be kept over the call, since working it out again could give another. */
function isKept(place: Place): boolean {
  return place.projections.some(({ kind }) => kind !== "field" && kind !== "downcast");
}

/** Nearly all calls fit exactly, and stored code that says so need not read either signature again. */
function linkTo(e: Emitter, item: FunctionItem, signature: Signature): Js {
  const fits = item.kind === "defined" && fitsExactly(signature, item.signature);
  return fits ? e.capture("exactLink", item) : e.capture("link", item, signature);
}

export function prepareCall(e: Emitter, call: Call, destination: Place | null): Invocation {
  const { callee, signature } = call;
  const pointer = callee.kind === "pointer" ? scalar(e, callee.pointer) : "";
  const after: string[] = [];
  const args = call.args.map((from) => argument(e, call, from, after));
  const last = call.args[call.args.length - 1];
  if (call.untuple && last.type.kind === "struct") {
    const tuple = { kind: "variable", type: last.type, js: present(args.pop()), variant: null, fresh: true } as const;
    last.type.fields.forEach((_, index) => args.push(selectField(e, tuple, index).js));
  }
  let link: Js;
  if (callee.kind === "direct") link = linkTo(e, callee.function, signature);
  else if (callee.kind === "pointer")
    link = e.bind(e.method(e.capture("pointerCall", e.code.item, e.site, signature), "select", pointer));
  else {
    const [type] = signature.params;
    const receiver = type.sized ? e.bind(e.force(type, args[0])) : args[0];
    link = e.bind(e.method(e.capture("virtualCall", signature, callee.slot), "select", `${receiver}[1]`));
    args[0] = `${receiver}[0]`;
  }
  const lent = destination !== null && isProtectedInPlace(e.code, call, destination);
  if (destination !== null && (lent || isKept(destination))) {
    const at = needMemory(locate(e, destination));
    touch(e, at);
    e.line(`d = ${addressOfPlace(e, at)};`);
    if (lent) after.push(passInPlace(e, "d", at, -1));
  }
  for (const text of after) e.line(text);
  return { link, args };
}

/** Stores the result `r` of a call that has returned. */
export function finishCall(e: Emitter, call: CallTerminator, value: Js): void {
  const { destination, args } = call;
  const lent = [destination, ...args.flatMap((from) => (from.kind === "move" ? [from.place] : []))];
  if (lent.some((place) => isProtectedInPlace(e.code, call, place))) e.line(`${e.call("endInPlace", "m")};`);
  const { type } = destination;
  const kept: InMemory = { kind: "memory", type, base: "d", distance: 0, align: 1, metadata: null, variant: null };
  write(
    e,
    destination,
    isKept(destination) ? kept : locateTarget(e, destination),
    type.uninhabited ? e.check(type, value) : value,
  );
  // The callee's own locals have gone since it checked its result.
  e.fresh.delete(destination.local);
}

export function prepareDrop(e: Emitter, { place, glue }: DropTerminator): Invocation {
  const at = locateInMemory(e, place);
  if (glue !== null) return { link: e.capture("exactLink", glue), args: [e.bind(pointerToPlace(e, at))] };
  const link = e.bind(e.call("dropGlueOf", "m", e.constant(at.type), present(at.metadata)));
  return { link, args: [e.bind(addressOfPlace(e, at))] };
}
