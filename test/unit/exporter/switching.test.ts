/** Which version builds the code, on a fake machine and with builds that end as they are told to. */
import { describe, expect, test } from "vitest";
import { CompileError, type Context, setUp } from "../../../exporter";
import { BuildFailure, type FailureFacts } from "../../../exporter/build-failure";
import { requirementIn } from "../../../exporter/cargo/failures";
import { buildWithSuitableRust } from "../../../exporter/switching";
import { versionOf } from "../../../exporter/toolchain";
import { fakeMachine } from "./fake-machine";

type Failure = FailureFacts & { says: string };

/** `failures` go by the attempt, such as `1.99` or `1.99 ignoring`. Any other attempt succeeds. */
async function build(present: string[], failures: Record<string, Failure>, more: Context = {}) {
  const machine = fakeMachine({ rustup: true });
  for (const rust of present) await setUp([], machine.context({ rust }));
  machine.asked.length = 0;
  const seen = { attempts: [] as string[], log: "", rust: "" };
  const context = machine.context({
    env: { MIRSCOPE_RUST: undefined },
    log: (text) => (seen.log += text),
    usingRust: (version) => (seen.rust = version),
    ...more,
  });
  const built = await buildWithSuitableRust(
    {
      target: undefined,
      showsProgress: true,
      async build({ toolchain }, { log }, ignoring) {
        const attempt = versionOf(toolchain) + (ignoring ? " ignoring" : "");
        seen.attempts.push(attempt);
        const failure = failures[attempt];
        if (!failure) return true;
        log(`${failure.says}\n`);
        throw new BuildFailure("could not build", failure);
      },
    },
    context,
  ).catch((error) => (error instanceof CompileError ? false : Promise.reject(error)));
  return { ...seen, built, offered: machine.asked.map(({ reason }) => reason) };
}

const both = ["1.96", "1.99"];
const asksFor = (rust: string): Failure => ({ says: "error: not supported", requirement: { package: "`dep`", rust } });
const fails = (says: string, usesFeatures: boolean, id = "a"): Failure => ({
  says,
  failed: [{ name: `\`${id}\``, id, usesFeatures }],
});

describe.skipIf(process.platform === "win32")("`rust-version`", () => {
  test("above the version in use has the newest offered, with the reason", async () => {
    expect(await build(["1.96"], { "1.96": asksFor("1.97") })).toEqual({
      attempts: ["1.96", "1.99"],
      built: true,
      rust: "1.99",
      offered: ["`dep` asks for Rust 1.97"],
      log: "note: `dep` asks for Rust 1.97, so it is checked with Rust 1.99\n",
    });
    expect(await build(["1.96"], {})).toEqual({ attempts: ["1.96"], built: true, rust: "1.96", offered: [], log: "" });
  });

  test("is not met without consent, nor against the user's choice", async () => {
    const failures = { "1.96": asksFor("1.97") };
    const declined = await build(["1.96"], failures, { consent: async () => false });
    expect(declined).toMatchObject({ attempts: ["1.96"], built: false });
    expect(declined.log).toMatch(/error: not supported\n.*newer Rust than 1\.96\.0: run `mirscope setup --rust 1\.99`/);
    const chosen = await build(both, failures, { rust: "1.96" });
    expect(chosen).toMatchObject({ attempts: ["1.96"], built: false, offered: [] });
    expect(chosen.log).toContain("use `--rust 1.99`");
  });

  test("above every supported version is ignored, and blamed if the build fails", async () => {
    const refusals = { "1.96": asksFor("1.200"), "1.99": asksFor("1.200") };
    const passed = await build(["1.96"], refusals);
    expect(passed).toMatchObject({ attempts: ["1.96", "1.99", "1.99 ignoring"], built: true });
    expect(passed.log).toMatch(/^note: .*1\.200.*newest that mirscope supports is 1\.99.*--ignore-rust-version`\n$/);
    const failed = await build(both, { ...refusals, "1.99 ignoring": fails("error[E0599]", true) });
    expect(failed).toMatchObject({ attempts: ["1.99", "1.99 ignoring"], built: false });
    expect(failed.log).toMatch(/error\[E0599\]\nnote: `dep` asks for Rust 1\.200 and was compiled with 1\.99\.1/);
  });

  test("of a later patch release is ignored", async () => {
    const { attempts, log } = await build(["1.96"], { "1.96": asksFor("1.96.2") });
    expect([attempts, log]).toEqual([["1.96", "1.96 ignoring"], expect.stringContaining("a later patch release")]);
  });
});

describe.skipIf(process.platform === "win32")("code that the newest refuses", () => {
  test("goes to the older if it has `#![feature]`, and the newest's errors are not shown", async () => {
    expect(await build(both, { "1.99": fails("error[E0432]", true) })).toMatchObject({
      attempts: ["1.99", "1.96"],
      built: true,
      rust: "1.96",
      log: "note: `a` uses `#![feature]` and does not compile with Rust 1.99, so it is checked with Rust 1.96\n",
    });
    const stays = { attempts: ["1.99"], built: false, rust: "1.99", log: "error[E0432]\n" };
    expect(await build(both, { "1.99": fails("error[E0432]", false) })).toMatchObject(stays);
    expect(await build(both, { "1.99": fails("error[E0432]", true) }, { rust: "1.99" })).toMatchObject(stays);
  });

  test("has the older offered only for a feature that is gone", async () => {
    const gone = await build(["1.99"], { "1.99": fails("error[E0557]: feature has been removed", true) });
    expect(gone).toMatchObject({ built: true, offered: [expect.stringContaining("#![feature]")] });
    const mistyped = await build(["1.99"], { "1.99": fails("error[E0308]: mismatched types", true) });
    expect(mistyped).toMatchObject({ built: false, offered: [], log: expect.stringContaining("try `--rust 1.96`") });
  });

  test("gets the older's errors only if that one came further", async () => {
    const newer = fails("error: new", true);
    const same = await build(both, { "1.99": newer, "1.96": fails("error: old", true) });
    expect(same).toMatchObject({ built: false, rust: "1.99", log: "error: new\n" });
    const further = await build(both, { "1.99": newer, "1.96": { ...fails("error: old", false, "b"), built: ["a"] } });
    expect(further).toMatchObject({ built: false, rust: "1.96" });
    expect(further.log).toMatch(/^error: old\nnote: .*these are the errors of Rust 1\.96\n$/);
  });
});

test.skipIf(process.platform === "win32")(
  "the older's refusal of something unstable points to the newest",
  async () => {
    const unstable = fails("error[E0658]", false);
    expect((await build(["1.96"], { "1.96": unstable })).log).toContain("use `--rust 1.99`");
    expect((await build(["1.99"], { "1.99": unstable })).log).toBe("error[E0658]\n");
  },
);

test("the highest of cargo's requirements is read, from its refusal alone", () => {
  const lines = "  a@1.0.0 requires rustc 1.100\n  b@0.1.0 requires rustc 1.97.1\n";
  expect(requirementIn(`error: rustc 1.96.0 is not supported by the following packages:\n${lines}`)).toEqual({
    package: "`a@1.0.0`",
    rust: "1.100",
  });
  expect(requirementIn(`error: failed to run custom build command\n${lines}`)).toBeUndefined();
});
