/** The expected output of the numeric programs is not mirscope's own: it is what they print when compiled and run. */
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { command, folderWith, root } from "../tools/support/cli";

const folder = join(root, "test/programs/numerics");
const hasRustc = spawnSync("rustc", ["--version"]).status === 0;
const processor = existsSync("/proc/cpuinfo") ? readFileSync("/proc/cpuinfo", "utf8").split(/\s+/) : [];
/** The newest of the features that `x86.rs` uses, as Linux names them. */
const hasFeatures = ["avx512vbmi", "avx512_vnni", "gfni", "vaes", "vpclmulqdq", "sha_ni"].every((name) =>
  processor.includes(name),
);

async function compareNatively(name: string) {
  const source = join(folder, `${name}.rs`);
  const flags = /^\/\/@ flags: (.*)$/m.exec(readFileSync(source, "utf8"))?.[1].split(" ") ?? [];
  const binary = join(folderWith(), name);
  const built = await command("rustc", ["--edition=2021", source, "-o", binary, ...flags], {
    env: { RUSTC_BOOTSTRAP: "1" },
  });
  expect(built.code, built.stderr).toBe(0);
  expect((await command(binary, [])).stdout).toBe(readFileSync(join(folder, `${name}.stdout`), "utf8"));
}

// Elsewhere the C library may lack `f128`.
test.skipIf(!hasRustc || process.platform !== "linux")(
  "floats.stdout is native",
  () => compareNatively("floats"),
  120_000,
);
// No set-up can give a processor features, so without them this is no test that was skipped.
if (hasFeatures) test.skipIf(!hasRustc)("x86.stdout is this processor's", () => compareNatively("x86"), 120_000);
