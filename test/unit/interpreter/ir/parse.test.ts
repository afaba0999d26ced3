import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { root } from "../../../tools/support/cli";
import { errorsOf, functionNamed, linesOf, parse, sample, typeOf } from "./support";

const text = sample("everything.mir");
const module = parse(text);
const main = functionNamed(module, "main");
const area = functionNamed(module, "sample::área");
const assigned = (name) => {
  const { local } = main.body.variables.find((variable) => variable.name === name).value;
  return linesOf(main).find((line) => line.kind === "assign" && line.place.local === local).value;
};

test("the sample, the examples and the reference's programs are well formed", () => {
  const examples = readdirSync(join(root, "examples")).filter((name) => name.endsWith(".mir"));
  const documented = [...readFileSync(join(root, "docs/ir.md"), "utf8").matchAll(/```mir\n(mirscope-ir .*?)```/gs)];
  expect([examples.length, documented.length].every((count) => count >= 2)).toBe(true);
  const programs = [
    text,
    ...examples.map((name) => readFileSync(join(root, "examples", name))),
    ...documented.map((match) => match[1]),
  ];
  expect(programs.flatMap(errorsOf)).toEqual([]);
});

describe("types without a layout", () => {
  const offsets = (fields) => fields.map((field) => field.offset);

  test("a struct is laid out as in C, with the target's alignments", () => {
    const point = module.primitive("Point");
    expect([point.size, point.align, offsets(point.fields)]).toEqual([12, 4, [0, 4]]);
    const wide = parse("mirscope-ir 1 struct Point { x: u8, y: u64 }").primitive("Point");
    expect([wide.size, wide.align, offsets(wide.fields)]).toEqual([16, 8, [0, 8]]);
  });

  test("an enum gets the smallest tag that fits, and a union overlaps its fields", () => {
    const shape = typeOf(main, "shape");
    expect(shape.tagging).toEqual({ kind: "direct", offset: 0, size: 2 });
    expect(shape.variants.map((variant) => [variant.discriminant, offsets(variant.fields)])).toEqual([
      [0n, []],
      [1n, [4]],
      [300n, [2]],
    ]);
    expect([shape.size, typeOf(main, "bits").size, offsets(typeOf(main, "bits").fields)]).toEqual([8, 4, [0, 0]]);
  });

  test("there is one object for each type, also in a cycle", () => {
    const node = module.primitive("Node");
    expect(node.fields[0].type.pointee).toBe(node);
    expect(module.primitive("&[u8; 4]")).toBe(typeOf(main, "array"));
  });

  test("a pointer is as wide as its pointee's tail asks", () => {
    const pointers = ["&u8", "&Tail", "*const str", "&Area", "&Opaque"].map((name) => module.primitive(name));
    expect(pointers.map(({ metadata, size }) => `${metadata} ${size}`)).toEqual([
      "none 4",
      "length 8",
      "length 8",
      "vtable 8",
      "none 4",
    ]);
  });

  test("types share an `abi` just when one may be passed for the other", () => {
    const groups = [
      ["&u8", "*mut Point", "fn()", "Option<&u8>#3"],
      ["u32", "usize", "char"],
      ["i32"],
      ["f32"],
      ["&str", "&Tail"],
      ["&Area"],
      ["()", "[u8; 0]"],
      ["[u16; 0]"],
    ];
    const keys = groups.map((names) => new Set(names.map((name) => module.primitive(name).abi)));
    expect(keys.map((set) => set.size)).toEqual(groups.map(() => 1));
    expect(new Set(keys.flatMap((set) => [...set])).size).toBe(groups.length);
  });
});

test("literals become bits, or pointers into globals of their own", () => {
  expect(assigned("ratio").operand.bits).toBe(0xc1700000n);
  expect(assigned("letter").operand.bits).toBe(0xe9n);
  expect(assigned("shape")).toMatchObject({ variant: 1, operands: [{ bits: 1000n }] });
  const { target, length } = assigned("text").operand;
  expect([[...target.global.bytes], length]).toEqual([[0xc3, 0xa9, 9], 3n]);
  expect(area.body.blocks[0].terminator.cases.map(({ value }) => value)).toEqual([1n, 0xffffffffn]);
});

test("a global's pieces follow one another in the target's byte order", () => {
  const { size, bytes, uninit, relocations } = module.namedGlobal("libc::INIT");
  expect([size, [...bytes], uninit]).toEqual([16, [97, 0, 10, 0, 0, 0, 0, 0, 0xfe, 0xff], [{ start: 3, end: 4 }]]);
  expect(relocations.map(({ at, offset, target }) => [at, offset, target.global.name])).toEqual([[4, 2n, "COUNT"]]);
  const big = parse("mirscope-ir 1 target { endian = big; } static X: u16 = const 0x1234;");
  expect([...[...big.statics()][0].bytes]).toEqual([0x12, 0x34]);
});

test("base 64 gives back any bytes, and anything else in its place is refused", () => {
  const bytesOf = (text) => [...[...parse(`mirscope-ir 2 static X = { base64 "${text}" }`).statics()][0].bytes];
  for (let length = 0; length < 300; length += 37) {
    const bytes = Array.from({ length }, (_, index) => (index * 91 + length) % 256);
    expect(bytesOf(Buffer.from(bytes).toString("base64"))).toEqual(bytes);
  }
  expect(() => bytesOf("AQI")).toThrow("groups of four");
  for (const text of ["AQ!D", "A===", "AQ==AQID", "=QID"]) expect(() => bytesOf(text), text).toThrow("not base 64");
});

test("a direct call takes its convention from the callee, and any other states it", () => {
  const calls = linesOf(main).filter((line) => line.kind === "call");
  expect(
    calls.map(({ callee, signature: { convention, unwinds, fixed } }) => [callee.kind, convention, unwinds, fixed]),
  ).toEqual([
    ["pointer", "C", false, undefined],
    ["virtual", "Rust", true, undefined],
    ["direct", "C", false, 1],
  ]);
});

test("a line inherits its span and scope in a function with a span, and is its own source in one without", () => {
  const [first, second, third] = linesOf(area);
  expect(first).toMatchObject({
    scope: 1,
    span: { file: "/src/é.rs", shownFile: "é.rs", line: 11, endColumn: 10, callSite: { line: 20 } },
  });
  expect([second.span, second.scope, third.span.line]).toEqual([first.span, 1, 12]);
  const line = text.split("\n").findIndex((row) => row.includes("text = const")) + 1;
  expect(linesOf(main).find((statement) => statement.irLine === line).span).toEqual({
    file: "/test.mir",
    line,
    column: 9,
    endLine: line,
    endColumn: 28,
  });
});

test("the tables answer by name", () => {
  expect(module.namedConstant("libc::EINTR")).toBe(4n);
  expect([module.namedConstant("constructor"), module.namedType("libc::EINTR")]).toEqual([undefined, undefined]);
  expect(module.langFunction("panic").poison).toEqual({ reason: "compile-error", message: 'it says "no"' });
  expect(module.definitionsOf("hook").map((item) => item.name)).toEqual(["sample::área", "COUNT"]);
  expect([module.declares("printf"), module.declares("main")]).toEqual([true, false]);
  expect(module.functionsIn("/src/é.rs")).toEqual([area]);
  expect(module.tests).toMatchObject([{ name: "m::b", ignored: true, ignoreMessage: "slow", shouldPanic: true }]);
  const { vtable } = assigned("object").unsizing;
  expect([vtable.methods.indexOf(area), vtable.upcast("").predicates, vtable.upcast("Other")]).toEqual([
    3,
    "",
    undefined,
  ]);
});

test("a body is not read before it is used", () => {
  const broken = functionNamed(parse("mirscope-ir 1 fn main() {} fn other(a: u8) -> u16 { nonsense }"), "other");
  expect([broken.signature.params[0].name, broken.signature.result.name]).toEqual(["u8", "u16"]);
  expect(() => broken.body).toThrow("found `nonsense`");
});

describe("files as people save them", () => {
  const spans = (source) => linesOf(functionNamed(parse(source), "main")).map((line) => line.span);

  test.each([
    ["a byte-order mark", `\ufeff${text}`],
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["no final newline", `${text}// the end`],
  ])("%s changes nothing", (_, saved) => {
    expect(errorsOf(saved)).toEqual([]);
    expect(spans(saved)).toEqual(spans(text));
  });

  test("UTF-16 is named, with or without its mark", () => {
    const files = [`\ufeff${text}`, text].flatMap((source) => [
      Buffer.from(source, "utf16le"),
      Buffer.from(source, "utf16le").swap16(),
    ]);
    for (const file of files) expect(() => parse(file)).toThrow("UTF-16");
  });

  test("rustc's own dump is named", () => {
    expect(() => parse(sample("rustc-dump.mir"))).toThrow("mirscope export");
  });
});
