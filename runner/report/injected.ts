/** The words for what the machine injected into a run that then failed. */
import type { Injection, InjectionKind, Outcome } from "../../interpreter";
import { shortPlace } from "./paths";

const wordings: Record<InjectionKind, { name: string; did: string; flag: string; orElse?: string }> = {
  "float-error": {
    name: "float error",
    did: "added a small error to the result of a float operation whose precision Rust does not promise",
    flag: "-Zmiri-no-extra-rounding-error",
    orElse: "-Zmiri-deterministic-floats",
  },
  "float-choice": {
    name: "float nondeterminism",
    did: "chose at random among the float results that Rust allows, such as the sign of a NaN or a zero",
    flag: "-Zmiri-deterministic-floats",
  },
  "short-transfer": {
    name: "a short read or write",
    did: "injected a short read or write, as a real system may",
    flag: "-Zmiri-no-short-fd-operations",
  },
};

export const injectionKinds = Object.keys(wordings) as InjectionKind[];

export function flagAgainst(kind: InjectionKind): string {
  return wordings[kind].flag;
}

/** What was injected into a run that did not pass, if its end may be owed to that. */
export function injectedBefore(outcome: Outcome | undefined): Injection[] {
  if (outcome?.kind === "exit") return outcome.injected ?? [];
  if (outcome?.kind !== "finding") return [];
  // Under `-Cpanic=abort`, a panic is this finding.
  if (outcome.findings.at(-1)?.kind === "abort") return outcome.injected ?? [];
  // A program that went past its findings may have failed as well.
  const { after } = outcome;
  return after?.kind === "exit" && after.code !== 0 ? injectedBefore(after) : [];
}

export function injectionNote({ kind, count, location }: Injection): string {
  const { did, flag, orElse } = wordings[kind];
  const where = location ? `${count > 1 ? ", first" : ""} at ${shortPlace(location)}` : "";
  const off = `\`${flag}\`${orElse ? ` or \`${orElse}\`` : ""} turns that off`;
  return `before this failure, mirscope ${did} (${count > 1 ? `${count} times` : "once"}${where}); ${off}`;
}

/** For the end of a line that sums a run up. */
export function injectionGist(injected: readonly Injection[]): string {
  const parts = injected.map(({ kind }) => `${wordings[kind].name}: ${wordings[kind].flag} turns it off`);
  return parts.length > 0 ? ` (after mirscope injected ${parts.join("; ")})` : "";
}
