/** A run that fails after the machine injected something says so. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { readJson } from "../../unit/runner/report/readers";

const source = `use std::hint::black_box;
fn sines() -> bool { (0..32).all(|_| black_box(1f64).sin() == black_box(1f64).sin()) }
#[test] fn error() { assert!(sines()); }
#[test] fn nan() { for _ in 0..32 { assert!((black_box(0f64) / 0.0).is_sign_positive()); } }
#[test] fn zero() { for _ in 0..32 { assert!(black_box(0f64).max(-0.0).is_sign_positive()); } }
#[test] fn passes() { black_box(sines()); }
#[test] #[should_panic] fn panics_as_meant() { assert!(sines()); }
#[test] fn exact() { for _ in 0..32 { black_box(black_box(0f64).cos() + black_box(2f64).sqrt().max(2f64.sqrt())); } panic!(); }
#[test] fn hot() { let mut x = 1f64; for i in 0..200_000 { x = x * 0.5 + if i < 199_950 { 1.0 } else { f64::NAN }; } assert!(x > 0.0); }
fn main() {
    if std::env::args().len() == 1 { return assert!(sines()); }
    std::fs::write("data", [0; 64]).unwrap();
    for _ in 0..32 { assert_eq!(std::io::Read::read(&mut std::fs::File::open("data").unwrap(), &mut [0; 64]).unwrap(), 64); }
}
`;

describeRust("a failure after an injection", () => {
  const cwd = folderWith({ "a.rs": source });
  const kinds = (): Record<string, string[] | undefined> =>
    Object.fromEntries(
      readJson(cwd, "r.json").runs.map(({ name, injected }) => [name, injected?.map(({ kind }) => kind)]),
    );
  const note =
    /note: before this failure, mirscope added a small error .* at a.rs:2:\d+\); `-Zmiri-no-extra-rounding-error`/;

  test("says so everywhere, and no other run does", async () => {
    const reports = ["r.json", "r.xml", "r.sarif"].map((name) => `--report=${name}`);
    const { stdout, stderr } = await mirscope(["test", "a.rs", ...reports], { cwd });
    const choice = ["float-choice"];
    expect(kinds()).toEqual({ error: ["float-error"], nan: choice, zero: choice, hot: choice });
    for (const text of [stdout, stderr, readFileSync(join(cwd, "r.xml"), "utf8")]) {
      expect(text).toMatch(note);
      expect(text.match(/before this failure/g)).toHaveLength(4);
    }
    expect(stderr).toMatch(/^ +nan: panicked .*-Zmiri-deterministic-floats turns it off\)$/m);
    expect(readFileSync(join(cwd, "r.sarif"), "utf8")).toContain("-Zmiri-no-extra-rounding-error");
    expect((await mirscope(["merge", "r.json"], { cwd })).stderr).toMatch(note);
  });

  test("is in libtest's JSON", async () => {
    const args = ["test", "a.rs", "--", "error", "-Zunstable-options", "--format=json"];
    expect((await mirscope(args, { cwd })).stdout).toMatch(/"event": "failed".*"message": "before this failure/);
  });

  test("is gone with the flag", async () => {
    const { stdout, stderr } = await mirscope(["test", "a.rs", "-Zmiri-deterministic-floats"], { cwd });
    expect(stdout + stderr).not.toContain("-Zmiri-no-extra");
    expect(stdout + stderr).not.toContain("before this failure");
    expect(stdout).toMatch(/error \.\.\. ok[^]*nan \.\.\. ok[^]*zero \.\.\. ok/);
  });

  test("is said of a program", async () => {
    expect(await mirscope(["run", "a.rs"], { cwd })).toMatchObject({ code: 101, stderr: expect.stringMatching(note) });
    expect(await mirscope(["run", "a.rs", "-Zmiri-no-extra-rounding-error"], { cwd })).toMatchObject({
      code: 0,
      stderr: "",
    });
  });

  test("is said of a panic that aborts", async () => {
    const ran = await mirscope(["run", "a.rs", "-Cpanic=abort"], { cwd });
    expect(ran).toMatchObject({ code: 1, stderr: expect.stringMatching(note) });
  });

  test("is said of a short read", async () => {
    const run = (...flags: string[]) =>
      mirscope(["run", "a.rs", "--disable-isolation", ...flags, "--", "read"], { cwd });
    const { code, stderr } = await run("--report=r.json");
    expect([code, kinds()]).toEqual([101, { main: ["short-transfer"] }]);
    expect(stderr).toMatch(/short read or write.* at a.rs:1\d:\d+\); `-Zmiri-no-short-fd-operations` turns that off/);
    expect(await run("-Zmiri-no-short-fd-operations")).toMatchObject({ code: 0, stderr: "" });
  });
});
