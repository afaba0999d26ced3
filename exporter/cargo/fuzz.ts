/** Builds a fuzz target as cargo-fuzz would, but without libFuzzer. wrapper/fuzz.rs has the compiler's side. */
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ignoringDiskFaults } from "../paths";
import type { Environment } from "../types";
import type { Artifact } from "./build";
import { crateName } from "./session";

const emptyArchive = "!<arch>\n";

/** The build script of libfuzzer-sys compiles no C++ if it is given a library. Nothing is linked, so an empty one does. */
export function fuzzEnvironment(targetFolder: string): Environment {
  const library = join(targetFolder, "libfuzzer.a");
  // The script runs again whenever the file is newer. If it cannot be written, cargo is about to say why.
  ignoringDiskFaults(() => {
    mkdirSync(targetFolder, { recursive: true });
    if (!existsSync(library)) writeFileSync(library, emptyArchive);
  });
  return {
    MIRSCOPE_FUZZ: "1",
    CUSTOM_LIBFUZZER_PATH: library,
    CUSTOM_LIBFUZZER_STD_CXX: "none",
    CARGO_PROFILE_DEV_DEBUG_ASSERTIONS: "true",
  };
}

/** The crates that come from a path. The one that is fuzzed is often in another workspace than its targets. */
export function pathCrates(artifacts: readonly Artifact[]): string[] {
  return artifacts
    .filter(({ package_id, target }) => /(^|\()path\+/.test(package_id) && target.kind[0] !== "custom-build")
    .map(({ target }) => crateName(target));
}
