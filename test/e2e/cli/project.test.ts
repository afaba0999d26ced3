/** `mirscope test` on a package with a configuration. */
import { readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { command, folderWith, mirscope, root } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { readJson, readSarif, readXml } from "../../unit/runner/report/readers";

const manifest = `[package]
name = "demo"
version = "0.0.0"
edition = "2021"

[package.metadata.mirscope]
flags = ["-Zmiri-env-set=WHO=package"]
tests."own_*" = ["-Zmiri-env-set=WHO=test"]
tests.renamed = ["--ignore-leaks"]

[[package.metadata.mirscope.suppress]]
kind = "aliasing"
function = "Legacy::peek"
reason = "being rewritten"

[[package.metadata.mirscope.suppress]]
crate = "gone"
reason = "no longer used"
`;

const library = `pub struct Legacy<T>(T);
impl<T: Copy> Legacy<T> {
    pub fn peek(&mut self) -> T {
        let p = &raw mut self.0;
        let r = unsafe { &*p };
        unsafe { *p = *p };
        *r
    }
}
#[test] fn own_flags() { assert_eq!(std::env::var("WHO").unwrap(), "test"); }
#[test] fn package_flags() { assert_eq!(std::env::var("WHO").unwrap(), "package"); }
#[test] fn suppressed() { assert_eq!(Legacy(1).peek(), 1); }
#[test] #[ignore] fn after_suppressed() {
    Legacy(1).peek();
    let mut x = 0;
    let (a, b) = unsafe { let p = &raw mut x; (&mut *p, &mut *p) };
    *a = *b;
}
#[test] #[ignore] fn foreign() {
    extern "C" { fn mystery(); }
    unsafe { mystery() }
}
`;

describeRust("a configured package", () => {
  const cwd = folderWith({
    "Cargo.toml": manifest,
    "src/lib.rs": library,
    "bin/mirscope": `#!/bin/sh\nexec "${process.execPath}" "${root}/dist/cli.js" "$@"`,
    "bin/cargo-mirscope": `#!/bin/sh\nexec "${process.execPath}" "${root}/dist/cargo-mirscope.js" "$@"`,
  });
  const shell = (script: string) =>
    command("sh", ["-c", `chmod +x bin/*; ${script}`], {
      cwd,
      env: { PATH: join(cwd, "bin") + delimiter + process.env.PATH },
    });

  test("gets its flags, counts what was suppressed, and hears of what is unused", async () => {
    const { code, stdout, stderr } = await mirscope(["test", "--report=r.json"], { cwd });
    expect(stdout).toContain("test result: ok. 3 passed; 0 failed; 2 ignored");
    expect(stderr).toContain("note: 1 finding suppressed: being rewritten");
    expect(stderr.match(/^warning: in Cargo.toml.*/gm)).toEqual([
      expect.stringContaining('unused suppression ("no longer used")'),
      expect.stringContaining('tests."renamed": no test has this name'),
    ]);
    expect(code).toBe(0);
    expect(readJson(cwd, "r.json").runs).toContainEqual(
      expect.objectContaining({
        name: "suppressed",
        outcome: "ok",
        findings: [expect.objectContaining({ suppressed: "being rewritten" })],
      }),
    );
  });

  test("is not told of unused suppressions when only some tests ran", async () => {
    expect((await mirscope(["test", "own"], { cwd })).stderr).not.toContain("unused");
  });

  test("has its later findings found, apart from the unsupported, each with a command that repeats it", async () => {
    const { code, stderr } = await mirscope(["test", "--seed=5", "--report=r.xml", "--", "--include-ignored"], { cwd });
    expect(stderr).toMatch(
      /findings:\n +after_suppressed: aliasing at src\/lib.rs:16:\d+\nno verdict:\n +foreign: .*mystery/,
    );
    expect(stderr).toContain("5 runs: 3 passed, 1 with findings, 1 unsupported");
    expect(code).toBe(1);
    expect((await readXml(cwd, "r.xml")).testsuites.$).toMatchObject({ tests: "5", failures: "1", errors: "1" });

    const [, again] = /^to reproduce: (.*)/m.exec(stderr) ?? [];
    expect(again).toContain("--seed 5");
    expect(await shell(again)).toMatchObject({ code: 1, stderr: expect.stringContaining("1 run: 1 with findings") });
  });

  test("passes in shards, and a suppressed finding is no result of the merged SARIF", async () => {
    const shards = [1, 2, 3, 4].map(
      (shard) => `cargo mirscope test --workspace --seeds 0..8 --shard ${shard}/4 --report shard-${shard}.json`,
    );
    const { code, stderr } = await shell([...shards, "mirscope merge shard-*.json --report all.sarif"].join(" && "));
    expect(stderr).toContain("26 runs: 24 passed, no findings, 2 ignored");
    const [{ results, properties }] = readSarif(cwd, "all.sarif").runs;
    expect([code, results.length, properties.suppressed.length]).toEqual([0, 0, 1]);
    expect(readFileSync(join(cwd, "Cargo.toml"), "utf8")).toBe(manifest);
  });
});
