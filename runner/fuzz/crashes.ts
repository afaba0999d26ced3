/**
 * libfuzzer-sys sets a panic hook that aborts, so that every panic is a crash, even one that the target would catch.
 * That abort is no finding: it is how an input fails.
 */
import type { BacktraceFrame, Finding, InputResult, Outcome, Remark } from "../../interpreter";
import { exitCodes } from "../report/model";

/** How an input failed, where nothing was found. */
export interface Crash {
  message: string;
  /** Where it panicked. The panic's own message is the program's to print. */
  panic?: Remark;
}

/** These panics end a program under any hook: a failed check of an `unsafe` precondition, or a panic in cleanup. */
const cannotUnwind = /^(core|std)::panicking::panic_(nounwind|cannot_unwind|in_cleanup)/;

/** The frames that led to the panic, if the hook is what aborted. */
function framesBelowHook({ kind, backtrace }: Finding): BacktraceFrame[] | undefined {
  const hook = backtrace.findIndex(({ std }) => !std);
  const isHook =
    kind === "abort" && hook >= 0 && /^libfuzzer_sys::initialize::\{closure/.test(backtrace[hook].function);
  return isHook ? backtrace.slice(hook + 1) : undefined;
}

function placedAt(finding: Finding, backtrace: BacktraceFrame[]): Finding {
  const own = backtrace.filter(({ std }) => !std);
  const user = own.find(({ crate }) => finding.userCrates?.includes(crate));
  return { ...finding, backtrace, location: own.at(0)?.location, userLocation: user?.location };
}

/** The outcome of an input as libFuzzer would see it, with the findings besides. */
export function withCrash({ outcome, hasExited }: Pick<InputResult, "outcome" | "hasExited">): {
  outcome: Outcome;
  crash?: Crash;
} {
  const failed: Outcome = { kind: "exit", code: exitCodes.testFailed };
  const ending = (findings: Finding[]): Outcome =>
    findings.length > 0 ? { kind: "finding", findings, after: failed } : failed;
  const earlier = outcome.kind === "finding" ? outcome.findings : [];
  const end = outcome.kind === "finding" ? outcome.after : outcome;
  if (hasExited && end?.kind === "exit") {
    const message = `the fuzz target exited with code ${end.code}, where it should return`;
    return { outcome: ending(earlier), crash: { message } };
  }

  const last = earlier.at(-1);
  const frames = last && framesBelowHook(last);
  if (!last || !frames) return { outcome };
  const panic = placedAt(last, frames);
  const before = earlier.slice(0, -1);
  if (!frames.some((frame) => cannotUnwind.test(frame.function))) {
    const { kind: _abort, ...remark } = { ...panic, message: "the fuzz target panicked", label: "it panics here" };
    return { outcome: ending(before), crash: { message: remark.message, panic: remark } };
  }
  const message = "the program aborts, after a panic that cannot unwind";
  return { outcome: { kind: "finding", findings: [...before, { ...panic, message }] } };
}
