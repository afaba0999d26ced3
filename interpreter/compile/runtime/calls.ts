/** What generated code calls around calls and at the ends of paths. */
import type { Borrow } from "../../borrows/model";
import { retag } from "../../borrows/retag";
import type { Link } from "../../calls/code";
import { callLater } from "../../calls/frames";
import { declaration } from "../../calls/site";
import { Fault } from "../../common/fault";
import { NULL, type Pointer } from "../../common/pointer";
import { encodeUtf8 } from "../../common/utf8";
import { raisePanic } from "../../findings/panics";
import type { Terminator } from "../../ir/body";
import type { FunctionItem } from "../../ir/items";
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import { deinitialise } from "../../memory/bulk";
import { vtableFor } from "../../memory/unsized";
import type { Value } from "../../values/value";
import { CallLink } from "./call-link";

/** The callee may use a moved argument or its return place where it lies, so until it returns nothing else may. */
export function passInPlace(m: Machine, place: Pointer, how: Borrow, parameter: number): void {
  try {
    const lent = m.options.borrows === "off" ? place : retag(m, place, null, how);
    if (lent.tag !== place.tag) lent.tag.protectorDepth++;
    deinitialise(m, lent, how.size);
  } catch (error) {
    const call = m.program.sites[m.at].block.terminator;
    const callee = call.kind === "call" && call.callee.kind === "direct" ? call.callee.function : undefined;
    if (error instanceof Fault && callee?.kind === "defined" && parameter < callee.signature.params.length) {
      error.details.entering = declaration(m.program.code(callee), parameter);
    }
    throw error;
  }
}

export function endInPlace(m: Machine): void {
  m.release(m.depth + 1);
}

export function tailCall(m: Machine, link: Link, args: readonly Value[]): undefined {
  m.leave(null);
  return callLater(m, link, args);
}

export function selectCallee(m: Machine, call: { select(m: Machine, by: Pointer): Link }, by: Pointer): Link {
  return call.select(m, by);
}

export function resumeUnwinding(m: Machine): void {
  m.thread.unwinding = true;
}

const nothingToDrop = new CallLink(() => null);

export function dropGlueOf(m: Machine, type: Type, metadata: Pointer): Link {
  const { drop } = vtableFor(m, type, metadata);
  return drop === null ? nothingToDrop : m.program.linkExactly(drop);
}

export function failAssertion(m: Machine, panic: FunctionItem | null, args: readonly Value[]): void {
  if (panic !== null) return callLater(m, m.program.linkExactly(panic), args);
  const assertion = m.program.sites[m.at].origin as Extract<Terminator, { kind: "assert" }>;
  const { file, line, column } = assertion.span;
  m.output("stderr", encodeUtf8(`panicked at ${file}:${line}:${column}:\n${assertion.message}\n`));
  raisePanic(m, NULL);
}

export function unreachable(): never {
  throw new Fault("precondition", "the program reaches code that it promised was unreachable", {
    label: "reached here",
  });
}

export function returnedFromDiverging(): never {
  throw new Fault("abi", "a function that was declared never to return has returned", { label: "in this call" });
}
