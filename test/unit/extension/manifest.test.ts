/** The extension's manifest against what it must agree with. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { listFiles, PackageManager } from "@vscode/vsce";
import { expect, test } from "vitest";
import { editorSettings } from "../../../adapter/protocol/editor";
import { settingSchemas } from "../../../runner/options";
import { page } from "../../e2e/docs/pages";
import { command, mirscope, root } from "../../tools/support/cli";

const path = join(root, "package.json");
const manifest = JSON.parse(readFileSync(path, "utf8"));
const { contributes } = manifest;

test("the settings are those of the one definition (UPDATE_DOCS=1 writes them)", () => {
  const own = Object.entries(editorSettings).map(([key, schema]) => [`mirscope.${key}`, schema] as const);
  // Each folder of a workspace may have its own.
  const properties = Object.fromEntries(
    [...own, ...Object.entries(settingSchemas())].map(([key, schema]) => [key, { ...schema, scope: "resource" }]),
  );
  if (process.env.UPDATE_DOCS) {
    contributes.configuration.properties = properties;
    writeFileSync(path, `${JSON.stringify(manifest, null, 2)}\n`);
  }
  expect(contributes.configuration.properties).toEqual(properties);
});

test("the manual has every command, and every setting that is no option", () => {
  const titles = contributes.commands.map(({ title }) => title);
  const settings = Object.keys(editorSettings).map((key) => `mirscope.${key}`);
  expect([...titles, ...settings].filter((name) => !page("editor.md").includes(name))).toEqual([]);
});

test("the launch attributes are those of the adapter", () => {
  const source = readFileSync(join(root, "adapter/protocol/debug.ts"), "utf8");
  const declared = /interface LaunchAttributes \{([^]*?)^\}/m.exec(source)![1];
  const names = [...declared.matchAll(/^ {2}(\w+)\?:/gm)].map(([, name]) => name);
  expect(Object.keys(contributes.debuggers[0].configurationAttributes.launch.properties).sort()).toEqual(names.sort());
});

test("the problem matcher reads a finding as the command line prints it", async () => {
  const { stderr } = await mirscope(["run", "examples/aliasing.mir"]);
  const [heading, place] = contributes.problemMatchers[0].pattern.map((pattern, line) => {
    const match = new RegExp(pattern.regexp).exec(stderr.split("\n")[line]);
    return Object.fromEntries(Object.entries(pattern).map(([key, group]) => [key, match?.[group as number]]));
  });
  expect({ ...heading, ...place }).toMatchObject({
    severity: "error",
    code: "aliasing",
    message: expect.stringContaining("`first`"),
    file: "examples/aliasing.mir",
    line: "30",
  });
});

test("the VSIX has every bundle that the extension starts, all the Rust that set-up builds, and no sources", async () => {
  const packed = await listFiles({ cwd: root, packageManager: PackageManager.None });
  const { stdout } = await command("git", ["ls-files", "exporter", ":!*.ts", ":!*.json"]);
  const bundles = readdirSync(join(root, "dist")).filter((name) =>
    /^(?!suite|corpus|bench|cargo-).*\.(js|css)$/.test(name),
  );
  const needed = [...stdout.trim().split("\n"), ...bundles.map((name) => `dist/${name}`), manifest.icon];
  expect(needed.filter((file) => !packed.includes(file))).toEqual([]);
  expect(packed.filter((file) => /\.(ts|map)$|^test\//.test(file))).toEqual([]);
});
