/** The GitHub action, with the inputs that the manual gives it. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { load } from "js-yaml";
import { describe, expect, test } from "vitest";
import { cacheRoot } from "../../../exporter/paths";
import { folderWith } from "../../tools/support/cli";
import { hasRust, rustVersion } from "../../tools/support/needs";
import { readSarif } from "../../unit/runner/report/readers";
import { blocks, page } from "../docs/pages";
import { action, checkOutAction, runAction } from "./runner";

const examples = blocks(page("ci.md"), "yaml").map((text) => load(text));
const inputsOf = ({ steps }) => steps.find(({ uses }) => uses?.startsWith("OWNER/")).with;
const upload = "github/codeql-action/upload-sarif";

const crate = {
  "Cargo.toml": `[package]\nname = "demo"\nversion = "0.0.0"\nedition = "2021"\n`,
  "src/lib.rs": `#[test] fn fine() {}
#[test] fn freed() { let b = Box::new(1); let p = &raw const *b; drop(b); let _v = unsafe { *p }; }`,
};

test("no expression stands in a script, and the manual has every input and output", () => {
  expect(action.runs.steps.filter(({ run }) => run?.includes("${{"))).toEqual([]);
  const names = Object.keys({ ...action.inputs, ...action.outputs });
  expect(names.filter((name) => !page("ci.md").includes(`\`${name}\``))).toEqual([]);
});

describe.skipIf(!hasRust || process.platform === "win32")("the action's shell steps", { timeout: 600_000 }, () => {
  const checkout = checkOutAction();
  const cache = cacheRoot(process.env);
  const run = (workspace: string, inputs: object) =>
    runAction(checkout, workspace, { rust: rustVersion, ...inputs }, { MIRSCOPE_CACHE: cache });

  test("fail on a finding, which is annotated and uploaded, after the toolchain is saved", async () => {
    const workspace = folderWith(Object.fromEntries(Object.entries(crate).map(([name, text]) => [`a/${name}`, text])));
    const inputs = { ...inputsOf(examples[2].jobs.mirscope), "working-directory": "a" };
    const { code, log, used, outputs } = await run(workspace, inputs);
    expect(log).toContain("::error file=a/src/lib.rs,line=2,");
    expect([code, outputs["exit-code"]]).toEqual([1, "1"]);
    expect(Object.keys(used)).toEqual(["actions/cache/restore", "actions/cache/save", upload]);
    expect(used["actions/cache/save"].path.split("\n")).toContain(join(cache, "toolchain-*"));
    expect(readSarif(used[upload].sarif_file).runs[0].results).toMatchObject([{ ruleId: "use-after-free" }]);
  });

  test("run the manual's shards, and merge them", async () => {
    const workspace = folderWith(crate);
    const { check, report } = examples[3].jobs;
    for (const shard of check.strategy.matrix.shard)
      await run(workspace, { args: inputsOf(check).args.replaceAll("${{ matrix.shard }}", shard) });
    const { code, log, used } = await run(workspace, inputsOf(report));
    // Each shard tries a test's seeds until one fails.
    expect(log).toMatch(/\d+ runs: 8 passed, [4-8] with findings/);
    expect([code, Object.keys(used)]).toEqual([1, [upload]]);
    expect(readSarif(used[upload].sarif_file).runs[0].results).toMatchObject([{ ruleId: "use-after-free" }]);
  });

  test("pass arguments on as text", async () => {
    const workspace = folderWith({
      "a.rs": `fn main() { println!("{:?}", Vec::from_iter(std::env::args().skip(1))); }`,
    });
    const args = `a.rs -- "two words" $HOME '$(touch made)' ; *.rs\n""`;
    const { code, log, used } = await run(workspace, { command: "run", args, cache: false });
    expect(log).toContain(`["two words", "$HOME", "$(touch made)", ";", "*.rs", ""]`);
    expect([code, used, existsSync(join(workspace, "made"))]).toEqual([0, {}, false]);
  });

  test("upload nothing if nothing compiled", async () => {
    const { code, used } = await run(folderWith({ ...crate, "src/lib.rs": "fn" }), { "code-scanning": true });
    expect([code, upload in used]).toEqual([2, false]);
  });

  test("key the cache by the project's choice of Rust, and not by the rest of its manifest", async () => {
    const key = async (more: string) => {
      const workspace = folderWith({ ...crate, "Cargo.toml": crate["Cargo.toml"] + more });
      const { code, used, outputs } = await run(workspace, { command: "setup" });
      expect([code, outputs]).toEqual([0, { "exit-code": "", sarif: "" }]);
      return used["actions/cache/restore"].key;
    };
    const plain = await key("");
    expect(await key("[dependencies]\n")).toBe(plain);
    expect(await key(`[package.metadata.mirscope]\nrust = "${rustVersion}"\n`)).not.toBe(plain);
  });

  test.each([
    [{ command: "clean" }, "`command` must be"],
    [{ rust: "1.99\nOTHER=1" }, "`rust` must be"],
    [{ command: "merge", args: "'a.json" }, "a quote that is not closed"],
  ])("refuse %j", async (inputs, message) => {
    expect(await run(folderWith(), inputs)).toMatchObject({ code: 2, log: expect.stringContaining(message) });
  });
});
