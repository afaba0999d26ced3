/** What is known of a build that failed, for deciding whether another version of Rust would do better. */
import { readFileSync, statSync } from "node:fs";
import { usesUnstableFeatures } from "./features";
import { ignoringDiskFaults } from "./paths";
import { CompileError } from "./types";

export interface FailedCrate {
  /** For the user. */
  name: string;
  /** See `crateId`. */
  id: string;
  usesFeatures: boolean;
}

/** A package whose `rust-version` is above the compiler's. */
export interface Requirement {
  package: string;
  rust: string;
}

export interface FailureFacts {
  failed?: FailedCrate[];
  /** The ids of the crates that did compile. */
  built?: string[];
  /** The highest, if that is why cargo refused to start. */
  requirement?: Requirement;
}

export class BuildFailure extends CompileError {
  constructor(
    message: string,
    readonly facts: FailureFacts,
  ) {
    super(message);
  }
}

/** The same under every version of Rust. `root` is absolute. */
export function crateId(root: string, isTest: boolean): string {
  return JSON.stringify([root, isTest]);
}

export function failedCrate(name: string, root: string, args: readonly string[]): FailedCrate {
  let source = "";
  // A pipe has been read already, and would block.
  ignoringDiskFaults(() => statSync(root).isFile() && (source = readFileSync(root, "utf8")));
  return { name, id: crateId(root, args.includes("--test")), usesFeatures: usesUnstableFeatures(source, args) };
}
