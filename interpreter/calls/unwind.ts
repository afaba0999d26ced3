/** Panics on their way down the stack. Every frame is packed by then, so generated code needs no unwinding paths. */
import { Fault } from "../common/fault";
import type { Pointer } from "../common/pointer";
import type { Unwind } from "../ir/body";
import { destroy } from "../memory/lifecycle";
import type { Value } from "../values/value";
import type { CallContext } from "./context";
import { callLater, CodeFrame, type Frame, type Result } from "./frames";

export function startUnwinding(m: CallContext, payload: Value): undefined {
  m.thread.panics.push(payload);
  m.thread.unwinding = true;
  return undefined;
}

/** Calls the lang item that says why unwinding may not go on, and aborts. */
export function terminate(m: CallContext, reason: "terminate-abi" | "terminate-cleanup"): undefined {
  const item = m.program.module.langFunction(reason === "terminate-abi" ? "panic_cannot_unwind" : "panic_in_cleanup");
  if (item === undefined) throw new Fault("abort", "a panic reaches a function that may not unwind");
  return callLater(m, m.program.linkExactly(item), []);
}

function notAllowed(): Fault {
  return new Fault("abi", "a panic unwinds out of a call that was declared not to unwind", { label: "in this call" });
}

function actionAt(m: CallContext, frame: CodeFrame): Unwind {
  const { terminator } = m.program.sites[frame.site].block;
  if (terminator.kind === "call" && !terminator.signature.unwinds) return "unreachable";
  return "unwind" in terminator ? terminator.unwind : "continue";
}

/** Lets the panic leave a function that has nothing more to clean up. */
export function abandon(m: CallContext, frame: CodeFrame): undefined {
  const { code } = frame;
  m.release(frame.depth);
  for (const slot of code.analysis.memorySlots) {
    const local = frame.values[slot] as Pointer | [Pointer] | undefined;
    if (local !== undefined) destroy(m, Array.isArray(local) ? local[0] : local);
  }
  if (!code.item.signature.unwinds) throw notAllowed();
  return undefined;
}

/** The call that `frame` waits for has panicked. */
export function unwindInto(m: CallContext, frame: Frame): Result {
  const { thread } = m;
  if (!(frame instanceof CodeFrame)) {
    if (frame.routine.unwind === undefined) return undefined;
    thread.unwinding = false;
    return frame.routine.unwind(m, frame.state);
  }
  m.release(frame.depth + 1);
  const action = actionAt(m, frame);
  if (action === "unreachable") throw notAllowed();
  if (action === "continue") return abandon(m, frame);
  thread.unwinding = false;
  if (typeof action === "number") {
    frame.label = frame.code.labelOfBlock(action);
    return frame.code.resume(m, frame);
  }
  terminate(m, action);
  m.packed.push(frame);
  return undefined;
}
