/** Rust to IR: set-up, single files and cargo packages. What a cached export does not need is loaded on demand. */
import { existsSync } from "node:fs";
import type { CargoPackage } from "./cargo/session";
import { exportLoneFile } from "./file";
import { environmentOf, explainingDiskFaults } from "./paths";
import { prepare } from "./prepare";
import type {
  BuiltPackage,
  CargoRequest,
  DoctorLine,
  CleanRequest,
  Context,
  FileRequest,
  NextestRequest,
} from "./types";

export { currentVersion, isSetUp } from "./choice";
export { disownExport, trim as trimCache } from "./export-cache";
export { installRoot } from "./paths";
export type { CargoPackage, CargoTarget } from "./cargo/session";
export * from "./types";
export { inspectProgramFile, systemRefusal } from "./user-file";

/** Prepares everything that checks for these targets need; none means the host. */
export function setUp(targets: readonly string[], context: Context): Promise<void> {
  return explainingDiskFaults(async () => {
    for (const target of targets.length > 0 ? targets : [undefined]) await prepare(target, context);
  });
}

/** On Windows, offers to install the program without which cargo does not find `cargo mirscope`. */
export async function addCargoCommand(target: string | undefined, context: Context): Promise<void> {
  const compiler = await explainingDiskFaults(() => prepare(target, context));
  await (await import("./setup/cargo-command")).offerCargoCommand(compiler, context);
}

/** Looks at the toolchain and changes nothing. */
export async function doctor(target: string | undefined, context: Context): Promise<DoctorLine[]> {
  return (await import("./setup/doctor")).examine(target, context);
}

/** Empties the caches, and the target folder of the package at `cwd`. Gives the folders that went. */
export function clean(request: CleanRequest, context: Context): Promise<string[]> {
  return explainingDiskFaults(async () => (await import("./clean")).removeCaches(request, context));
}

/** Gives the path of the file's IR, in the cache. */
export function exportFile(request: FileRequest, context: Context): Promise<string> {
  return explainingDiskFaults(() => exportLoneFile(request, context));
}

/** Builds and exports what `cargo run` or `cargo test` would run. */
export function exportPackage(mode: "run" | "test", request: CargoRequest, context: Context): Promise<BuiltPackage> {
  return explainingDiskFaults(async () => (await import("./cargo/package")).buildPackage(mode, request, context));
}

/** The members of the workspace at `cwd`. It builds none of them. */
export async function listPackages(cwd: string, context: Context): Promise<CargoPackage[]> {
  const { toolchain } = await explainingDiskFaults(() => prepare(undefined, context));
  return (await (await import("./cargo/session")).readMetadata(toolchain, { cwd, args: [] }, context)).packages;
}

/** Builds the dependencies of a package in the cache, and gives the rustc flags with which a lone file can use them. */
export function dependencyFlags(manifest: string, target: string | undefined, context: Context): Promise<string[]> {
  return explainingDiskFaults(async () =>
    (await import("./cargo/package")).buildDependencies(manifest, target, context),
  );
}

/** Under nextest, gives the export that it has built with its C linked in. Any other IR file stays as it is. */
export async function withItsC(ir: string, context: Context): Promise<string> {
  const [target, list] = [environmentOf(context).MIRSCOPE_LINK_FOR, `${ir}.c-folders`];
  if (target === undefined || !existsSync(list)) return ir;
  return explainingDiskFaults(async () => (await import("./link/nextest")).linkForNextest(ir, list, target, context));
}

/** Runs `cargo nextest` on this process's terminal, and gives its exit code. */
export function exportWithNextest(request: NextestRequest, context: Context): Promise<number> {
  return explainingDiskFaults(async () => (await import("./cargo/nextest")).runNextest(request, context));
}
