import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { IrDocument } from "../../../../adapter/lsp/ir/document";
import { irHover } from "../../../../adapter/lsp/ir/hover";
import { irDefinition, irDiagnostics, irFolding, irOutline } from "../../../../adapter/lsp/ir/structure";
import { defaultOptions, Run } from "../../../../interpreter";
import { root } from "../../../tools/support/cli";
import { holds } from "../../../tools/support/properties";
import { quietHost } from "../support";
import { errorsOf, parse, sample } from "./support";

const tokensOf = (text) => text.replace(/\/\/.*/g, "").match(/\s+|\w+|[^]/gu);
const tokens = tokensOf(sample("everything.mir"));
const awkward = [
  "0",
  "-1",
  "4294967296",
  "9".repeat(30),
  "9".repeat(500),
  "\0",
  "\\",
  "'",
  '"',
  "\n",
  "😀",
  "__proto__",
  "constructor",
];
const place = fc.nat(tokens.length - 1);

function mutationsOf(tokens) {
  /** Swapping one word for another keeps the syntax, and so reaches the checks behind it. */
  const words = [...tokens.keys()].filter((index) => /\w/.test(tokens[index]));
  const edit = fc.oneof(
    fc.tuple(fc.nat(tokens.length - 1), fc.constantFrom("", ...awkward, ...new Set(tokens))),
    fc.tuple(fc.constantFrom(...words), fc.constantFrom(...new Set(words.map((index) => tokens[index])))),
  );
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => {
    const copy = [...tokens];
    for (const [index, token] of edits) copy[index] = token;
    return copy.join("");
  });
}

const mutated = mutationsOf(tokens);

function expectLocated(bytes) {
  const lines = Buffer.from(bytes).toString("latin1").split("\n");
  for (const { line, column } of errorsOf(bytes)) {
    expect(line >= 1 && line <= lines.length && column >= 1 && column <= lines[line - 1].length + 1).toBe(true);
  }
}

test("edited IR gives a module or errors inside the file", () => {
  holds(fc.property(mutated, (text) => expectLocated(Buffer.from(text))));
});

test("so does IR that is cut off and followed by any bytes", () => {
  const cut = (length, rest) => Buffer.concat([Buffer.from(tokens.slice(0, length).join("")), rest]);
  holds(
    fc.property(place, fc.uint8Array(), (length, rest) => expectLocated(cut(length, rest))),
    0.5,
  );
});

test("the editor's features answer within an edited document", () => {
  const property = fc.property(mutated, fc.nat(110), (text, line) => {
    const document = new IrDocument(text, "/test.mir");
    const positions = [4, 12, 20, 28].map((character) => ({ line, character }));
    const found = positions.flatMap((position) => [
      irHover(document, position),
      irDefinition(document, "here", position),
    ]);
    const ranges = [
      ...irDiagnostics(document),
      ...irOutline(document),
      ...found.filter((item) => item && (item.uri ?? "here") === "here"),
    ];
    const ends = [...ranges.map(({ range }) => range.end.line), ...irFolding(document).map(({ endLine }) => endLine)];
    expect(Math.max(...ends)).toBeLessThan(document.lines.length);
  });
  holds(property, 0.2);
});

test.each([
  "test/unit/interpreter/ir/samples/everything.mir",
  "test/e2e/dap/programs/hand.mir",
  "examples/aliasing.mir",
])("an edit of %s that is well formed runs without a fault in mirscope", (path) => {
  let ran = 0;
  const property = fc.property(mutationsOf(tokensOf(readFileSync(join(root, path), "utf8"))), (text) => {
    if (errorsOf(text).length > 0) return;
    const outcome = new Run(parse(text), { ...defaultOptions, maxSteps: 1000 }, quietHost()).advance(Infinity);
    expect(outcome.kind, JSON.stringify(outcome)).not.toBe("internal");
    ran++;
  });
  holds(property, 2);
  expect(ran).toBeGreaterThan(10);
});
