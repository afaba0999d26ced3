/** What set-up and the wrapper assume about cargo, tried on the real one. */
import { copyFileSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { exeSuffix } from "../../../exporter/paths";
import { prepare } from "../../../exporter/prepare";
import { cargoBuild } from "../../../exporter/setup/build";
import { wrapperProgram } from "../../../exporter/toolchain";
import { command, folderWith, mirscope } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";

const manifest = (name: string, more = "") => `[package]\nname = "${name}"\nedition = "2024"\n${more}`;

const usersSettings = `
[build]
rustflags = ["-Cno-such-option"]
rustc-wrapper = "no-such-wrapper"
rustc-workspace-wrapper = "no-such-wrapper"
rustc = "no-such-rustc"
target = "wasm32-unknown-unknown"
target-dir = "elsewhere"
build-dir = "elsewhere"
incremental = true
[target.'cfg(all())']
rustflags = ["-Cno-such-option"]
[host]
rustflags = ["-Cno-such-option"]
[resolver]
lockfile-path = "elsewhere/Cargo.lock"
[unstable]
build-dir-new-layout = true
no-embed-metadata = true
embed-metadata = false
host-config = true
target-applies-to-host = true
[profile.release]
panic = "abort"
lto = "fat"
opt-level = "z"
codegen-units = 1
strip = true
debug = true
debug-assertions = true
overflow-checks = true
rpath = true
[profile.release.build-override]
opt-level = 3
strip = true
[profile.release.package."*"]
debug-assertions = true
strip = true
`;

describeRust("with the real cargo", { timeout: 300_000 }, () => {
  test("a user's configuration changes nothing in the commands of set-up's builds", async () => {
    const { toolchain } = await prepare(undefined, {});
    const root = folderWith({
      "app/Cargo.toml": manifest(
        "app",
        '[dependencies]\ndep.path = "../dep"\n[profile.release]\nopt-level = 1\n[workspace]',
      ),
      "app/src/lib.rs": "",
      "dep/Cargo.toml": manifest("dep"),
      "dep/build.rs": "fn main() {}",
      "dep/src/lib.rs": "",
      "home/config.toml": "",
    });
    const folder = join(root, "app");
    const env = { ...process.env, CARGO_HOME: join(root, "home") };
    // Cargo records digests of each crate's profile and flags, and names its files after more of them.
    const fingerprints = async () => {
      const build = { what: "a test", crates: 3, folder, target: toolchain.host, flags: [] };
      const output = await cargoBuild(toolchain, build, { env });
      const names = readdirSync(output, { recursive: true, encoding: "utf8" }).sort();
      const records = names
        .filter((name) => /\.fingerprint.*\.json$/.test(name))
        .map((name) => JSON.parse(readFileSync(join(output, name), "utf8")))
        .map(({ profile, rustflags }) => ({ profile, rustflags }));
      rmSync(output, { recursive: true });
      return { names, records };
    };
    const plain = await fingerprints();
    expect(plain.records).toHaveLength(4);
    writeFileSync(join(root, "home/config.toml"), usersSettings);
    expect(await fingerprints()).toEqual(plain);
    expect(readdirSync(folder)).not.toContain("elsewhere");
  });

  // Windows keeps symbols in a file of their own.
  test.skipIf(process.platform === "win32")(
    "macros and build scripts are not stripped, whatever the profile says",
    async () => {
      const marked = "#[inline(never)] fn kept_symbol() {}";
      const cwd = folderWith({
        "Cargo.toml": manifest("app", '[dependencies]\nmac.path = "mac"\n[profile.dev]\nstrip = true\n[workspace]'),
        "build.rs": `${marked} fn main() { kept_symbol() }`,
        "src/main.rs": "fn main() { mac::nothing!(); }",
        "mac/Cargo.toml": manifest("mac", "[lib]\nproc-macro = true"),
        "mac/src/lib.rs": `use proc_macro::TokenStream; ${marked}
        #[proc_macro] pub fn nothing(input: TokenStream) -> TokenStream { kept_symbol(); input }`,
      });
      expect(await mirscope(["run"], { cwd, env: { CARGO_TARGET_DIR: join(cwd, "target") } })).toMatchObject({
        code: 0,
      });
      const kept = readdirSync(cwd, { recursive: true, encoding: "utf8" })
        .filter((name) => /libmac-\w+\.(so|dylib)$|\/build-script-build$/.test(name))
        .map((name) => readFileSync(join(cwd, name)).includes("kept_symbol"));
      expect(kept).toEqual([true, true]);
    },
  );

  test("installed as cargo-mirscope, the wrapper starts the mirscope on the PATH", async () => {
    const { toolchain, wrappers } = await prepare(undefined, {});
    const root = folderWith({ "cli.js": "console.log(JSON.stringify(process.argv.slice(2))); process.exitCode = 3;" });
    const [npm, bin] = [join(root, "npm"), join(root, "cargo", "bin")];
    for (const folder of [npm, bin]) mkdirSync(folder, { recursive: true });
    copyFileSync(wrapperProgram(wrappers, "rustc"), join(bin, `cargo-mirscope${exeSuffix}`));
    const env = { CARGO_HOME: join(root, "cargo"), PATH: npm };
    const cargo = () => command(toolchain.cargo, ["mirscope", "test", "a b & c", "mirscope"], { cwd: root, env });
    expect(await cargo()).toMatchObject({ code: 1, stderr: expect.stringContaining("no `mirscope` on the PATH") });

    const start = `"${process.execPath}" "${join(root, "cli.js")}"`;
    writeFileSync(join(npm, "mirscope"), `#!/bin/sh\nexec ${start} "$@"\n`, { mode: 0o755 });
    writeFileSync(join(npm, "mirscope.cmd"), `@${start} %*\r\n`);
    const { code, stdout } = await cargo();
    expect([code, JSON.parse(stdout)]).toEqual([3, ["test", "a b & c", "mirscope"]]);
  });
});
