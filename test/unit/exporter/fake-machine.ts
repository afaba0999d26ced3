/** A computer whose rustup, apt, cargo and rustc are shell scripts that log their calls and do next to nothing. */
import { chmodSync, existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Context, Progress, SetupPlan } from "../../../exporter";
import { folderWith } from "../../tools/support/cli";
import { homesIn } from "../../tools/support/bare-machine";

export const host = "x86_64-unknown-linux-gnu";

const rustc = `
case "$*" in
  -vV) release=$(cat "$(dirname "$0")/../release")
    printf 'rustc %s (fake 2026-05-25)\\nhost: %s\\nrelease: %s\\n' "$release" "\${FAKE_HOST:-${host}}" "$release" ;;
  "--print sysroot") dirname "$(dirname "$0")" ;;
  "--print target-list") printf '${host}\\nx86_64-unknown-linux-musl\\nthumbv7m-none-eabi\\n' ;;
  *) for last; do :; done; echo wrapper > "$last" ;;
esac`;

// It makes the files that each of set-up's three builds is expected to leave.
const cargo = `
echo "   Compiling first v1.0.0" >&2
if [ -e "$ROOT/hang" ]; then sleep 60; fi
if [ -e "$ROOT/break" ]; then echo "error: the linker is broken" >&2; exit 101; fi
if [ -e Cargo.lock ] && [ -e lib.rs ] && [ -e "$ROOT/no-registry" ]; then cat "$ROOT/no-registry" >&2; exit 101; fi
release="$CARGO_TARGET_DIR/$4/release"
mkdir -p "$release/deps" "$CARGO_TARGET_DIR/release/deps"
env > "$ROOT/env-$(basename "$PWD" | cut -c1-5)"
case "$PWD" in
  */build) touch "$release/deps/librustc_middle-1.rmeta" "$release/deps/big.rlib" "$CARGO_TARGET_DIR/release/deps/libmacros.so" ;;
  */driver.build) printf '#!/bin/sh\\n' > "$release/mirscope-driver"; chmod +x "$release/mirscope-driver" ;;
  *) cp Cargo.toml "$ROOT/sysroot.toml"; touch "$release/deps/libcore-1.rlib" ;;
esac`;

const rustup = `
case "$*" in
  "toolchain list") ls "$ROOT/toolchains" 2>/dev/null | sed 's/$/-${host}/' ;;
  "which "*) echo "$ROOT/toolchains/$3/bin/rustc" ;;
  default) cat "$ROOT/default" 2>/dev/null || { echo "error: no default toolchain is configured" >&2; exit 1; } ;;
  "default none") rm "$ROOT/default" ;;
  "toolchain install "*)
    if [ -e "$ROOT/offline" ]; then echo "error: could not download file" >&2; exit 1; fi
    echo "info: downloading component 'rustc-dev'" >&2
    mkdir -p "$ROOT/toolchains"
    cp -R "$ROOT/package" "$ROOT/toolchains/$3"
    echo "$3" > "$ROOT/toolchains/$3/release"
    printf 'rustc-dev-${host}\\nrust-src\\nllvm-tools-preview-${host}\\n' > "$ROOT/toolchains/$3/lib/rustlib/components"
    [ -e "$ROOT/default" ] || echo "$3" > "$ROOT/default" ;;
esac`;

const aptGet = `if [ "$1" = install ]; then cp -R "$ROOT/package" "$ROOT/usr"; fi`;
const aptCache = `echo "  Candidate: $(cat "$ROOT/candidate")"`;

function script(body: string): string {
  return `#!/bin/sh\nPATH=/usr/bin:/bin\necho "$(basename "$0") $*" >> "$ROOT/calls"\n${body}\n`;
}

export function fakeMachine(has: { rustup?: boolean | "in cargo's home"; apt?: boolean; system?: boolean }) {
  const rust = (folder: string) => ({
    [`${folder}/release`]: "1.96.0",
    [`${folder}/bin/rustc`]: script(rustc),
    [`${folder}/bin/cargo`]: script(cargo),
    [`${folder}/lib/rustlib/${host}/lib/libstd-1.rlib`]: "",
    [`${folder}/lib/rustlib/src/rust/Cargo.lock`]: "",
    [`${folder}/lib/rustlib/src/rust/compiler/rustc/Cargo.toml`]: "",
    [`${folder}/lib/rustlib/src/rust/library/Cargo.lock`]: "",
    [`${folder}/lib/rustlib/src/rust/library/Cargo.toml`]: "",
    [`${folder}/lib/rustlib/src/rust/library/proc_macro/Cargo.toml`]: "",
  });
  const root = folderWith({
    ...rust("package"),
    ...(has.system && rust("usr")),
    ...(has.rustup && { [has.rustup === true ? "bin/rustup" : ".cargo/bin/rustup"]: script(rustup) }),
    ...(has.apt && { "bin/apt-get": script(aptGet), "bin/apt-cache": script(aptCache) }),
    "bin/cc": "",
    candidate: "1.96.0+dfsg1-1",
    calls: "",
  });
  for (const folder of ["bin", ".cargo/bin", "package/bin", "usr/bin"]
    .map((name) => join(root, name))
    .filter(existsSync)) {
    for (const name of readdirSync(folder)) chmodSync(join(folder, name), 0o755);
  }
  const env = {
    ROOT: root,
    PATH: `${root}/bin:${root}/usr/bin`,
    ...homesIn(root),
    MIRSCOPE_CACHE: join(root, "cache"),
    MIRSCOPE_RUST: "1.96",
  };
  const asked: SetupPlan[] = [];
  const progress: Progress[] = [];
  return {
    root,
    env,
    asked,
    progress,
    toolchain: join(root, "cache/toolchain-1.96.0"),
    read: (name: string) => readFileSync(join(root, name), "utf8"),
    set: (name: string, text = "") => writeFileSync(join(root, name), text),
    unset: (name: string) => rmSync(join(root, name), { recursive: true }),
    /** The calls so far that start with these words. */
    calls: (start = "") =>
      readFileSync(join(root, "calls"), "utf8")
        .split("\n")
        .filter((line) => line && line.startsWith(start)),
    context: (more: Context = {}): Context => ({
      consent: async (plan) => asked.push(plan) > 0,
      progress: (step) => progress.push(step),
      ...more,
      env: { ...env, ...more.env },
    }),
  };
}
