import { expect, test } from "vitest";
import { type DocProgram, bundles, loneProgram, sharedProgram } from "../../../exporter/cargo/doctest-source";

const crate_level = "#![allow(unused)]\n#![feature(never_type)]\nextern crate r#a;\n";

function example(line: number, code: string, attributes = {}, file = "lib.rs") {
  const doctest_code = { crate_level, code, wrapper: { before: "fn main() {\n", after: "\n}" } };
  const original_code = `#![feature(never_type)]\n${code}`;
  return { file, line, original_code, doctest_code, doctest_attributes: attributes } as never;
}

/** The line of the program that stands for this line of the documentation. */
const lineAt = ({ source, lineOffset }: DocProgram, line: number) => source.split("\n")[line - lineOffset - 1];

const file = [
  "```",
  "#![feature(never_type)]",
  'say("a");',
  "  more();",
  "```",
  "```",
  "",
  'say("a',
  'b");',
  "```",
].map((line) => `  /// ${line}`);
const first = example(1, 'say("a");\n  more();');
const second = example(6, 'say("a\nb");');

test("a doc test keeps its lines and, unless a string spans lines, its columns", () => {
  for (const program of [loneProgram(first, file), sharedProgram([first, second], file)]) {
    expect([lineAt(program, 3), lineAt(program, 4)]).toEqual(['      say("a");', "        more();"]);
  }
  for (const program of [loneProgram(second, file), sharedProgram([first, second], file)]) {
    expect([lineAt(program, 8), lineAt(program, 9)]).toEqual(['say("a', 'b");']);
  }
});

test("doc tests share a program only where that changes nothing", () => {
  const overlapping = example(2, "other();");
  const elsewhere = example(20, "other();", {}, "mod.rs");
  const older = example(30, "other();", { edition: "2015" });
  const apart = [example(40, "#[global_allocator] static A: B = B;"), example(50, "x", { compile_fail: true })];
  expect(bundles([second, first, overlapping, elsewhere, older, ...apart])).toEqual([
    [first, second],
    [overlapping],
    [elsewhere],
    [older],
  ]);
});
