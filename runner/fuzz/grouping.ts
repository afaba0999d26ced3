/** When two inputs end in the same way. */
import type { Finding, Outcome } from "../../interpreter";
import { relativeTo } from "../report/model";
import { place } from "../report/paths";
import { findingIdentity, stopIdentity } from "../report/sameness";
import type { Crash } from "./crashes";

export type Suppressed = Finding & { suppressed: string };

interface Ending {
  /** Without what is suppressed. */
  outcome: Outcome;
  crash?: Crash;
  suppressed: readonly Suppressed[];
}

/** Files in `folder` are named from there. */
export function groupKey({ outcome, crash, suppressed }: Ending, folder: string): string {
  if (outcome.kind === "finding") {
    // Only some findings have their history by now, so that must not tell them apart.
    return outcome.findings.map((finding) => findingIdentity({ ...relativeTo(finding, folder), related: [] })).join();
  }
  // A limit stops each input somewhere else.
  if (outcome.kind === "limit") return `limit ${outcome.remark.message.replace(/\d+/g, "#")}`;
  if (outcome.kind !== "exit") return stopIdentity({ kind: outcome.kind, ...relativeTo(outcome.remark, folder) });
  if (crash === undefined) return JSON.stringify(["ok", ...suppressed.map((finding) => finding.suppressed)]);
  const where = crash.panic && relativeTo(crash.panic, folder).location;
  return `failed ${where ? place(where) : crash.message}`;
}
