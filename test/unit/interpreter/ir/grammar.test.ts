import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { command, root } from "../../../tools/support/cli";

const GRAMMARS = ["syntaxes/mirscope-ir.tmLanguage.json", "syntaxes/markdown-injection.tmLanguage.json"];

// To record again, run the same command with --updateSnapshot, and read the difference.
test.each([
  ["everything.mir", "source.mirscope-ir"],
  ["rustc-dump.mir", "source.mirscope-ir"],
  ["fenced.md", "markdown.mirscope-ir.codeblock"],
])("%s is coloured as recorded", async (name, scope) => {
  const sample = `test/unit/interpreter/ir/samples/${name}`;
  // The tool would write a missing snapshot and pass.
  expect(existsSync(`${root}/${sample}.snap`)).toBe(true);
  const options = [
    ...GRAMMARS.flatMap((grammar) => ["--grammar", grammar]),
    "--config",
    "test/unit/interpreter/ir/samples/no-extension.json",
    "--scope",
    scope,
  ];
  const ran = await command(process.execPath, [
    "node_modules/vscode-tmgrammar-test/dist/snapshot.js",
    ...options,
    sample,
  ]);
  expect(ran.code, ran.stdout + ran.stderr).toBe(0);
});
