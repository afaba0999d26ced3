/** Choosing a version of Rust, and keeping several. No real toolchain is needed. */
import { cpSync, existsSync, readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { prepare } from "../../../adapter/dap/launch";
import { Configuration } from "../../../runner/config";
import { readWords } from "../../../runner/options";
import { folderWith, mirscope, root } from "../../tools/support/cli";
import { fakeMachine } from "../../unit/exporter/fake-machine";

const manifest = (keys: string, owner = "package") => `[${owner}.metadata.mirscope]\n${keys}\n`;

function chosen(toml: string, env = {}, words: string[] = [], file?: string) {
  const cwd = folderWith({ "Cargo.toml": toml });
  return new Configuration({ mode: "test", file, args: [], cwd, flags: readWords(words), env }).request.settings.rust;
}

test.each([
  ["1.96", "1.99"],
  ["1.99", "1.96"],
])("each place overrides those before it: %s, then %s", (early, late) => {
  expect([
    chosen(manifest(`rust = "${early}"`, "workspace") + manifest(`rust = "${late}"`)),
    chosen(manifest(`rust = "${early}"\nflags = ["--rust=${late}"]`)),
    chosen(manifest(`flags = ["--rust", "${early}"]`), { MIRSCOPE_RUST: late }),
    chosen("", { MIRSCOPE_RUST: early, MIRIFLAGS: `--rust=${late}` }),
    chosen("", { MIRIFLAGS: `--rust=${early}` }, ["--rust", late]),
  ]).toEqual(Array(5).fill(late));
});

test("cargo's `-m` names the package whose configuration counts", () => {
  const other = join(folderWith({ "Cargo.toml": manifest('rust = "1.96"') }), "Cargo.toml");
  expect(chosen(manifest('rust = "1.99"'), {}, ["-m", other])).toBe("1.96");
});

test("a patch number is dropped, an empty variable chooses nothing, and a lone file has no project", () => {
  const toml = manifest('rust = "1.96.7"');
  expect([chosen(toml), chosen(toml, { MIRSCOPE_RUST: "" })]).toEqual(["1.96", "1.96"]);
  expect([chosen(""), chosen(toml, {}, [], "a.rs")]).toEqual([undefined, undefined]);
});

test.each([
  [
    () => chosen("", {}, ["--rust=nightly"]),
    "`--rust` needs a supported version of Rust (1.96 or 1.99), not `nightly`",
  ],
  [() => chosen("", { MIRSCOPE_RUST: "1.9" }), /^in MIRSCOPE_RUST: .*1\.96 or 1\.99.*not `1\.9`/],
  [() => chosen(manifest('rust = "1.97"')), /^in Cargo.toml, package.metadata.mirscope.rust: .*not `1\.97`/],
  [() => chosen(manifest("rust = 1.96")), "expected a version in quotes"],
  [() => chosen(manifest('tests.a = ["--rust=1.96"]')), "concerns a whole check"],
])("a wrong choice is refused: %#", (choose, message) => expect(choose).toThrow(message));

test("IR keeps the version that made it, which its report gives, also after a merge", async () => {
  const text = readFileSync(join(root, "examples/aliasing.mir"), "utf8");
  const newer = 'mirscope-ir 2\ntarget { rust = "1.99.1"; }\nfn main() { bb0: { return; } }\n';
  const cwd = folderWith({ "old.mir": text, "new.mir": newer });
  const report = async (...words: string[]) => {
    await mirscope([...words, "--report", `${words[1]}.json`], { cwd, env: { MIRSCOPE_RUST: "1.99" } });
    const { rust, runs } = JSON.parse(readFileSync(join(cwd, `${words[1]}.json`), "utf8"));
    return [rust, ...runs.map((run) => run.rust)];
  };
  expect(await report("run", "old.mir")).toEqual(["1.96", undefined]);
  expect(await report("run", "new.mir")).toEqual(["1.99", undefined]);
  expect(await report("merge", "new.mir.json", "new.mir.json")).toEqual(["1.99", undefined, undefined]);
  expect(await report("merge", "old.mir.json", "new.mir.json")).toEqual([undefined, "1.96", "1.99"]);
  expect(await mirscope(["run", "old.mir", "--rust=1.99"], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("is compiled already"),
  });
});

describe.skipIf(process.platform === "win32")("on a new machine", () => {
  function machineWith(has: Parameters<typeof fakeMachine>[0]) {
    const machine = fakeMachine(has);
    const unset = {
      CARGO_HOME: undefined,
      RUSTUP_HOME: undefined,
      MIRSCOPE_SETUP: undefined,
      MIRSCOPE_RUST: undefined,
    };
    const env = { ...machine.env, HOME: machine.root, ...unset };
    return {
      ...machine,
      env,
      run: (words: string, cwd = machine.root) => mirscope(words.split(" "), { cwd, env }),
      cached: () => readdirSync(env.MIRSCOPE_CACHE).filter((name) => name.startsWith("toolchain-")),
    };
  }

  test("set-up takes the newest, others go beside it, and `doctor` and `clean` tell them apart", async () => {
    const { run, cached } = machineWith({ rustup: true });
    expect((await run("setup --yes")).stderr).toMatch(/Rust 1\.99 is set up\.\n$/);
    expect(await run("doctor")).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(
        /toolchain: rustc 1\.99\.1[^]*optional Rust 1\.96: .*\n +mirscope setup --rust 1\.96/,
      ),
    });
    expect((await run("doctor --rust 1.96")).code).toBe(2);
    expect((await run("setup --rust 1.96")).code).toBe(2);
    expect((await run("setup --rust 1.96 --yes")).code).toBe(0);
    expect(cached()).toEqual(["toolchain-1.96.0", "toolchain-1.99.1"]);
    expect((await run("doctor")).stdout).toMatch(/toolchain: rustc 1\.99\.1[^]*ok +Rust 1\.96: /);
    expect((await run("doctor --rust 1.96")).stdout).toMatch(/toolchain: rustc 1\.96\.0[^]*ok +Rust 1\.99: /);
  });

  test("`clean` with a version leaves the others", async () => {
    const { run, cached, set } = machineWith({ rustup: true });
    for (const release of ["1.96.0", "1.99.1"]) {
      await run(`setup --yes --rust ${release}`);
      set(`toolchains/${release}/bin/cargo`, "#!/bin/sh\necho 'error: could not find `Cargo.toml`' >&2; exit 101");
    }
    await run("clean --toolchain --rust 1.99");
    expect(cached()).toEqual(["toolchain-1.96.0"]);
    await run("clean --toolchain");
    expect(cached()).toEqual([]);
  });

  test("a system that has only the older gets that, in any patch release", async () => {
    const { run, cached, set } = machineWith({ system: true });
    set("usr/release", "1.96.3");
    expect(await run("setup --yes")).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("Rust 1.96 is set up; `mirscope setup --rust 1.99` adds the newest"),
    });
    expect(cached()).toEqual(["toolchain-1.96.3"]);
    expect(await run("setup --yes --rust 1.99")).toMatchObject({ code: 2, stderr: expect.stringContaining("rustup") });
  });

  test.each(["1.97.0", "1.99.0-beta.2"])("a system's Rust %s is not taken", async (release) => {
    const { run, set } = machineWith({ system: true });
    set("usr/release", release);
    expect((await run("setup --yes")).stderr).toContain("cannot set up Rust 1.96 or 1.99");
  });

  test("rustup's `stable` is taken while it is a supported version", async () => {
    const { run, root, set, unset, calls, env } = machineWith({ rustup: true });
    await run("setup --yes");
    cpSync(join(root, "toolchains/1.99.1"), join(root, "toolchains/stable"), { recursive: true });
    for (const name of ["toolchains/1.99.1", "cache"]) unset(name);
    set("toolchains/stable/release", "1.100.0");
    expect((await run("setup")).code).toBe(2);
    set("toolchains/stable/release", "1.99.2");
    expect((await run("setup")).code).toBe(0);
    expect(calls("rustup toolchain install")).toHaveLength(1);
    expect(existsSync(join(env.MIRSCOPE_CACHE, "toolchain-1.99.2"))).toBe(true);
  });

  test("set-up follows the project, and goes on without one that it cannot read", async () => {
    const { run, cached } = machineWith({ rustup: true });
    await run("setup --yes", folderWith({ "Cargo.toml": manifest('rust = "1.96"') }));
    expect(cached()).toEqual(["toolchain-1.96.0"]);
    expect(await run("setup", folderWith({ "Cargo.toml": "[" }))).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("the project's configuration is ignored: Cargo.toml:1"),
    });
  });

  test("`export`, `run` and `nextest` ask for the version that they are given", async () => {
    const { run, set } = machineWith({ rustup: true });
    set("a.rs", "fn main() {}");
    for (const words of ["export a.rs", "run a.rs", "nextest run"]) {
      expect((await run(words)).stderr).toContain("not set up for Rust 1.99.1");
      expect((await run(`${words} --rust 1.96`)).stderr).toContain("not set up for Rust 1.96.0");
    }
  });

  test("a launch's `rust` overrides its `flags`", async () => {
    const { root, set, env } = machineWith({ rustup: true });
    set("a.rs", "fn main() {}");
    const variables = Object.fromEntries(Object.entries(env).map(([name, value]) => [name, value ?? null]));
    const launch = (rust?: string) =>
      prepare({ program: join(root, "a.rs"), env: variables, flags: ["--rust=1.96"], rust }, {});
    await expect(launch()).rejects.toThrow("`mirscope setup --rust 1.96`");
    await expect(launch("1.99")).rejects.toThrow("`mirscope setup --rust 1.99`");
    await expect(launch("2")).rejects.toThrow("in `rust`: expected a supported version");
  });
});
