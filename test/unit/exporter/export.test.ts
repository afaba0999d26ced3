import { existsSync, readFileSync, readdirSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CompileError, type Context, type FileRequest, exportFile } from "../../../exporter";
import { workspaceWrapperEnvironment } from "../../../exporter/cargo/session";
import { parseDepInfo } from "../../../exporter/dep-info";
import { lookUp, store, trim } from "../../../exporter/export-cache";
import { folderWith } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";

async function exported(cwd: string, more: Partial<FileRequest> = {}, env: Context["env"] = {}) {
  let log = "";
  const diagnostics = [];
  const context = {
    env: { ...process.env, ...env },
    log: (text) => (log += text),
    diagnostic: (diagnostic) => diagnostics.push(diagnostic),
  };
  const ir = await exportFile({ file: "main.rs", cwd, ...more }, context).catch((error) => error);
  return { ir, log, diagnostics };
}

describeRust("exporting a file", () => {
  test("is repeated only when something that it read has changed", async () => {
    const cwd = folderWith({
      "main.rs": `mod part; fn main() { let idle = (part::N, include_str!("a b.txt"), option_env!("SETTING")); }`,
      "part.rs": "pub const N: u8 = 1;",
      "a b.txt": "first",
    });
    const first = await exported(cwd);
    expect(first.log).toMatch(/^warning: unused variable: `idle`\n --> main\.rs:1:/);
    // Every export has a name of its own, so an equal name is a hit.
    expect(await exported(cwd, {}, { UNRELATED: "1" })).toEqual(first);

    const seen = [first.ir];
    const expectNew = async (more?: Partial<FileRequest>, env?: Context["env"]) => {
      const { ir } = await exported(cwd, more, env);
      expect(existsSync(ir)).toBe(true);
      expect(seen).not.toContain(ir);
      seen.push(ir);
    };
    truncateSync(first.ir, 1000);
    await expectNew();
    writeFileSync(join(cwd, "part.rs"), "pub const N: u8 = 2;");
    await expectNew();
    writeFileSync(join(cwd, "a b.txt"), "other");
    await expectNew();
    await expectNew({}, { SETTING: "" });
    await expectNew({ flags: ["--cfg=x"] }, { SETTING: "" });
  });

  test("gives compile errors as rustc words them, and forgets them once the missing file is there", async () => {
    const cwd = folderWith({ "my file.v2.rs": "mod part;\nfn main() {}" });
    const failed = await exported(cwd, { file: "my file.v2.rs" });
    expect(failed.ir).toBeInstanceOf(CompileError);
    expect(failed.log).toMatch(/^error\[E0583\]: file not found for module `part`/);
    expect(failed.diagnostics[0].spans[0]).toMatchObject({ file_name: "my file.v2.rs", line_start: 1 });
    writeFileSync(join(cwd, "part.rs"), "");
    expect(existsSync((await exported(cwd, { file: "my file.v2.rs" })).ir)).toBe(true);
  });
});

test("a file that is missing or a folder is refused before any set-up", async () => {
  const cwd = folderWith({ "src/main.rs": "" });
  expect((await exported(cwd)).ir.message).toBe("main.rs does not exist");
  expect((await exported(cwd, { file: "src" })).ir.message).toMatch(/^src is a folder/);
});

test("an export is not remembered if its source changed while the compiler ran", () => {
  const cache = folderWith({ "exports/a.mir": "ir", "main.rs": "" });
  const env = { MIRSCOPE_CACHE: cache, TOKEN: "hunter2" };
  const compiled = { ok: true, ir: join(cache, "exports/a.mir"), messages: [] };
  const inputs = { files: [join(cache, "main.rs")], variables: ["TOKEN"] };
  store("a", compiled, { ...inputs, since: Date.now() - 60_000 }, env);
  expect(lookUp("a", env)).toBeUndefined();
  store("a", compiled, { ...inputs, since: Date.now() + 60_000 }, env);
  expect(lookUp("a", env)).toMatchObject(compiled);
  expect(readFileSync(join(cache, "exports/a.json"), "utf8")).not.toContain("hunter2");
});

test("the cache drops what was used longest ago, until it fits", () => {
  const names = ["used", "old", "newer", "recent"];
  const cache = folderWith(Object.fromEntries(names.map((name) => [`exports/${name}.mir`, "x".repeat(1_000_000)])));
  const env = { MIRSCOPE_CACHE: cache, MIRSCOPE_CACHE_LIMIT: "3" };
  const left = () => readdirSync(join(cache, "exports")).filter((name) => name.endsWith(".mir"));
  names.slice(0, 3).forEach((name, age) => utimesSync(join(cache, `exports/${name}.mir`), age, age));
  store(
    "used",
    { ok: true, ir: join(cache, "exports/used.mir"), messages: [] },
    { files: [], variables: [], since: 0 },
    env,
  );
  trim(env);
  expect(left()).toEqual(["newer.mir", "recent.mir", "used.mir"]);
  trim({ ...env, MIRSCOPE_CACHE_LIMIT: "0" });
  expect(left()).toEqual(["recent.mir", "used.mir"]);
});

test("cargo's workspace wrapper stays overridden wherever one might be configured", () => {
  const isOverridden = (files, args = []) => {
    const root = folderWith({ "app/Cargo.toml": "", ...files });
    const changes = workspaceWrapperEnvironment({ cwd: join(root, "app"), args }, { CARGO_HOME: join(root, "home") });
    return !("RUSTC_WORKSPACE_WRAPPER" in changes);
  };
  const wrapped = '[build]\nrustc-workspace-wrapper = "lint"';
  expect(isOverridden({ ".cargo/config.toml": "[build]\njobs = 1" })).toBe(false);
  expect(isOverridden({ ".cargo/config.toml": wrapped })).toBe(true);
  expect(isOverridden({ "home/config": wrapped })).toBe(true);
  expect(isOverridden({ "app/.cargo/config.toml": 'include = ["more.toml"]' })).toBe(true);
  expect(isOverridden({}, ["--config=more.toml"])).toBe(true);
});

test("dep-info gives files and variables", () => {
  const text = "C:\\o.d: C:\\a\\ b.rs c.rs\r\n\r\nC:\\a\\ b.rs:\r\nc.rs:\r\n\r\n# env-dep:A=x:\r\n# env-dep:B\r\n";
  expect(parseDepInfo(text)).toEqual({ files: ["C:\\a b.rs", "c.rs"], variables: ["A", "B"] });
});
