/** The command line, as far as it goes with Node alone. */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { version } from "../../../package.json";
import { bareMachine } from "../../tools/support/bare-machine";
import { fakeMachine } from "../../unit/exporter/fake-machine";
import { command, folderWith, mirscope, root } from "../../tools/support/cli";
import { readJson, readSarif } from "../../unit/runner/report/readers";

const example = "examples/aliasing.mir";

test("help and the version go to standard output, also through cargo's entry", async () => {
  const viaCargo = await command(process.execPath, ["dist/cargo-mirscope.js", "mirscope", "--version"]);
  expect(viaCargo).toEqual({ code: 0, stdout: `mirscope ${version}\n`, stderr: "" });
  const [brief, whole] = await Promise.all([mirscope(["run", "--help"]), mirscope(["help", "run"])]);
  expect(brief.stdout).toContain("--tree-borrows");
  expect(brief.stdout).not.toMatch(/--lib|-Zmiri-preemption-rate/);
  expect(whole.stdout).toContain("-Zmiri-preemption-rate=RATE");
});

test.each([
  [[], "Usage: mirscope COMMAND"],
  [["tset"], "did you mean `test`?"],
  [["main.rs"], "did you mean `mirscope run main.rs`?"],
  [["run", example, "-Zmiri-tree-borows"], "did you mean `-Zmiri-tree-borrows`?"],
  [["run", example, "--features=x"], "`--features=x` is for cargo"],
  [["run", example, "--target", "i686-unknown-linux-gnu"], "is compiled already"],
  [["run", "--edition=2018"], "is for a lone file"],
  [["run", example, "--report", "main.rs"], "that is the name of a source file"],
  [["run", example, "--report", "docs"], "it is a folder"],
  [["run", example, "-Zmiri-native-lib=nowhere.so"], "does not exist"],
  [["run", "nowhere.mir"], "nowhere.mir"],
  [["doctor", "now"], "has no use for `now`"],
  [["export"], "needs a Rust file"],
])("%j is bad input", async (args, message) => {
  expect(await mirscope(args)).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});

test("a finding is told on standard error, without colour, and reported", async () => {
  const out = folderWith();
  const { code, stdout, stderr } = await mirscope([
    "run",
    example,
    `--report=${out}/r.json`,
    `--report=${out}/r.sarif`,
  ]);
  expect([code, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/^error\[aliasing\]: .*\n +--> examples\/aliasing\.mir:\d+:\d+\n/);
  expect(stderr).not.toContain("\x1b");
  expect(readJson(out, "r.json")).toMatchObject({
    version: 1,
    runs: [
      {
        name: "main",
        seed: 0,
        outcome: "finding",
        exitCode: 1,
        findings: [{ kind: "aliasing", location: { file: example } }],
      },
    ],
  });
  expect(readSarif(out, "r.sarif").runs[0].results).toHaveLength(1);
  expect((await mirscope(["run", example, "--color=always"])).stderr).toContain("\x1b[1;31merror[aliasing]");
});

test("MIRIFLAGS is read, and the command line overrides it", async () => {
  const env = { MIRIFLAGS: "-Zmiri-disable-stacked-borrows -Zmiri-tag-raw-pointers" };
  expect(await mirscope(["run", example], { env })).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("changes nothing"),
  });
  expect((await mirscope(["run", example, "--tree-borrows"], { env })).code).toBe(1);
});

test("shards split the seeds without overlap or gap, and merge", async () => {
  const out = folderWith();
  const args = ["run", example, "-Zmiri-disable-stacked-borrows", "--seeds=2..9"];
  for (const k of [1, 2, 3]) await mirscope([...args, `--shard=${k}/3`, `--report=${out}/${k}.json`]);
  expect((await mirscope(["merge", "1.json", "2.json", "3.json", "--report=all.json"], { cwd: out })).code).toBe(0);
  expect(
    readJson(out, "all.json")
      .runs.map(({ seed }: { seed: number }) => seed)
      .sort(),
  ).toEqual([2, 3, 4, 5, 6, 7, 8]);
});

test("seeds stop at the first failure and name it, unless all are asked for", async () => {
  const first = await mirscope(["run", example, "--seeds=3..6"]);
  expect(first.stderr).toContain(`to reproduce: mirscope run ${example} --seed 3\n`);
  expect(first.stderr).toContain("mirscope: 1 run: 1 with findings");
  const all = await mirscope(["run", example, "--seeds=3..6", "--all-seeds"]);
  expect(all.stderr.match(/error\[aliasing\]/g)).toHaveLength(1);
  expect(all.stderr).toMatch(/main \(seed 3\): aliasing at .* \(3 runs\)\n +also in main \(seeds 4 and 5\)\n/);
});

test("an earlier report does not outlive a check that cannot start, but another file does", async () => {
  const cwd = folderWith({ "a.mir": readFileSync(join(root, example)), "notes.json": "{}" });
  await mirscope(["run", "a.mir", "--report=r.json", "--report=r.xml", "--report=r.sarif"], { cwd });
  expect(existsSync(join(cwd, "r.json"))).toBe(true);
  await mirscope(["run", "gone.mir", "--report=r.json", "--report=r.xml", "--report=r.sarif", "--report=notes.json"], {
    cwd,
  });
  expect(["r.json", "r.xml", "r.sarif", "notes.json"].filter((name) => existsSync(join(cwd, name)))).toEqual([
    "notes.json",
  ]);
});

test("on a machine without Rust, a check says how to get it", async () => {
  const cwd = folderWith({ "a.rs": "fn main() {}" });
  const env = bareMachine();
  const { code, stderr } = await mirscope(["run", "a.rs"], { cwd, env });
  expect(stderr).toContain("Install rustup (https://rustup.rs), then run `mirscope setup`.");
  expect([code, existsSync(env.MIRSCOPE_CACHE)]).toEqual([2, false]);
});

test.skipIf(process.platform === "win32")(
  "without a toolchain or a terminal, nothing is installed unasked",
  async () => {
    const cwd = folderWith({ "a.rs": "fn main() {}" });
    const machine = fakeMachine({ rustup: true });
    const { code, stderr } = await mirscope(["run", "a.rs"], { cwd, env: { ...bareMachine(), ...machine.env } });
    expect(stderr).toContain("There is no terminal to ask on: `--yes` agrees to this.");
    expect([code, existsSync(machine.env.MIRSCOPE_CACHE)]).toEqual([2, false]);
    expect(machine.calls("rustup")).toEqual(["rustup toolchain list"]);
  },
);

test("`run` loads neither server, and leaves the machine to its workers", () => {
  const bundle = readFileSync(join(root, "dist/command.js"), "utf8");
  expect(bundle).toContain("// adapter/cli/check.ts");
  expect(bundle).not.toMatch(/^\/\/ (adapter\/(dap|lsp)|interpreter\/compile)\//m);
});
