/** What runs have found, kept until a later run or an edit makes it untrue. */
import type { Remark } from "../../interpreter";
import { realPath } from "../../runner/report/paths";
import type { LaunchAttributes } from "../protocol/debug";
import { isWithin } from "./files";
import type { Snapshots } from "./follow";

export interface Problem {
  /** A finding's kind, `unsupported`, `limit`, one of rustc's codes, or for a failure `panic`, `failed` or `exit`. */
  code?: string;
  /** A `failure` is a run that did not pass, though nothing was found in it. */
  kind: "finding" | "suppressed" | "failure" | "no-verdict" | "warning" | "bad-input";
  /** Why it is suppressed. */
  reason?: string;
  remark: Remark;
}

/** One program or test, run in one way. */
export interface RunRecord {
  /** The crate's root file, or a folder that holds it, where no more is known. */
  scope: string;
  /** A test's name, `main`, or `BUILD`. */
  name: string;
  /** What sets it apart from a plain check. A plain run that passes says nothing about a seed that failed. */
  variant: string;
  /** The value of `Results.revision` when it was built. */
  revision: number;
  snapshots: Snapshots;
  problems: Problem[];
  /** Repeats it. */
  launch?: LaunchAttributes;
  /** Its aliasing model, where that is known. */
  tree?: boolean;
}

/** The name under which compile errors are kept. */
export const BUILD = "";

function filesOf({ location, userLocation, related }: Remark): string[] {
  const locations = [location, userLocation, ...related.map((other) => other.location)];
  return locations.flatMap((place) => (place ? [realPath(place.file)] : []));
}

export class Results {
  /** Rises whenever code changes. */
  revision = 0;
  private records: RunRecord[] = [];

  constructor(private readonly changed: () => void) {}

  all(): readonly RunRecord[] {
    return this.records;
  }

  /** Replaces the same run, and any other run of that program or test that saw older code. */
  add(record: RunRecord): void {
    const { scope, name, variant, revision } = record;
    const related = (other: RunRecord): boolean => isWithin(scope, other.scope) || isWithin(other.scope, scope);
    const isSame = (other: RunRecord): boolean => other.scope === scope && other.variant === variant;
    // Reading the files now pins them as they were run.
    for (const { remark } of record.problems) filesOf(remark).forEach((file) => record.snapshots.of(file));
    this.remove((other) => other.name === name && related(other) && (isSame(other) || other.revision < revision));
    if (record.problems.length === 0) return;
    this.records.push(record);
    this.changed();
  }

  remove(which: (record: RunRecord) => boolean): void {
    const kept = this.records.filter((record) => !which(record));
    if (kept.length === this.records.length) return;
    this.records = kept;
    this.changed();
  }

  /** `path` is the real path of a file that was edited, saved, replaced or deleted. */
  edited(path: string): void {
    this.revision++;
    if (this.records.some(({ problems }) => problems.some(({ remark }) => filesOf(remark).includes(path)))) {
      this.changed();
    }
  }
}
