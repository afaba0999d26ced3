/** The two halves of a call: up to the callee, and from its return. */
import { isProtectedInPlace, takesInPlace } from "../../analysis/passing";
import type { Call, Operand, Place, Terminator } from "../../ir/body";
import type { FunctionItem } from "../../ir/items";
import { present } from "../../ir/present";
import { fitsExactly, type Signature } from "../../ir/types";
import { FALSE, literal, NULL, ONE, Op, ZERO, type Input } from "./instructions";
import type { Lowering } from "./lowering";
import { operand, scalar } from "./operands";
import {
  addressOfPlace,
  InMemory,
  InVariable,
  locate,
  locateInMemory,
  locateTarget,
  needMemory,
  pointerToPlace,
  read,
  selectField,
  touch,
  write,
} from "./places";

export type CallTerminator = Extract<Terminator, { kind: "call" }>;
export type DropTerminator = Extract<Terminator, { kind: "drop" }>;

export interface Invocation {
  /** A `Link`. */
  readonly link: Input;
  readonly args: readonly Input[];
}

function passInPlace(l: Lowering, pointer: Input, at: InMemory, parameter: number): void {
  l.call("passInPlace", pointer, l.captureInput("borrow", "in-place", at.type, true), literal(parameter));
}

/** Evaluates an argument. What giving it away does to its place goes into `after`. */
function argument(l: Lowering, call: Call, from: Operand, after: (() => void)[]): Input {
  if (from.kind !== "move") return operand(l, from);
  const { place } = from;
  const at = locate(l, place);
  if (call.callee.kind === "virtual" && at instanceof InMemory && at.type.kind === "dyn") return pointerToPlace(l, at);
  let value = read(l, at);
  if (at instanceof InVariable) {
    if (place.projections.length > 0 || value === NULL || !l.analysis.flow.checked[place.local]) return value;
    const register = l.register(place.local);
    if (value === register) value = l.compute(Op.Move, register);
    after.push(() => l.move(register, FALSE));
  } else if ("destination" in call && isProtectedInPlace(l.code, call, place))
    after.push(() => passInPlace(l, addressOfPlace(l, at), at, call.args.indexOf(from)));
  else if (at.type.size > 0 && takesInPlace(l.code, call))
    after.push(() => l.call("deinitialise", addressOfPlace(l, at), literal(at.type.size)));
  return value;
}

/** Whether the place's address must be kept over the call, since working it out again could give another. */
function isKept(place: Place): boolean {
  return place.projections.some(({ kind }) => kind !== "field" && kind !== "downcast");
}

/** Nearly all calls fit exactly, and stored code that says so need not read either signature again. */
function linkTo(l: Lowering, item: FunctionItem, signature: Signature): Input {
  const fits = item.kind === "defined" && fitsExactly(signature, item.signature);
  return fits ? l.captureInput("exactLink", item) : l.captureInput("link", item, signature);
}

export function prepareCall(l: Lowering, call: Call, destination: Place | null): Invocation {
  const { callee, signature } = call;
  const pointer = callee.kind === "pointer" ? scalar(l, callee.pointer) : NULL;
  const after: (() => void)[] = [];
  const args = call.args.map((from) => argument(l, call, from, after));
  const last = call.untuple ? call.args.at(-1)?.type : undefined;
  if (last?.kind === "struct") {
    const tuple = new InVariable(last, present(args.pop()), null, true);
    last.fields.forEach((_, index) => args.push(l.get(selectField(l, tuple, index).value)));
  }
  let link: Input;
  if (callee.kind === "direct") link = linkTo(l, callee.function, signature);
  else if (callee.kind === "pointer")
    link = l.call("selectCallee", l.captureInput("pointerCall", l.code.item, l.site, signature), pointer);
  else {
    const [type] = signature.params;
    const receiver = type.sized ? l.force(type, args[0]) : args[0];
    link = l.call("selectCallee", l.captureInput("virtualCall", signature, callee.slot), l.element(receiver, 1));
    args[0] = l.element(receiver, 0);
  }
  const lent = destination !== null && isProtectedInPlace(l.code, call, destination);
  if (destination !== null && (lent || isKept(destination))) {
    const at = needMemory(locate(l, destination));
    const { destinationSlot } = l.analysis;
    touch(l, at);
    l.emit(Op.Move, destinationSlot, addressOfPlace(l, at));
    if (lent) after.push(() => passInPlace(l, destinationSlot, at, -1));
  }
  for (let index = 0; index < after.length; index++) after[index]();
  return { link, args };
}

/** Stores the result of a call that has returned. */
export function finishCall(l: Lowering, call: CallTerminator, value: Input): void {
  const { destination, args } = call;
  const isLent = (from: Operand): boolean => from.kind === "move" && isProtectedInPlace(l.code, call, from.place);
  if (isProtectedInPlace(l.code, call, destination) || args.some(isLent)) l.call("endInPlace");
  const { type } = destination;
  const target = isKept(destination)
    ? new InMemory(type, l.analysis.destinationSlot, ZERO, ONE)
    : locateTarget(l, destination);
  write(l, destination, target, type.uninhabited ? l.check(type, value) : value);
  // The callee's own locals have gone since it checked its result.
  l.fresh.delete(destination.local);
}

export function prepareDrop(l: Lowering, { place, glue }: DropTerminator): Invocation {
  const at = locateInMemory(l, place);
  if (glue !== null) return { link: l.captureInput("exactLink", glue), args: [pointerToPlace(l, at)] };
  const link = l.call("dropGlueOf", literal(at.type), present(at.metadata));
  return { link, args: [addressOfPlace(l, at)] };
}
