/** The text form of one injected panic: `17` raises it at the 17th point of the run, and `17-caught` also catches it. */
import type { MachineOptions, PanicChoice } from "../../interpreter";
import type { Value } from "./option";

export function panicToken({ point, isCaught }: PanicChoice): string {
  return `${point}${isCaught ? "-caught" : ""}`;
}

export const panicChoice: Value<PanicChoice> = {
  name: "TOKEN",
  expected: "what `--inject-panics` has printed, such as `17` or `17-caught`",
  parse(token) {
    const match = /^([1-9]\d{0,14})(-caught)?$/.exec(token);
    return match ? { point: Number(match[1]), isCaught: token.endsWith("-caught") } : undefined;
  },
};

/** Leaks are to be expected after a panic. */
export function withPanicAt(panicAt: PanicChoice): Partial<MachineOptions> {
  return { injectsPanics: true, panicAt, checkLeaks: false };
}
