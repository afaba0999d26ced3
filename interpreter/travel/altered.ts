/** What an altered run must say of itself. */
import type { Outcome, Position, Remark } from "../common/finding";
import type { Alteration } from "../host/alteration";
import { timeOf } from "./time";

const MOST_TOLD = 3;

export function alterationNote(alterations: readonly Alteration[]): string {
  const told = alterations
    .slice(0, MOST_TOLD)
    .map(({ description, location }) => `${description} at ${location.file.replace(/.*[\\/]/, "")}:${location.line}`);
  if (alterations.length > MOST_TOLD) told.push(`and ${alterations.length - MOST_TOLD} more`);
  return `this run was altered in the debugger, so the program may not do this by itself: ${told.join(", ")}`;
}

/** Adds a note to all that may follow from an alteration. Only a finding that `--keep-going` went past can come before one. */
export function withAlterations(outcome: Outcome, alterations: readonly Alteration[]): Outcome {
  const noted = <T extends Remark>(remark: T, at?: Position): T => {
    const earlier = alterations.filter(({ position: own }) => !at || timeOf(own) <= timeOf(at));
    return earlier.length === 0 ? remark : { ...remark, notes: [...remark.notes, alterationNote(earlier)] };
  };
  if (outcome.kind === "exit" || alterations.length === 0) return outcome;
  if (outcome.kind !== "finding") return { ...outcome, remark: noted(outcome.remark) };
  const findings = outcome.findings.map((one) =>
    noted(one, one.count === undefined || one.count > 1 ? undefined : one.position),
  );
  return { ...outcome, findings, ...(outcome.after && { after: withAlterations(outcome.after, alterations) }) };
}
