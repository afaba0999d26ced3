/** The variables of the environment that cargo's build depended on, from the files by which cargo knows the same. */
import { readFileSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseDepInfo } from "../dep-info";
import type { Artifact } from "./build";
import { readStub } from "./records";

/** A file that is not there costs only the names in it. */
function orNone(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}

function depInfoFiles({ target, filenames, executable }: Artifact): string[] {
  if (target.kind[0] === "custom-build") {
    const folder = dirname(filenames[0]);
    return readdirSync(folder).flatMap((name) => (name.endsWith(".d") ? [join(folder, name)] : []));
  }
  // Cargo copies a binary out of the folder that it was compiled in.
  if (executable !== null) return [`${readStub(executable).original.replace(/\.(exe|wasm|js)$/, "")}.d`];
  return filenames.map((file) => file.replace(/([\\/])(?:lib(?!.*\.dll$))?([^\\/]+)\.\w+$/, "$1$2.d"));
}

/** What `env!` and `option_env!` read in this crate. */
export function readByCompiler(artifact: Artifact): string[] {
  const files = new Set(orNone(() => depInfoFiles(artifact)));
  return [...files].flatMap((file) => orNone(() => parseDepInfo(readFileSync(file, "utf8")).variables));
}

/** What the build script with this `OUT_DIR` says that it reads. */
export function readByBuildScript(outFolder: string): string[] {
  return orNone(() => {
    const printed = readFileSync(join(dirname(outFolder), "output"), "utf8");
    return [...printed.matchAll(/^cargo::?rerun-if-env-changed=(.*)$/gm)].map(([, name]) => name.trim());
  });
}
