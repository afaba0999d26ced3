/** `--inject-panics` and `--panic-at` on the command line. */
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { blocks, page } from "../docs/pages";

const [stack] = blocks(page("panics.md"), "rust");
const sound = stack.replace("..self.len]", "..std::mem::take(&mut self.len)]");
const asProgram = (text: string) => text.replace("#[test]\nfn clears() {", 'fn main() {\n    println!("started");');

async function check(cwd: string, ...words: string[]) {
  const ran = await mirscope([words[0], "--report", "r.json", ...words.slice(1)], { cwd });
  return { ...ran, runs: JSON.parse(readFileSync(join(cwd, "r.json"), "utf8")).runs };
}

const inject = (text: string, ...flags: string[]) =>
  check(folderWith({ "a.rs": text }), text.includes("fn main") ? "run" : "test", "a.rs", "--inject-panics", ...flags);

describeRust("injecting panics", () => {
  describe("in a library's unit tests", () => {
    const library = join(__dirname, "library.rs");
    const names = [...readFileSync(library, "utf8").matchAll(/\b((?:finds|survives|skips)_[a-z_]+)(?=: |\()/g)];
    let runs;
    beforeAll(async () => {
      const cwd = folderWith();
      copyFileSync(library, join(cwd, "library.rs"));
      ({ runs } = await check(cwd, "test", "library.rs", "--inject-panics"));
      expect(runs).toHaveLength(names.length);
    }, 300_000);

    test.each(names.map(([name]) => name))("%s", (name) => {
      const { outcome, findings, panics } = runs.find((run) => run.name === `tests::${name}`);
      const [verb] = name.split("_");
      expect([outcome, panics.runs > 0]).toEqual([verb === "finds" ? "finding" : "ok", verb !== "skips"]);
      for (const { kind } of findings) expect(name).toContain(`finds_${kind.replaceAll("-", "_")}_`);
    });
  });

  test("tells the manual's story, whose token repeats it until the program no longer has that call", async () => {
    const cwd = folderWith({ "stack.rs": stack });
    expect((await check(cwd, "test", "stack.rs")).code).toBe(0);
    const found = await check(cwd, "test", "stack.rs", "--inject-panics");
    const [{ panicAt, reproduce, findings }] = found.runs;
    expect(found.code).toBe(1);
    const told = blocks(page("panics.md"), "text")[0].split("\n");
    for (const line of told.filter((one) => !one.includes("--rust"))) expect(found.stderr).toContain(line);
    expect(findings[0].related[0]).toMatchObject({ role: "panic", location: { file: "stack.rs", line: 20 } });

    const again = await check(cwd, "test", ...reproduce.split(" ").slice(2));
    expect(again).toMatchObject({ code: 1, runs: [{ panicAt, findings }] });
    // By now the code cache has all of the run.
    expect((await check(cwd, "test", "stack.rs", "--inject-panics")).runs).toMatchObject([{ panicAt, findings }]);
    const refused = await check(cwd, "test", "stack.rs", "--panic-at", "99");
    expect(refused.code).toBe(2);
    expect(refused.stderr).toContain("names call 99, but this run has only 1");

    writeFileSync(join(cwd, "stack.rs"), sound);
    const clean = await check(cwd, "test", "stack.rs", "--inject-panics");
    expect(clean).toMatchObject({ code: 0, runs: [{ panics: { places: 1, tried: 1 } }] });
    expect(clean.stderr).toContain("injected panics: at 1 place");
  });

  test("checks a program that exports nothing, and prints its output once", async () => {
    const found = await inject(asProgram(stack).replaceAll("pub ", ""));
    expect(found).toMatchObject({ code: 1, stdout: "started\n" });
    expect(found.stderr).toContain("to reproduce: mirscope run a.rs");
    expect(await inject(asProgram(sound).replaceAll("pub ", ""))).toMatchObject({ code: 0, stdout: "started\n" });
  });

  test("takes a place a few times, or as often as it is told", async () => {
    const often = sound.replace(/ {4}stack.push[^]*clear\(\);/, (body) => `for _ in 0..40 { ${body} }`);
    expect((await inject(often)).runs[0].panics).toEqual({ places: 1, tried: 1, runs: 12 });
    expect((await inject(often, "--inject-runs=31")).runs[0].panics.runs).toBe(31);
    expect((await inject(often, "--inject-runs=1000")).runs[0].panics.runs).toBe(80);
  });

  test("names a test that the budget cuts short", async () => {
    const calls = Array.from({ length: 150 }, () => "work();").join(" ");
    const text = `pub fn call(work: impl Fn()) { ${calls} }
      #[test] fn long() { call(|| ()); for _ in 0..5000 { std::hint::black_box(1); } }`;
    const { code, stderr, runs } = await inject(text);
    expect([code, runs[0].panics.places]).toEqual([0, 150]);
    expect(stderr).toMatch(/ long: \d+ of 150 places, in \d+ runs\n.*--inject-runs/);
  });

  test("includes the standard library's collections if they are named", async () => {
    const text = '#[test] fn clones() { let _ = vec![String::from("a")].clone(); }';
    const alone = await inject(text);
    expect([alone.runs[0].panics.places, alone.stderr]).toEqual([0, expect.stringContaining("no library outside std")]);
    expect((await inject(text, "-Zmiri-user-relevant-crates=alloc")).runs[0].panics.runs).toBeGreaterThan(0);
  });

  test("goes past a finding that the project suppresses", async () => {
    const manifest = `[package]\nname = "a"\nedition = "2021"\n[package.metadata.mirscope]\nflags = ["--inject-panics"]\n`;
    const cwd = folderWith({ "Cargo.toml": manifest, "src/lib.rs": stack });
    const [{ kind }] = (await check(cwd, "test", "--lib")).runs[0].findings;
    const suppression = `suppress = [{ kind = "${kind}", crate = "a", reason = "known" }]\n`;
    writeFileSync(join(cwd, "Cargo.toml"), manifest + suppression);
    const passed = await check(cwd, "test", "--lib");
    expect(passed, passed.stderr).toMatchObject({ code: 0, runs: [{ findings: [{ suppressed: "known" }] }] });
  });

  test("gives no verdict where nothing can be injected, and works on an export that was made for it", async () => {
    const aborting = await inject(asProgram(stack), "-Cpanic=abort");
    expect([aborting.code, aborting.stderr]).toEqual([3, expect.stringContaining("no panic can be injected")]);
    const cwd = folderWith({ "a.rs": asProgram(stack) });
    for (const [flags, code] of [
      [[], 3],
      [["--inject-panics"], 1],
    ] as const) {
      await mirscope(["export", "a.rs", ...flags], { cwd });
      expect((await check(cwd, "run", "a.mir", "--inject-panics")).code).toBe(code);
    }
  });
});

test.each([
  [["--inject-runs=3"], "`--inject-runs` needs `--inject-panics`"],
  [["--panic-at=0"], "such as `17` or `17-caught`"],
  [["--panic-at=1", "--inject-panics"], "--panic-at"],
  [["--inject-panics", "-Zmiri-native-lib=a.so"], "native calls cannot be repeated"],
])("%j is refused", async (flags, cause) => {
  const ran = await mirscope(["run", "a.mir", ...flags], { cwd: folderWith({ "a.mir": "" }) });
  expect([ran.code, ran.stderr]).toEqual([2, expect.stringContaining(cause)]);
});
