/** Keeps a user's cargo configuration from changing how set-up's builds are compiled. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "smol-toml";
import type { Environment } from "../types";

type Settings = Record<string, string | number | boolean>;

/** Those of cargo's defaults for a release build that a table for one package may override too. */
const everywhere: Settings = {
  debug: false,
  "debug-assertions": false,
  "overflow-checks": false,
  incremental: false,
  // Not cargo's default: macOS 27 refuses some libraries that rustc has stripped (rust-lang/rust#157750).
  strip: false,
};

const release: Settings = {
  ...everywhere,
  "opt-level": 3,
  "codegen-units": 16,
  lto: false,
  panic: "unwind",
  rpath: false,
};

function ownProfile(folder: string): Settings {
  const manifest = parse(readFileSync(join(folder, "Cargo.toml"), "utf8")) as { profile?: { release?: Settings } };
  return Object.fromEntries(Object.entries(manifest.profile?.release ?? {}).filter(([name]) => name in release));
}

/**
 * A profile in a configuration file overrides the manifest's, and `--config` overrides both. So these arguments say
 * again what the manifest in `folder` asks for: https://doc.rust-lang.org/cargo/reference/profiles.html
 */
export function profileArguments(folder: string): string[] {
  const tables = {
    "profile.release": { ...release, ...ownProfile(folder) },
    "profile.release.build-override": { ...everywhere, "opt-level": 0 },
    'profile.release.package."*"': everywhere,
  };
  return Object.entries(tables).flatMap(([table, settings]) =>
    Object.entries(settings).map(([name, value]) => `--config=${table}.${name}=${JSON.stringify(value)}`),
  );
}

/**
 * Set-up allows unstable features, so cargo also obeys an `[unstable]` table that is meant for the user's nightly.
 * These would move the libraries, take the metadata out of them, or give build scripts other flags.
 */
export const stableLayout: Environment = {
  CARGO_UNSTABLE_BUILD_DIR_NEW_LAYOUT: "false",
  CARGO_UNSTABLE_FINE_GRAIN_LOCKING: "false",
  // The name in Rust 1.96, and the name in 1.99.
  CARGO_UNSTABLE_NO_EMBED_METADATA: "false",
  CARGO_UNSTABLE_EMBED_METADATA: "true",
  CARGO_UNSTABLE_HOST_CONFIG: "false",
};

/** For what links to the compiler's shared libraries. On musl, rustc links statically unless it is told not to. */
export function dynamicLinking(host: string): string[] {
  return host.includes("-musl") ? ["-Ctarget-feature=-crt-static"] : [];
}
