/** Builds mirscope's two Rust programs. */
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { withLock } from "../lock";
import { environmentOf, remove, sourceFiles } from "../paths";
import { runOrExplain } from "../process";
import { type Compiler, folderOf, sharedLibraryFolders, toolSource, wrapperProgram } from "../toolchain";
import type { Context } from "../types";
import { cargoBuild, installFolder, pruneSiblings } from "./build";
import { dynamicLinking } from "./profile";

/** The installed copy may be read-only, or inside someone's workspace. Fresh times also keep cargo from trusting old output. */
function copySource(from: string, to: string): void {
  if (existsSync(to)) sourceFiles(to).forEach((file) => remove(join(to, file)));
  for (const file of sourceFiles(from)) {
    mkdirSync(dirname(join(to, file)), { recursive: true });
    writeFileSync(join(to, file), readFileSync(join(from, file)));
  }
}

export function buildDriver({ toolchain, driver }: Compiler, context: Context): Promise<void> {
  const folder = join(folderOf(toolchain, environmentOf(context)), "driver.build");
  return withLock(`${folder}.lock`, "building the exporter", context, async () => {
    if (existsSync(driver)) return;
    copySource(toolSource("driver"), folder);
    // `-Wl,` would split a path at its commas.
    const runPaths = sharedLibraryFolders(toolchain)
      .flatMap((path) => ["-Xlinker", "-rpath", "-Xlinker", path])
      .map((word) => `-Clink-arg=${word}`);
    const flags = [
      "--sysroot",
      toolchain.compilerRoot,
      ...dynamicLinking(toolchain.host),
      ...(process.platform === "win32" ? [] : runPaths),
    ];
    const build = { what: "the exporter", crates: 1, folder, target: toolchain.host, flags };
    const built = join(await cargoBuild(toolchain, build, context), toolchain.host, "release", basename(driver));
    await installFolder(dirname(driver), context, (partial) => copyFileSync(built, join(partial, basename(driver))));
    pruneSiblings(dirname(driver));
  });
}

export function buildWrappers({ toolchain, wrappers }: Compiler, context: Context): Promise<void> {
  return withLock(`${wrappers}.lock`, "building the cargo wrapper", context, async () => {
    if (existsSync(wrappers)) return;
    context.progress?.({ title: "Building the cargo wrapper" });
    await installFolder(wrappers, context, async (partial) => {
      const built = wrapperProgram(partial, "rustc");
      // What rustc strips for macOS may come out misaligned (rust-lang/rust#157750).
      const strip = `-Cstrip=${process.platform === "darwin" ? "none" : "symbols"}`;
      const args = [join(toolSource("wrapper"), "main.rs"), "--edition=2024", strip, "-o", built];
      const options = { env: environmentOf(context), signal: context.signal };
      await runOrExplain("build the cargo wrapper", toolchain.rustc, args, options);
      for (const role of ["rustdoc", "runner", "cc", "cxx"] as const)
        copyFileSync(built, wrapperProgram(partial, role));
    });
    pruneSiblings(wrappers);
  });
}
