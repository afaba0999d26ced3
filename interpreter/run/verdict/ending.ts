/** The outcome of a run that ends without a finding. */
import { Exit, Fault } from "../../common/fault";
import type { FindingKind, Outcome } from "../../common/finding";
import { injections } from "../../findings/injections";
import { now, remarkAt } from "../../findings/remark";
import { IrError } from "../../ir";
import type { Machine } from "../../machine/machine";
import { stoppedAt, withThreads } from "../../threads/states";
import { tell } from "./story";

/** How V8 says that a buffer, a collection, a string or its stack can grow no further. */
const exhausted = /allocation failed|maximum (call stack )?size exceeded|invalid string length/i;

export function isFinding(kind: Fault["kind"]): kind is FindingKind {
  return kind !== "unsupported" && kind !== "limit" && kind !== "bad-input";
}

function limit(m: Machine, fault: Fault): Outcome {
  const { thread, moment } = stoppedAt(m);
  return { kind: "limit", remark: withThreads(m, tell(m, fault, moment, null), thread) };
}

export function badIr({ file, line, column, message, isLimit }: IrError): Outcome {
  const location = { file, line, column, endLine: line, endColumn: column + 1 };
  const remark = { message, label: "", location, userLocation: location, related: [], notes: [], backtrace: [] };
  return { kind: "bad-input", remark, ...(isLimit && { isLimit }) };
}

/** `end` is what `execute` threw. */
export function ending(m: Machine, end: unknown): Outcome {
  if (end instanceof Exit) {
    const injected = injections(m);
    return { kind: "exit", code: end.code, ...(injected.length > 0 && { injected }) };
  }
  if (end instanceof Fault && end.kind === "limit") return limit(m, end);
  if (end instanceof Fault && !isFinding(end.kind)) return { kind: end.kind, remark: tell(m, end, now(m), null) };
  if (end instanceof IrError) return badIr(end);
  if (end instanceof RangeError && exhausted.test(end.message)) {
    return limit(m, new Fault("limit", "the run needs more than mirscope can hold", { notes: [end.message] }));
  }
  const notes = end instanceof Error && end.stack !== undefined ? [end.stack] : [];
  return { kind: "internal", remark: remarkAt(m, now(m), `mirscope itself failed: ${String(end)}`, "", notes) };
}
