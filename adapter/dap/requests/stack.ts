/** Threads, their frames, and why the program has stopped. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import {
  backtraceOf,
  callStack,
  codeFrames,
  describeWait,
  Locals,
  Refusal,
  threadName,
  type Thread,
} from "../../../interpreter/debug";
import { shortBacktrace } from "../../../runner/report/backtrace";
import { place } from "../../../runner/report/paths";
import { check } from "../arguments";
import { threadIdOf, type Target } from "../target";
import { addressOfLine } from "./memory";

export function threadOf({ debuggee }: Target, threadId: number): Thread {
  const thread = debuggee.m.threads.find(({ id, ended }) => threadIdOf(id) === threadId && (id === 0 || !ended));
  if (thread === undefined) throw new Refusal(`There is no thread ${threadId} at this moment.`);
  return thread;
}

export const stackRequests = {
  threads({ debuggee: { m }, stopState }: Target): DebugProtocol.ThreadsResponse["body"] {
    const threads = m.threads.filter(({ id, ended }) => id === 0 || !ended);
    return {
      threads: threads.map((thread) => {
        const wait = stopState && describeWait(m, thread);
        return { id: threadIdOf(thread.id), name: threadName(thread) + (wait ? ` (${wait})` : "") };
      }),
    };
  },

  stackTrace(target: Target, args: DebugProtocol.StackTraceArguments): DebugProtocol.StackTraceResponse["body"] {
    const { threadId, startFrame, levels, format } = check(args, { startFrame: "number?", levels: "number?" });
    const stopState = target.stopped();
    const { debuggee, client } = target;
    const { m, lines, showsStd } = debuggee;
    const thread = threadOf(target, threadId);
    const all = codeFrames(thread);
    // VS Code folds such frames away and goes to the first of the user's. Other clients go to the first of all.
    const keepsStd = showsStd || format?.includeAll || client.says.clientID === "vscode";
    const frames = keepsStd
      ? all
      : all.slice(
          Math.max(
            0,
            all.findIndex(({ code }) => code.item.crate.origin !== "std"),
          ),
        );
    const start = startFrame ?? 0;
    const stackFrames = frames
      .slice(start, levels ? start + levels : undefined)
      .map((frame): DebugProtocol.StackFrame => {
        const site = debuggee.siteOf(thread, frame);
        const { item } = frame.code;
        const isAside = !showsStd && item.crate.origin === "std";
        return {
          id: stopState.frameId(new Locals(m, thread, frame)),
          name: item.name,
          ...client.place(lines.location(site), isAside),
          instructionPointerReference: addressOfLine(site.origin.irLine),
          presentationHint: isAside ? "subtle" : undefined,
        };
      });
    return { stackFrames, totalFrames: frames.length };
  },

  exceptionInfo(target: Target): DebugProtocol.ExceptionInfoResponse["body"] {
    target.stopped();
    const { verdict, debuggee, console } = target;
    const { m, stop } = debuggee;
    if (verdict === undefined && stop.reason !== "panic")
      throw new Refusal("The program has not stopped on an exception.");
    const description = verdict?.remark.message ?? (stop.hits[0].event || "the panic's payload is not a string");
    const { related = [], notes = [], backtrace = backtraceOf(callStack(m)) } = verdict?.remark ?? {};
    const story = related.map(({ label, location }) => `${label}: ${place(location)}`);
    const stackTrace = [...story, ...notes, ...shortBacktrace(backtrace, console.style.paint)].join("\n");
    const exceptionId = verdict?.kind ?? "panic";
    return {
      exceptionId,
      description,
      breakMode: "always",
      details: { message: description, typeName: exceptionId, stackTrace },
    };
  },

  source(): never {
    throw new Refusal("The source of this function is not on this computer. The disassembly view shows its IR.");
  },
};
