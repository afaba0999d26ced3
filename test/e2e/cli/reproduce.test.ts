/** The command under a failure is run again, in an environment that has none of the first check's variables. */
import { chmodSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { decidingVariables, mayShow, type Origin } from "../../../adapter/cli/variables";
import { parseFlags } from "../../../runner/options";
import { shellCommand } from "../../../runner/report/shell";
import { command, folderWith, mirscope, root, type Ran } from "../../tools/support/cli";
import { describeRust, rustVersion } from "../../tools/support/needs";
import { readJson } from "../../unit/runner/report/readers";

const posixTest = test.skipIf(process.platform === "win32");

test.each([
  ["RUSTFLAGS", "--cfg 'x=\"A1\"'", true],
  ["CARGO_PROFILE_TEST_OPT_LEVEL", "3", true],
  ["PROPTEST_RNG_SEED", "12345678901234", true],
  ["MODE", "fast", true],
  ["CASES", "100", true],
  ["MODE", "hunter2", false],
  ["DATABASE_URL", "postgres://me:pw@db/x", false],
  ["API_TOKEN", "plain", false],
  ["CARD_PIN", "1234", false],
])("%s=%s may be shown: %s", (name, value, shown) => {
  expect(mayShow(name, value)).toBe(shown);
});

test.each<[Partial<Origin>, string[], string[]]>([
  [{}, [], ["CARGO_BUILD_RUSTFLAGS", "MIRI_NO_STD"]],
  [{ suite: "doctests" }, [], ["CARGO_BUILD_RUSTFLAGS", "MIRI_NO_STD", "RUSTDOCFLAGS"]],
  [{ input: "file", readByBuild: new Set(["A", "HOME", "UNSET"]) }, [], ["A", "MIRI_NO_STD"]],
  [{ input: "ir" }, [], []],
  [{ input: "ir" }, ["-Zmiri-env-forward=A"], ["A"]],
  [{ input: "ir" }, ["-Zmiri-env-forward=A", "-Zmiri-env-set=A=2"], []],
  [{ input: "ir" }, ["--disable-isolation"], ["PROPTEST_CASES"]],
])("the variables that decide a run: %#", (more, flags, names) => {
  const all =
    "A HOME CARGO_BUILD_RUSTFLAGS CARGO_BUILD_JOBS CARGO_REGISTRY_TOKEN RUSTDOCFLAGS MIRI_NO_STD PROPTEST_CASES";
  const env = Object.fromEntries(all.split(" ").map((name) => [name, "1"]));
  const origin: Origin = {
    input: "package",
    suite: "tests",
    settings: parseFlags(flags),
    readByBuild: new Set(),
    ...more,
  };
  expect(decidingVariables(env, origin).map(({ name }) => name)).toEqual(names);
});

posixTest("a shell reads the variables and the folder back as they were", async () => {
  const cwd = folderWith({ "it's $here/file": "" });
  const variables = [
    { name: "A", value: "$(echo no) 'b' ~" },
    { name: "EMPTY", value: "" },
    { name: "odd-name", value: "a\x1fb" },
  ];
  const script = "console.log(JSON.stringify([process.cwd(), ...process.argv.slice(1).map((n) => process.env[n])]))";
  const words = [process.execPath, "-e", script, ...variables.map(({ name }) => name)];
  const { stdout } = await command("bash", ["-c", shellCommand({ folder: "./it's $here", variables, words })], { cwd });
  expect(JSON.parse(stdout)).toEqual([join(cwd, "it's $here"), ...variables.map(({ value }) => value)]);
});

test("PowerShell gets statements", () => {
  const variables = [{ name: "A", value: "1" }, { name: "B", value: "it's" }, { name: "KEY" }];
  expect(shellCommand({ variables, words: ["mirscope", "test"] }, "win32")).toBe(
    "$env:A = '1'; $env:B = 'it''s'; $null = Get-Item -LiteralPath 'env:KEY' -ErrorAction Stop; mirscope test",
  );
});

const manifest = (name: string, more = ""): string =>
  `[package]\nname = "${name}"\nversion = "0.0.0"\nedition = "2021"\n${more}\n`;
const library = `#![allow(unexpected_cfgs)]
#[test] fn flags() { assert!(!cfg!(all(first, second = "a b"))); }
#[test] fn profile() { assert!(cfg!(debug_assertions)); }
#[test] fn compiled_in() { assert_ne!((base::MODE, option_env!("DEMO_SIZE")), (Some("odd"), Some("7"))); }
#[test] fn scripted() { assert!(!cfg!(scripted)); }
#[test] fn forwarded() { assert!(std::env::var("DEMO_MODE").is_err() || std::env::var("DEMO_TOKEN").is_err()); }
#[test] fn unified() { assert!(!base::EXTRA); }
`;

describeRust("the command that repeats a run", () => {
  const top = folderWith({
    "bin/mirscope": `#!/bin/sh\nexec "${process.execPath}" "${root}/dist/cli.js" "$@"`,
    "all/Cargo.toml": '[workspace]\nmembers = ["demo", "other", "base"]\nresolver = "2"',
    "all/base/Cargo.toml": manifest("base", "[features]\nextra = []"),
    "all/base/src/lib.rs": `pub const MODE: Option<&str> = option_env!("BASE_MODE");
pub const EXTRA: bool = cfg!(feature = "extra");`,
    "all/other/Cargo.toml": manifest("other", '[dependencies]\nbase = { path = "../base", features = ["extra"] }'),
    "all/other/src/lib.rs": "",
    "all/demo/Cargo.toml": manifest("demo", '[dependencies]\nbase = { path = "../base" }'),
    "all/demo/src/lib.rs": library,
    "all/demo/build.rs": `fn main() {
    println!("cargo::rerun-if-env-changed=DEMO_SCRIPT");
    if std::env::var("DEMO_SCRIPT").is_ok() { println!("cargo::rustc-cfg=scripted"); }
}`,
    "configured/Cargo.toml": manifest(
      "configured",
      '[package.metadata.mirscope]\nflags = ["--release"]\ntests.seen = ["-Zmiri-env-set=WHO=me"]\n[workspace]',
    ),
    "configured/seen.rs": '#[test] fn seen() { assert!(std::env::var("WHO").is_err()); }',
    "lone.rs": '#[test] fn lone() { assert_eq!(option_env!("LONE_MODE"), None); }',
  });
  const cwd = join(top, "all");
  chmodSync(join(top, "bin/mirscope"), 0o755);
  const shell = (script: string, folder = cwd, env = {}): Promise<Ran> =>
    command("bash", ["-c", script], {
      cwd: folder,
      env: { PATH: join(top, "bin") + delimiter + process.env.PATH, ...env },
    });
  const commandIn = ({ stderr }: Ran): string => /^to reproduce: (.*)/m.exec(stderr)?.[1] ?? stderr;
  const failing = (name: string): object => ({ code: 101, stdout: expect.stringContaining(`test ${name} ... FAILED`) });
  const demo = ["test", "-p", "demo", "--lib"];

  posixTest("has nothing to carry where nothing is set, and all tests pass", async () => {
    expect((await mirscope(demo, { cwd })).code).toBe(0);
  });

  posixTest.each([
    ["compiled_in", { BASE_MODE: "odd", DEMO_SIZE: "7" }],
    ["scripted", { DEMO_SCRIPT: "1" }],
    ["flags", { RUSTFLAGS: "--cfg first", CARGO_ENCODED_RUSTFLAGS: '--cfg=first\x1f--cfg=second="a b"' }],
    ["profile", { CARGO_PROFILE_TEST_DEBUG_ASSERTIONS: "false" }],
  ])("fails `%s` again", async (name, env) => {
    const again = commandIn(await mirscope(demo, { cwd, env: { ...env, UNRELATED: "x" } }));
    expect(again).not.toContain("UNRELATED");
    expect(await shell(again)).toMatchObject(failing(name));
  });

  posixTest("names a secret, and does not run without it", async () => {
    const secret = { DEMO_TOKEN: "s3cr3t-value" };
    const env = {
      ...secret,
      DEMO_MODE: "fast",
      MIRIFLAGS: "-Zmiri-env-forward=DEMO_MODE -Zmiri-env-forward=DEMO_TOKEN",
    };
    const reports = ["r.json", "r.xml", "r.sarif"];
    const first = await mirscope([...demo, "--annotations=always", ...reports.map((name) => `--report=${name}`)], {
      cwd,
      env,
    });
    const written = reports.map((name) => readFileSync(join(cwd, name), "utf8"));
    expect([first.stdout, first.stderr, ...written].join()).not.toContain(secret.DEMO_TOKEN);
    expect(readJson(cwd, "r.json").runs).toContainEqual(
      expect.objectContaining({ directory: cwd, reproduceNotes: [expect.stringContaining("set `DEMO_TOKEN` first")] }),
    );
    expect(await shell(commandIn(first))).toMatchObject({ stdout: "", stderr: expect.stringContaining("DEMO_TOKEN") });
    expect(await shell(commandIn(first), cwd, secret)).toMatchObject(failing("forwarded"));
  });

  posixTest("keeps the packages that decided a dependency's features, and starts at GitHub's checkout", async () => {
    const again = commandIn(await mirscope(["test", "--workspace", "--lib"], { cwd, env: { GITHUB_WORKSPACE: top } }));
    expect(again).toBe(`cd ./all && mirscope test --workspace --lib --rust ${rustVersion} -- unified --exact`);
    expect(await shell(again, top)).toMatchObject(failing("unified"));
  });

  posixTest("carries the package's folder and flags when started as nextest starts it", async () => {
    const options = { cwd: join(top, "configured"), env: { MIRSCOPE_RUN_WITH: "" } };
    const again = commandIn(await mirscope(["test", "seen.rs", "--", "--exact", "seen"], options));
    expect(await shell(again, top)).toMatchObject(failing("seen"));
  });

  posixTest("carries what a lone file reads, also from the cache, but nothing of cargo's", async () => {
    const env = { LONE_MODE: "on", RUSTFLAGS: "-O", MIRIFLAGS: "--release" };
    const check = async (): Promise<string> => commandIn(await mirscope(["test", "lone.rs"], { cwd: top, env }));
    const again = `LONE_MODE=on mirscope test lone.rs --rust ${rustVersion} -- lone --exact`;
    expect([await check(), await check()]).toEqual([again, again]);
    expect(await shell(again, top)).toMatchObject(failing("lone"));
  });
});
