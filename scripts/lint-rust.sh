#!/usr/bin/env bash
# Lints the Rust sources with the clippy and the compiler libraries of each version that is named, such as 1.99.
# With none named, it takes every supported version. Each must have been set up.
set -euo pipefail
cd "$(dirname "$0")/../exporter"

cache=${MIRSCOPE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/mirscope}
programs=(driver/src/main.rs wrapper/main.rs test-runner/lib.rs)
versions=${*:-$(node -p 'require("./versions.json").map(({ name }) => name).join(" ")')}
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

rustfmt=rustfmt
for version in $versions; do
  record=$(printf '%s\n' "$cache/toolchain-$version".*/toolchain.json | sort -V | tail -n 1)
  if [ ! -e "$record" ]; then
    echo "Rust $version is not set up: run \`mirscope setup --rust $version\`" >&2
    exit 2
  fi
  recorded() { node -p "require(process.argv[1]).$1" "$record"; }
  tools=$(dirname "$(recorded rustc)")
  if [ -x "$tools/rustfmt" ]; then rustfmt=$tools/rustfmt; fi
  echo "Clippy of Rust $version"
  for program in "${programs[@]}"; do
    kind=$([[ $program = */lib.rs ]] && echo lib || echo bin)
    RUSTC_BOOTSTRAP=1 "$tools/clippy-driver" "$program" --edition 2024 --sysroot "$(recorded compilerRoot)" \
      --crate-type "$kind" --emit=metadata --out-dir "$out" -D warnings
  done
done

# An edition's style is the same in every version, so one rustfmt will do.
"$rustfmt" --check --edition 2024 --config max_width=120,use_small_heuristics=Max "${programs[@]}"
