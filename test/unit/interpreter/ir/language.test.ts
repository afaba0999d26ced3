import { expect, test } from "vitest";
import { irLocationsOf } from "../../../../adapter/lsp/ir";
import { IrDocument } from "../../../../adapter/lsp/ir/document";
import { irHover } from "../../../../adapter/lsp/ir/hover";
import { irDefinition, irDiagnostics, irFolding, irOutline } from "../../../../adapter/lsp/ir/structure";
import { parse, sample } from "./support";

const text = sample("everything.mir");
const document = new IrDocument(text, "/test.mir");

/** Where `‸` stands in this piece of the document. */
function at(piece, within = text) {
  const start = within.indexOf(piece.replace("‸", ""));
  if (start < 0) throw new Error(`not in the document: ${piece}`);
  const before = within.slice(0, start + piece.indexOf("‸")).split("\n");
  return { line: before.length - 1, character: before.at(-1).length };
}

test.each([
  ["success: ‸bb1", "‸bb1: { _20"],
  ["[1: b‸b1", "‸bb1: { _0"],
  ["unwind: ‸bb5", "‸bb5 (cleanup)"],
  ["move ‸_2)", "let ‸_2: isize"],
  ["area(copy ‸_1)", "(‸_1: &Shape"],
  ["move ‸array as", "let ‸array"],
  ["&fn ‸area", "fn ‸area("],
  ["‸fail#7()", "poisoned fn ‸fail#7"],
  ["let point: ‸Point", "struct ‸Point"],
  ["‸Shape::Circle", "enum ‸Shape"],
  ["*‸alloc#0", "alloc ‸alloc#0"],
  ["Unsize, ‸shapes", "vtable ‸shapes"],
])("the definition of %s is %s", (use, definition) => {
  expect(irDefinition(document, "uri", at(use)).range.start).toEqual(at(definition));
});

test("a span leads to the Rust source, and a field or a word in a string nowhere", () => {
  expect(irDefinition(document, "uri", at("@0:12:‸9-15"))).toEqual({
    uri: "file:///src/%C3%A9.rs",
    range: { start: { line: 11, character: 8 }, end: { line: 11, character: 14 } },
  });
  expect([at('as "‸Area"'), at(").‸radius")].map((position) => irDefinition(document, "uri", position))).toEqual([
    null,
    null,
  ]);
});

test("hovers give layouts and signatures", () => {
  const hover = (piece) => irHover(document, at(piece)).contents.value.split("\n").slice(1, -1);
  expect(hover("‸point = Point")).toEqual([
    "let point: Point",
    "// size 12, align 4",
    "x: u8 // bytes 0..1",
    "y: u64 // bytes 4..12",
  ]);
  expect(hover("enum ‸Option")).toContain("// niche in bytes 0..4 of Some: 0 means None");
  expect(hover("area(copy ‸_1)")).toEqual(["let _1: &Shape", "// `shape` in the source", "// size 4, align 4"]);
  expect(hover("&fn ‸area")).toEqual(["fn sample::área(&Shape) -> u32", "// /src/é.rs:10"]);
  expect(hover("&‸COUNT")).toEqual(["static COUNT: u32", "// size 4, align 4, mutable"]);
});

test("a name cannot leave its hover's code block", () => {
  const source = 'mirscope-ir 1\n#[name("\\n```\\n[x](command:y)")] struct A {}';
  expect(irHover(new IrDocument(source, "/a.mir"), at("struct ‸A", source)).contents.value).toMatch(
    /^````rust\n[^]*\n````$/,
  );
});

test("the outline and folding follow items and blocks", () => {
  const area = irOutline(document).find((symbol) => symbol.name === "area");
  expect([area.range.start, area.selectionRange.start]).toEqual([at('‸#[name("sample'), at("fn ‸area(")]);
  expect(area.range.end.line).toBe(at("}\n‸}\n\nfn main").line);
  const starts = (limit) =>
    irFolding(document, limit).map(({ startLine }) => document.lines[startLine].trim().split(/[(:]/)[0]);
  expect([starts(), starts(2)]).toEqual([
    ["fn area", "bb0", "fn main", "bb0"],
    ["fn area", "fn main"],
  ]);
});

test("an error's column counts as the editor does, and a broken item leaves the others usable", () => {
  expect(irDiagnostics(document)).toEqual([]);
  const typo = text.replace('text = const "é\\t";', 'text = const "😀"; nothing = const 1;');
  expect(irDiagnostics(new IrDocument(typo, "/a.mir"))).toMatchObject([
    { message: "`nothing` is not declared", range: { start: at("‸nothing", typo), end: at("nothing‸", typo) } },
  ]);
  const unclosed = text.replace("y: u64 }", "y: u64");
  const broken = new IrDocument(unclosed, "/a.mir");
  expect(irDiagnostics(broken).map(({ range }) => range.start)).toEqual([at("Point ‸{", unclosed)]);
  expect(irOutline(broken).map(({ name }) => name)).toEqual(irOutline(document).map(({ name }) => name));
});

test("rustc's own dump is folded, but not judged", () => {
  const dump = new IrDocument(sample("rustc-dump.mir"), "/dump.mir");
  expect(irDiagnostics(dump)).toEqual([]);
  expect(irFolding(dump).length).toBeGreaterThan(2);
});

test("a line of Rust leads to its first statement", () => {
  const locations = (line) => irLocationsOf(parse(text), "/src/é.rs", line);
  expect(locations(12)).toEqual([{ function: "sample::área", line: at("‸bb1: { _0").line + 1 }]);
  expect([locations(10)[0].line, locations(15)]).toEqual([at("‸_2 = discriminant").line + 1, []]);
});
