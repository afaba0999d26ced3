import type { CodeCache, Host } from "../../interpreter";
import type { Module } from "../../interpreter/ir";
import { FileCodeCache } from "../code-cache/file-cache";
import type { Job } from "../jobs/types";
import { savedText } from "../report/sources";
import { tuneEngine } from "./engine";
import { loadNative } from "./native";
import { NodeSystem } from "./system";

/** Where a run's output and notices go. */
export type Outlet = Pick<Host, "write" | "notify" | "isClosed">;

/** The interpreter's view of this computer, for one job. */
export class NodeHost implements Host {
  readonly write: Host["write"];
  readonly notify: Host["notify"];
  readonly isClosed: Host["isClosed"];
  readonly system: NodeSystem;
  readonly loadNative = loadNative;
  readonly clock = (): number => performance.now();
  readonly survivesOwnFaults = !process.env.MIRSCOPE_STRICT;

  constructor(job: Pick<Job, "cwd" | "stdin">, outlet: Outlet) {
    tuneEngine();
    this.system = new NodeSystem(job);
    this.write = (stream, bytes) => outlet.write(stream, bytes);
    this.isClosed = (stream) => outlet.isClosed?.(stream) ?? false;
    this.notify = (notice) => outlet.notify(notice);
  }

  compile(parameters: readonly string[], source: string): unknown {
    return new Function(...parameters, source);
  }

  codeCache(module: Module, optionsKey: string): CodeCache | undefined {
    return FileCodeCache.open(module, optionsKey);
  }

  source(file: string): string | undefined {
    return savedText(file);
  }
}
