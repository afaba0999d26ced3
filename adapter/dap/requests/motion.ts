/** Requests that move the program. Each is answered at once, and an event says where it ended. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import { callsAhead, Refusal, shortName, type Stop, type Task } from "../../../interpreter/debug";
import type { CustomRequests } from "../../protocol/debug";
import { check } from "../arguments";
import type { Landing, Target } from "../target";
import { threadOf } from "./stack";

type StepArguments = DebugProtocol.StepInArguments;

function go(target: Target, motion: Task<Stop>, description?: string): void {
  target.move(target.follow(motion, description));
}

function requireReplay(target: Target): void {
  target.stopped();
  target.debuggee.recording.requireReplay();
}

function stepper(kind: "in" | "over" | "out") {
  return (target: Target, args: StepArguments): void => {
    const stopState = target.stopped();
    const { debuggee, landing } = target;
    const thread = threadOf(target, args.threadId);
    if (debuggee.player.end !== null && landing.verdict !== undefined) {
      target.console.say(
        "The run cannot go past this. Step back to look for the cause, or continue to end the session.\n",
      );
      return target.move(target.visit(landing.verdict));
    }
    const call = args.targetId == null ? undefined : stopState.calls.get(args.targetId);
    go(target, debuggee.step(thread, kind, args.granularity === "instruction", call));
  };
}

/** A client takes only the standard requests to mean that the program runs. */
function* announced(target: Target, motion: Task<Landing>): Task<Landing> {
  target.console.event("continued", { threadId: 1, allThreadsContinued: true });
  return yield* motion;
}

export function goTo(
  target: Target,
  args: CustomRequests["mirscope/goTo"]["arguments"],
): CustomRequests["mirscope/goTo"]["body"] {
  const { role, finding } = check(args, { role: "string", finding: "number?" });
  requireReplay(target);
  const { verdicts, debuggee } = target;
  const index = finding ?? target.lastVerdict;
  const remark = verdicts.at(index)?.remark;
  if (remark === undefined || index < 0) throw new Refusal("The run has come to no such finding.");
  const related = remark.related.findLast((other) => other.role === role && other.position !== undefined);
  const position = role === "finding" ? remark.position : related?.position;
  if (position === undefined) {
    const roles = [...new Set(remark.related.filter((other) => other.position).map((other) => other.role)), "finding"];
    throw new Refusal(`The story of this finding has no \`${role}\`. It has: ${roles.join(", ")}.`);
  }
  target.lastVerdict = index;
  target.move(
    announced(target, related ? target.follow(debuggee.travel(position), related.label) : target.visit(index)),
  );
  return { position };
}

export const motionRequests = {
  configurationDone(target: Target): void {
    const { stopOnEntry = false, noDebug } = target.opening.attributes;
    if (!target.isStarted) go(target, target.debuggee.start(stopOnEntry && !noDebug));
  },

  continue(target: Target): DebugProtocol.ContinueResponse["body"] {
    target.stopped();
    const { verdict } = target.landing;
    if (verdict === undefined) go(target, target.debuggee.resume());
    else target.move(target.tellFrom(verdict + 1));
    return { allThreadsContinued: true };
  },

  pause: (target: Target): void => target.pause(),
  next: stepper("over"),
  stepIn: stepper("in"),
  stepOut: stepper("out"),

  stepInTargets(
    target: Target,
    { frameId }: DebugProtocol.StepInTargetsArguments,
  ): DebugProtocol.StepInTargetsResponse["body"] {
    const stopState = target.stopped();
    const { lines } = target.debuggee;
    const targets = callsAhead(lines, stopState.frames.get(frameId).site).map(({ site, callee }) => {
      const { line, column, endLine, endColumn } = target.client.place(lines.location(site));
      const label =
        callee === undefined
          ? (stopState.entries.borrows.names.expression(site) ?? "a call through a pointer")
          : shortName(callee.name);
      return { id: stopState.calls.add(site), label, line, column, endLine, endColumn };
    });
    return { targets };
  },

  stepBack(target: Target, { threadId, granularity }: DebugProtocol.StepBackArguments): void {
    requireReplay(target);
    go(target, target.debuggee.stepBack(threadOf(target, threadId), granularity === "instruction"));
  },

  reverseContinue(target: Target): void {
    requireReplay(target);
    go(target, target.debuggee.reverse());
  },

  restartFrame(target: Target, { frameId }: DebugProtocol.RestartFrameArguments): void {
    requireReplay(target);
    const { thread, frame } = target.stopped().frames.get(frameId);
    go(target, target.debuggee.restartFrame(thread, frame));
  },

  "mirscope/goTo": goTo,

  "mirscope/travel"(target: Target, args: CustomRequests["mirscope/travel"]["arguments"]): object {
    const { position, thread } = check(args, { position: "object", thread: "number?" });
    check(position, { step: "number", statement: "number" });
    if ((thread ?? 0) < 0) throw new Refusal("A thread's number cannot be negative.");
    if (position.step < 0 || position.statement < 0) throw new Refusal("A position cannot be negative.");
    requireReplay(target);
    const isThere = ({ remark: { position: own }, isFatal }: Target["verdicts"][number]): boolean =>
      isFatal && own?.step === position.step && own.statement === position.statement;
    const verdict = thread == null ? target.verdicts.findIndex(isThere) : -1;
    target.move(
      announced(
        target,
        verdict < 0 ? target.follow(target.debuggee.travel(position, thread ?? undefined)) : target.visit(verdict),
      ),
    );
    return {};
  },
};
