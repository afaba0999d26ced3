/** The lint rules that keep each folder's imports going one way, and each switch whole. */
import { ESLint } from "eslint";
import typescript from "typescript-eslint";
import { expect, test } from "vitest";
import { root } from "./support/cli";

// Types are known only for files that exist.
const eslint = new ESLint({ cwd: root, overrideConfig: typescript.configs.disableTypeChecked });

test.each([
  ["interpreter/memory/a.ts", 'import "../../runner/jobs";', 'import "../common/pointer";'],
  ["interpreter/a.ts", 'import "node:fs";', 'import "./fs";'],
  ["interpreter/a.ts", 'import "fs";', 'import "./host";'],
  ["interpreter/a.ts", "export const a = process.env;", "export const a = Math.PI;"],
  ["interpreter/memory/a.ts", 'import "../shims";', 'import "../common/integers";'],
  ["interpreter/memory/a.ts", 'export type { A } from "../machine/machine";', 'export type { A } from "./context";'],
  ["interpreter/shims/unix/a.ts", 'import "../../compile/link";', 'import "../../machine/machine";'],
  ["interpreter/inspect/a.ts", 'import "../loops/watch";', 'import "../compile/code";'],
  ["interpreter/run/a.ts", 'import "../index";', 'import "../ir";'],
  ["runner/jobs/a.ts", 'import "../../interpreter/run/run";', 'import "../../interpreter";'],
  ["runner/jobs/a.ts", 'import "../../interpreter/ir/items";', 'import "../../interpreter/ir";'],
  ["runner/jobs/a.ts", 'import "../../adapter/protocol/editor";', 'import "../options";'],
  ["runner/options/a.ts", 'import "../../exporter/choice";', 'import "../../exporter/versions";'],
  ["adapter/dap/a.ts", 'import "../../interpreter/travel/player";', 'import "../../interpreter/debug";'],
  ["adapter/lsp/a.ts", 'import "../dap/launch";', 'import "../../runner/config";'],
  ["exporter/a.ts", 'import "../interpreter";', 'import "node:fs";'],
  ["adapter/lsp/a.ts", 'import "vscode";', 'import "vscode-languageserver";'],
  ["adapter/protocol/a.ts", 'export { A } from "../../interpreter";', 'export type { A } from "../../interpreter";'],
  ["adapter/protocol/a.ts", 'import "../../exporter/choice";', 'import "../../exporter/versions";'],
  ["extension/a.ts", 'import "../runner/jobs";', 'import "../runner/options";'],
  ["test/a.test.ts", "export let a: any;", "export let a: unknown;"],
])("%s may not hold %s", async (filePath, refused, allowed) => {
  const errors = async (text: string) => (await eslint.lintText(text, { filePath }))[0].errorCount;
  expect([await errors(refused), await errors(allowed)]).toEqual([1, 0]);
});

test.each([
  ['case "a": return 1; case "b": return 2;', 0],
  ['case "a": return 1;', 1],
  ['case "a": return 1; default: return 2;', 1],
])("a switch over two kinds with `%s` has %d errors", async (cases, count) => {
  const text = `export function f(kind: "a" | "b"): number { switch (kind) { ${cases} } return 0; }`;
  const [{ messages }] = await new ESLint({ cwd: root }).lintText(text, { filePath: "interpreter/index.ts" });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(
    Array(count).fill("@typescript-eslint/switch-exhaustiveness-check"),
  );
});

test.each([
  ["interpreter/borrows/model.ts", "./stacked/stack", "./grants"],
  ["runner/jobs/types.ts", "../workers/pool", "./plan"],
])("%s may not import %s, which leads back to it from another folder", async (filePath, refused, allowed) => {
  const circles = async (from: string) => {
    const [{ messages }] = await eslint.lintText(`export type { A } from "${from}";`, { filePath });
    return messages.filter(({ ruleId }) => ruleId === "local/import-circles").length;
  };
  expect([await circles(refused), await circles(allowed)]).toEqual([1, 0]);
});
