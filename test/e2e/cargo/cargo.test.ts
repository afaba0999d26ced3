import { cpSync, readFileSync, readdirSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { type CheckRequest, listTests, planLaunch } from "../../../runner/jobs";
import { defaultSettings } from "../../../runner/options";
import { type RunOptions, folderWith, mirscope } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";

describeRust("a cargo workspace", () => {
  const cwd = join(folderWith(), "my wörkspace");
  beforeAll(() => cpSync(join(__dirname, "workspace"), cwd, { recursive: true }));
  const run = (words: string, options?: RunOptions) => mirscope(words.split(" "), { cwd, ...options });
  const listed = (stdout: string) => stdout.split("\n").filter((line) => /^test .* \.\.\. /.test(line));
  const exports = () =>
    readdirSync(join(cwd, "target"), { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".mir"));

  test("runs with its build script, macro and configuration, and a second time builds nothing", async () => {
    const stdout = '7 4 false ["a", "--b"]\nconfigured=true extra=false debug=true\n';
    expect(await run("run -- a --b")).toMatchObject({
      code: 0,
      stdout,
      stderr: expect.stringContaining("Compiling app"),
    });
    const first = exports();
    const again = await run("run --tree-borrows -- a --b");
    expect(again).toMatchObject({ code: 0, stdout, stderr: expect.not.stringContaining("Compiling") });
    expect(exports()).toEqual(first);
    expect(readdirSync(join(cwd, "target")).filter((name) => !/^(\.|CACHEDIR)/.test(name))).toEqual(["mirscope"]);
  });

  test("makes a truncated export again", async () => {
    truncateSync(join(cwd, "target", exports()[0]), 5000);
    expect(await run("run -q")).toMatchObject({ code: 0, stderr: "" });
  });

  test("follows features, compiler flags and the choice of program", async () => {
    expect((await run("run --features extra -Cdebug-assertions=off")).stdout).toContain("extra=true debug=false");
    expect((await run("run --features extra")).stdout).toContain("extra=true debug=true");
    expect((await run("run --bin second")).code).toBe(42);
    expect((await run("run --example demo")).stdout).toBe("demo\n");
    expect(await run("run --bin third")).toMatchObject({ code: 2, stderr: expect.stringContaining("no bin target") });
  });

  test("checks for each of several targets", async () => {
    const host = /standard library for (\S+):/.exec((await run("doctor")).stdout)[1];
    const { stdout, stderr } = await run(`run --example demo --target host-tuple --target ${host}`);
    expect(stdout).toBe("demo\ndemo\n");
    expect(stderr).toContain(`demo.rs (${host})`);
  });

  test("gives each test a machine, so that a finding is one test's and stops no other", async () => {
    const { code, stdout } = await run("test --lib --test plain");
    expect(listed(stdout)).toEqual([
      "test dangles ... FAILED (finding: use-after-free)",
      "test fresh_first ... ok",
      "test fresh_second ... ok",
      "test leaks ... FAILED (finding: leak)",
      "test panics - should panic ... ok",
      "test slow ... ignored, too slow",
    ]);
    expect(stdout).toContain("---- dangles stdout ----\nprinted before the finding\n");
    expect(stdout).toMatch(/3 passed; 2 failed; 1 ignored; 0 measured; 0 filtered out.*\n\nplain \[\]\n$/);
    expect(code).toBe(1);
  });

  test("honours libtest's arguments, and can run all in one machine", async () => {
    const ignored = await run("test --lib -- --ignored");
    expect(ignored).toMatchObject({ code: 101, stdout: expect.stringContaining("the slow test ran") });
    expect(ignored.stdout).toContain("0 passed; 1 failed; 0 ignored; 0 measured; 5 filtered out");
    const together = await run("test --lib fresh --one-machine");
    expect(listed(together.stdout)).toEqual(["test fresh_first ... ok", "test fresh_second ... FAILED"]);
    expect((await run("test --test plain -- --mine")).stdout).toBe('plain ["--mine"]\n');
  });

  test("shards cover every test and seed once", async () => {
    const runs = [];
    for (const shard of ["1/2", "2/2"]) {
      await run(`test --lib fresh --seeds 0..3 --shard ${shard} --report report.json`);
      runs.push(JSON.parse(readFileSync(join(cwd, "report.json"), "utf8")).runs.map(({ name, seed }) => name + seed));
    }
    expect(runs).toEqual([
      ["fresh_first0", "fresh_first2", "fresh_second1"],
      ["fresh_first1", "fresh_second0", "fresh_second2"],
    ]);
  });

  test("checks doc tests of every kind", async () => {
    const { code, stdout } = await run("test -p shapes --doc --report report.json");
    expect(listed(stdout).map((line) => line.replace(/^.*\(line /, "("))).toEqual([
      "(1) ... ok",
      "(12) - compile fail ... ok",
      "(16) - compile ... ok",
      "(20) ... ignored",
      "(24) - should panic ... FAILED (finding: use-after-free)",
      "(29) - compile fail ... FAILED",
      "(33) ... FAILED",
      "(37) ... FAILED",
      "(8) - should panic ... ok",
      "(43) ... ok",
      "(48) ... ok",
    ]);
    expect(code).toBe(1);
    const { runs } = JSON.parse(readFileSync(join(cwd, "report.json"), "utf8"));
    expect(runs[4].findings[0].location).toMatchObject({ file: join("shapes/src/lib.rs"), line: 26, column: 25 });
  });

  test("says that it skips a procedural macro's tests", async () => {
    const { code, stderr } = await run("test -p derive");
    expect(stderr).toMatch(/skipping the unit tests of derive[^]*skipping the doc tests of derive/);
    expect(code).toBe(0);
  });

  test("lists tests for an editor, and plans one for a debugger", async () => {
    const settings = { ...defaultSettings(), cargoArgs: ["--lib", "--test", "plain"] };
    const request: CheckRequest = { mode: "test", args: [], cwd, settings };
    const [{ suite, tests }] = await listTests(request, {});
    expect(suite.selector).toEqual(["-p", "app", "--lib"]);
    expect(tests[0]).toMatchObject({ name: "dangles", location: { file: join(cwd, "app/src/lib.rs"), line: 18 } });
    const job = await planLaunch({ ...request, args: ["slow", "--exact"] }, {});
    expect(job).toMatchObject({ name: "slow", cwd: join(cwd, "app"), options: { onlyTest: expect.any(Number) } });
    await expect(planLaunch({ ...request, args: ["fresh"] }, {})).rejects.toThrow(/exactly one.*\n.*fresh_first/);
  });

  test("never misses an edit in a dependency, and gives compile errors in rustc's words", async () => {
    writeFileSync(join(cwd, "shapes/src/lib.rs"), "pub fn corners() -> u32 { 5 }");
    expect((await run("run")).stdout).toMatch(/^7 5 /);
    writeFileSync(join(cwd, "shapes/src/lib.rs"), "pub fn corners() -> u32 { true }");
    const broken = await run("run");
    expect(broken).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining("error[E0308]") });
    expect(broken.stderr).toContain("whatever rust-toolchain.toml asks for");
  });

  test("sees a file that an older one has replaced", async () => {
    const folder = folderWith({ "Cargo.toml": '[package]\nname = "old"\nedition = "2021"\n', "src/lib.rs": "" });
    expect((await run("test --lib --no-run", { cwd: folder })).code).toBe(0);
    writeFileSync(join(folder, "src/lib.rs"), "broken");
    utimesSync(join(folder, "src/lib.rs"), 1, 1);
    expect((await run("test --lib --no-run", { cwd: folder })).code).toBe(2);
  });
});
