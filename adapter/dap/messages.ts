/** What the adapter's main thread and the worker that holds the machine say to each other. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import type { Job } from "../../runner/jobs/types";
import type { LaunchAttributes } from "../protocol/debug";
import type { SavedWatches } from "./watches";

/** The arguments of the request `open`, which comes first. */
export interface Opening {
  job: Job;
  attributes: LaunchAttributes & Pick<DebugProtocol.LaunchRequestArguments, "noDebug">;
  client: DebugProtocol.InitializeRequestArguments;
  /** What paths in messages are relative to. */
  folder: string;
  /** `program`, made absolute. */
  file: string | undefined;
  isRestart: boolean;
  /** Those of the run before a restart. */
  watches: SavedWatches | undefined;
}

/** A request of the client's, or `open`, `cancel` or `taken`. Only those with a `seq` are answered. */
export interface Request {
  kind: "debug";
  seq?: number;
  command: string;
  args: unknown;
}

export interface Failure {
  id: number;
  message: string;
  /** DAP's own word for it, if it has one. */
  word?: "cancelled" | "notStopped";
}

export type Reply =
  | { kind: "response"; seq: number; body?: unknown; failure?: Failure }
  /** For the next worker, since this one may be ended at any moment. */
  | { kind: "watches"; watches: SavedWatches | undefined }
  | { kind: "event"; event: string; body?: unknown };

/** The main thread adds the ids, so that they outlast a restart. */
export type WithIds<Arguments> = Arguments & { ids: number[] };
