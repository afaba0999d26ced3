import type { CodeShelf, Host } from "../../interpreter/host";
import type { Module } from "../../interpreter/ir/items";
import type { Job } from "../check/types";
import { savedText } from "../report/sources";
import { FileShelf } from "../store/code-shelf";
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

  shelf(module: Module, flavour: string): CodeShelf | undefined {
    return FileShelf.open(module, flavour);
  }

  source(file: string): string | undefined {
    return savedText(file);
  }
}
