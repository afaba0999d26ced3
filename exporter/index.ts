/** Rust to IR: set-up, single files and cargo packages. */
import { type Checkup, type Context, type FileRequest, ToolError } from "./types";

export * from "./types";

function unavailable(...given: unknown[]): Promise<never> {
  return Promise.reject(new ToolError("this build of mirscope cannot compile Rust", { cause: given }));
}

/** Prepares everything that checks for these targets need; none means the host. */
export const setUp: (targets: readonly string[], context: Context) => Promise<void> = unavailable;

/** Looks at the toolchain and changes nothing. */
export const doctor: (target: string | undefined, context: Context) => Promise<Checkup[]> = unavailable;

/** Whether a check can start without asking for consent. */
export const isSetUp: (context: Context) => Promise<boolean> = () => Promise.resolve(false);

/** Empties the caches (with `all`, the toolchain too) and the target folder of the package at `cwd`. Gives what went. */
export const clean: (request: { cwd: string; all: boolean }, context: Context) => Promise<string[]> = unavailable;

/** Gives the path of the file's IR, in the cache. */
export const exportFile: (request: FileRequest, context: Context) => Promise<string> = unavailable;

/** Builds the dependencies of a package, and gives the rustc flags with which a lone file can use them. */
export const dependencyFlags: (manifest: string, target: string | undefined, context: Context) => Promise<string[]> =
  unavailable;
