/**
 * Tells one build of Node from another. V8 checks only the version and the flags of bytecode that it is given, but the
 * bytecode also points into the heap that was built into the binary. So bytecode from another build can crash it.
 */
import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";

/** Files that hold V8 or its heap, where the executable does not. */
const ENGINE_FILE = /^(lib)?(node|v8)\b.*\.(so|dylib|dll)\b|^Electron Framework|snapshot.*\.bin$/;

function orNothing(list: () => string[]): string[] {
  try {
    return list();
  } catch {
    return [];
  }
}

/** On macOS, VS Code's extensions run in Frameworks/NAME.app/Contents/MacOS, beside Electron's framework. */
function nearbyFiles(): string[] {
  return [".", "../lib", "../Frameworks", "../../.."]
    .map((folder) => join(dirname(process.execPath), folder))
    .flatMap((folder) => orNothing(() => readdirSync(folder).map((name) => join(folder, name))));
}

/** In Debian's and conda-forge's builds, and in Electron on macOS, the executable only starts a library. */
function engineFiles(): string[] {
  const { node_shared: isShared } = process.config.variables as { node_shared?: boolean | string };
  if (String(isShared) !== "true" && process.versions.electron === undefined) return [];
  const loaded = orNothing(() => readFileSync("/proc/self/maps", "utf8").match(/\/.*/g) ?? []);
  const files = new Set(loaded.length > 0 ? loaded : nearbyFiles());
  return [...files].filter((path) => ENGINE_FILE.test(basename(path))).sort();
}

/** Package managers may fix the time of modification, but not the time of change. */
function stampOf(path: string): string[] {
  return orNothing(() => {
    const { size, mtimeMs, ctimeMs, ino } = statSync(path);
    return [`${path} ${size} ${mtimeMs} ${ctimeMs} ${ino}`];
  });
}

let identity: string | undefined;

/** Whatever is stored with V8's bytecode must be stamped with this, and used only under the same stamp. */
export function nodeIdentity(): string {
  const { execPath, platform, arch, versions, config } = process;
  // On Linux, `/proc/self/exe` is still the running binary after an upgrade has replaced the file.
  const files = (): string[] => [execPath, "/proc/self/exe", ...engineFiles()];
  return (identity ??= JSON.stringify([execPath, platform, arch, versions, config, files().flatMap(stampOf)]));
}
