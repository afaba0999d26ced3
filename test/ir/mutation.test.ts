import fc from "fast-check";
import { expect, test } from "vitest";
import { irHover } from "../../adapter/lsp/ir/hover";
import { IrDocument } from "../../adapter/lsp/ir/document";
import { irDefinition, irDiagnostics, irFolding, irOutline } from "../../adapter/lsp/ir/structure";
import { errorsOf, sample } from "./support";

const tokens = sample("everything.mir").match(/\s+|\w+|[^]/gu);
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
/** Swapping one word for another keeps the syntax, and so reaches the checks behind it. */
const words = [...tokens.keys()].filter((index) => /\w/.test(tokens[index]));
const edit = fc.oneof(
  fc.tuple(place, fc.constantFrom("", ...awkward, ...new Set(tokens))),
  fc.tuple(fc.constantFrom(...words), fc.constantFrom(...new Set(words.map((index) => tokens[index])))),
);
const mutated = fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => {
  const copy = [...tokens];
  for (const [index, token] of edits) copy[index] = token;
  return copy.join("");
});
const runs = Number(process.env.MIRSCOPE_PROPERTY_RUNS ?? 400);

function expectLocated(bytes) {
  const lines = Buffer.from(bytes).toString("latin1").split("\n");
  for (const { line, column } of errorsOf(bytes)) {
    expect(line >= 1 && line <= lines.length && column >= 1 && column <= lines[line - 1].length + 1).toBe(true);
  }
}

test("edited IR gives a module or errors inside the file", () => {
  fc.assert(
    fc.property(mutated, (text) => expectLocated(Buffer.from(text))),
    { seed: 1, numRuns: runs },
  );
});

test("so does IR that is cut off and followed by any bytes", () => {
  const cut = (length, rest) => Buffer.concat([Buffer.from(tokens.slice(0, length).join("")), rest]);
  fc.assert(
    fc.property(place, fc.uint8Array(), (length, rest) => expectLocated(cut(length, rest))),
    { seed: 2, numRuns: runs / 2 },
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
  fc.assert(property, { seed: 3, numRuns: runs / 5 });
});
