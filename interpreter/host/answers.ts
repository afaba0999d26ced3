/**
 * The one way to the host's operating system. Each answer is logged, and a machine that comes by the same place again
 * (a replay, or a restored snapshot) is given the logged one, so that nothing is done to the host twice.
 */
import { position } from "../calls/stack";
import { Fault } from "../common/fault";
import { SHARED } from "../ir/shared";
import type { Alteration } from "./alteration";
import type { HostContext } from "./context";
import type { System, SystemCalls } from "./system";

/** About how many bytes of answers are kept. */
const ANSWER_LOG_BYTES = 64 << 20;
const OVERHEAD = 32;
/** The questions that leave the host as it was. */
const withoutEffect: readonly (keyof SystemCalls)[] = ["time", "random", "processId", "isTerminal"];

function weigh(answer: unknown): number {
  if (answer instanceof Uint8Array) return OVERHEAD + answer.length;
  if (typeof answer !== "object" || answer === null) return OVERHEAD;
  return Object.values(answer).reduce((sum: number, part) => sum + weigh(part), OVERHEAD);
}

/** Copies of a machine share it. Each keeps its own place in it, in `Machine.answered`. */
export class AnswerLog {
  readonly [SHARED] = true;
  /** How many questions the host has answered. */
  count = 0;
  /** The step of the first answer that found no room. No machine can pass it a second time. */
  fullAt = Infinity;
  /** How many writes the program had made when each stream was found to have no reader. */
  readonly closedAfter = { stdout: Infinity, stderr: Infinity };
  /** How many answers there were after the last question that used a file, a socket or standard input. */
  lastEffect = 0;
  /** The values that were set in the debugger, oldest first. */
  readonly alterations: Alteration[] = [];
  private readonly steps: number[] = [];
  private readonly answers: unknown[] = [];

  constructor(private room = ANSWER_LOG_BYTES) {}

  get complete(): boolean {
    return this.fullAt === Infinity;
  }

  add(step: number, answer: unknown): void {
    this.count++;
    if (!this.complete) return;
    this.room -= weigh(answer);
    if (this.room < 0) this.fullAt = step;
    else {
      this.steps.push(step);
      this.answers.push(answer);
    }
  }

  /** Forgets all but the first `count` answers, so that the host is asked again. The log must be complete. */
  truncate(count: number): void {
    for (const answer of this.answers.splice(count)) this.room += weigh(answer);
    this.count = this.steps.length = count;
  }

  recall(index: number, step: number): unknown {
    if (index >= this.answers.length) {
      throw new Fault(
        "limit",
        "this part of the run cannot be repeated, since the host's answers were too many to keep",
      );
    }
    if (this.steps[index] === step) return this.answers[index];
    throw new Error(`a repeated run asks the host at step ${step}, where the first asked at ${this.steps[index]}`);
  }
}

/** Whether the machine is going over ground that the run has covered before. */
export function isRepeating(m: HostContext): boolean {
  return m.answered < m.answers.count;
}

export function systemOf(m: HostContext): System {
  // Shims see to isolation themselves, each in its own way. This stops one that forgot.
  if (m.options.isolation !== "off") throw new Error("the host is asked while isolation is on");
  if (m.host.system === undefined) throw new Fault("unsupported", "this run has no access to an operating system");
  return m.host.system;
}

/** Call it only where the machine's own state says so, never because a slice ended. Do not change the answer. */
export function ask<Name extends keyof SystemCalls>(
  m: HostContext,
  name: Name,
  ...args: Parameters<SystemCalls[Name]>
): ReturnType<SystemCalls[Name]> {
  type Answer = ReturnType<SystemCalls[Name]>;
  // Unlike `m.steps`, this is the same with and without hooks.
  const { step } = position(m);
  if (isRepeating(m)) return m.answers.recall(m.answered++, step) as Answer;
  const { process, files, sockets } = systemOf(m);
  const part = [process, files, sockets].find((candidate) => name in candidate) as SystemCalls;
  const answer = Reflect.apply(part[name], part, args) as Answer;
  m.answers.add(step, answer);
  m.answered++;
  if (!withoutEffect.includes(name)) m.answers.lastEffect = m.answered;
  return answer;
}
