/** The lint rules that keep each folder's imports going one way. */
import { ESLint } from "eslint";
import { expect, test } from "vitest";
import { root } from "./support/cli";

const eslint = new ESLint({ cwd: root });

test.each([
  ["interpreter/memory/a.ts", 'import "../../adapter/check";', 'import "../machine/machine";'],
  ["interpreter/a.ts", 'import "node:fs";', 'import "./fs";'],
  ["interpreter/a.ts", 'import "fs";', 'import "./host";'],
  ["interpreter/a.ts", "export const a = process.env;", "export const a = Math.PI;"],
  ["interpreter/memory/a.ts", 'import "../shims";', 'import "../values/integers";'],
  ["interpreter/shims/a.ts", 'export { A } from "../compile/link";', 'export type { A } from "../compile/link";'],
  ["adapter/lsp/a.ts", 'import "../dap/launch";', 'import "../config";'],
  ["exporter/a.ts", 'import "../interpreter";', 'import "node:fs";'],
  ["adapter/lsp/a.ts", 'import "vscode";', 'import "vscode-languageserver";'],
  ["adapter/protocol/a.ts", 'export { A } from "../../interpreter";', 'export type { A } from "../../interpreter";'],
  ["extension/a.ts", 'import "../adapter/check";', 'import "../adapter/protocol/options";'],
  ["test/a.test.ts", "export let a: any;", "export let a: unknown;"],
])("%s may not hold %s", async (filePath, refused, allowed) => {
  const errors = async (text: string) => (await eslint.lintText(text, { filePath }))[0].errorCount;
  expect([await errors(refused), await errors(allowed)]).toEqual([1, 0]);
});
