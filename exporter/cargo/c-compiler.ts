/** Points build scripts at the wrapper as their C and C++ compiler (wrapper/cc.rs). */
import { existsSync, mkdirSync, readFileSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { findClang } from "../link/clang";
import { llvmTarget } from "../link/flags";
import { digest, ignoringDiskFaults, remove, replaceFile } from "../paths";
import { type Compiler, targetName, wrapperProgram } from "../toolchain";
import type { Environment } from "../types";

const roles = { CC: "cc", CXX: "cxx" } as const;

/** Where the wrapper notes the commands of the build script with this `OUT_DIR`. */
export function commandsFolder(outFolder: string): string {
  return join(outFolder, ".mirscope-c");
}

/**
 * The `cc` crate looks at `CC_<target>` first, and most other builds at `CC` alone. The user's values move aside, where
 * the wrapper finds them. `configured` says whether cargo's `[env]` may set `CC`, which ours would then hide.
 */
export function cCompilerEnvironment(
  { target, toolchain, wrappers }: Compiler,
  user: Environment,
  configured: (name: string) => boolean,
): Environment {
  const triple = targetName(target);
  const isWindows = process.platform === "win32";
  const clang = triple !== toolchain.host || isWindows ? findClang(user) : undefined;
  // Only the `cc` crate knows how to find MSVC.
  if (isWindows && clang === undefined) return {};
  const env: Record<string, string | undefined> = {
    MIRSCOPE_C_TARGET: triple,
    MIRSCOPE_C_FALLBACK: clang && `${clang}\x1f--target=${llvmTarget(target)}`,
  };
  for (const [tool, role] of Object.entries(roles)) {
    // Builds split the value at spaces, so the wrapper is found by the `PATH`.
    const wrapper = basename(wrapperProgram(wrappers, role));
    const specific = `${tool}_${triple}`;
    for (const name of user[tool] === undefined && configured(tool) ? [specific] : [specific, tool]) {
      if (user[name] === wrapper) continue;
      env[name] = wrapper;
      env[`MIRSCOPE_USER_${name.replace(/[-.]/g, "_")}`] = user[name];
    }
  }
  return env;
}

/**
 * Cargo sees only the wrapper's name, so it cannot tell that the real compiler has changed, or that a folder was built
 * without the wrapper. It runs a build script again when what the script printed is gone.
 */
export function rerunScriptsIfCompilerChanged(targetFolder: string, target: string, env: Environment): void {
  const triple = targetName(target);
  const names = Object.keys(env).filter(
    (name) => env[name] !== undefined && /^(MIRSCOPE_USER_|HOST_|TARGET_)?(CC|CXX)(_\w+_\w+_\w+)?$/.test(name),
  );
  const key = digest(...names.sort().map((name) => `${name}=${env[name]}`));
  const marker = join(targetFolder, `${triple}.c-compiler`);
  const previous = existsSync(marker) ? readFileSync(marker, "utf8") : undefined;
  if (previous === key) return;
  const within = (folder: string): string[] =>
    existsSync(folder)
      ? readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
          entry.isDirectory() ? [join(folder, entry.name)] : [],
        )
      : [];
  for (const run of within(join(targetFolder, triple)).flatMap((profile) => within(join(profile, "build")))) {
    if (previous === undefined || existsSync(commandsFolder(join(run, "out")))) remove(join(run, "output"));
  }
  // Cargo is about to write there too, and says better why it cannot.
  ignoringDiskFaults(() => {
    mkdirSync(targetFolder, { recursive: true });
    replaceFile(marker, key);
  });
}
