#!/usr/bin/env bash
# Lints the Rust sources, with the clippy and the compiler libraries of the toolchain that set-up found.
set -euo pipefail
cd "$(dirname "$0")/../exporter"

records=("${MIRSCOPE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/mirscope}"/toolchain-*/toolchain.json)
recorded() { node -p "require(process.argv[1]).$1" "${records[-1]}"; }
tools=$(dirname "$(recorded rustc)")
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

for program in driver/src/main.rs wrapper/main.rs test-runner/lib.rs; do
  kind=$([[ $program = */lib.rs ]] && echo lib || echo bin)
  "$tools/rustfmt" --check --edition 2024 --config max_width=120,use_small_heuristics=Max "$program"
  RUSTC_BOOTSTRAP=1 "$tools/clippy-driver" "$program" --edition 2024 --sysroot "$(recorded compilerRoot)" \
    --crate-type "$kind" --emit=metadata --out-dir "$out" -D warnings
done
