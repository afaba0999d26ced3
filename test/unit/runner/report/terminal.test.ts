import { expect, test } from "vitest";
import type { Location } from "../../../../interpreter/common/finding";
import type { ReportFinding } from "../../../../runner/report/model";
import { sourcesIn } from "../../../../runner/report/sources";
import { tellFinding, type Style } from "../../../../runner/report/terminal";
import { painter, shellWord, usesColor } from "../../../../runner/report/text";
import { command, folderWith } from "../../../tools/support/cli";
import { at, finding, frame } from "./samples";

function told(source: string | Uint8Array, more: Partial<ReportFinding>, backtrace: Style["backtrace"] = "short") {
  const sources = sourcesIn(folderWith({ "src/main.rs": source, "src/b.rs": "free(p);" }));
  return `\n${tellFinding(finding(more), { sources, paint: painter(false), backtrace })}`;
}

const related = (label: string, location: Location) => ({ role: "created" as const, label, location, backtrace: [] });

test("the story is in source order, the guilty file first", () => {
  const others = [
    related("freed", at(1, 1, 8, { file: "src/b.rs" })),
    related("later", at(3, 1, 2)),
    related("made", at(1, 5, 6)),
  ];
  expect(told("let a = 1;\nuse(a);\nb", { location: at(2, 5, 6), related: others, notes: ["one\ntwo"], count: 3 }))
    .toBe(`
error[aliasing]: it is used
  --> src/main.rs:2:5
 1 | let a = 1;
   |     - made
 2 | use(a);
   |     ^ here
 3 | b
   | - later
  ::: src/b.rs:1:1
 1 | free(p);
   | ------- freed
   = one
     two
   = this happened 3 times
`);
});

test("a span over several lines is marked on its first and last", () => {
  expect(told("x = call(\n    1,\n  );", { location: at(1, 5, 4, { endLine: 3 }) })).toContain(`
 1 | x = call(
   |     ^^^^^
 3 |   );
   |   ^ here
`);
});

test("marks stay under their text after tabs, wide and combining characters, a byte-order mark and CRLF", () => {
  const source = '\ufeff\t"日本e\u0301" + 語\r\n';
  const expected = ` 1 |     "日本e\u0301" + 語\n   |               ^^ here\n`;
  expect(told(source, { location: at(1, 11, 12) })).toContain(expected);
  expect(told(Buffer.from(source, "utf16le"), { location: at(1, 11, 12) })).toContain(expected);
});

test("a very long line is cut around the mark", () => {
  const [, , , line, under] = told(`${"a".repeat(5000)}X${"b".repeat(5000)}`, { location: at(1, 5001, 5002) }).split(
    "\n",
  );
  expect(line.length).toBeLessThan(180);
  expect(line.indexOf("X")).toBe(under.indexOf("^"));
});

test("a source that cannot be read leaves its labels", () => {
  expect(told("", { location: at(120, 1, 2, { file: "gone.rs" }) })).toContain("   --> gone.rs:120:1\n120 | (here)\n");
});

test("no control character reaches the terminal", () => {
  const nasty = "\x1b[2J\r\x9b\u202e";
  const text = told(`${nasty.replace("\r", "")} x`, {
    message: nasty,
    label: nasty,
    notes: [nasty],
    thread: nasty,
    related: [related(nasty, at(1, 1, 2, { file: nasty }))],
    backtrace: [frame(nasty, 1), frame("main", 2)],
  });
  expect(text.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  expect(text).toContain("␛[2J␍\\u{9b}\\u{202e}");
});

const frames = [
  frame("core::inner", 9, "core"),
  frame("core::read", 8, "core"),
  frame("walk", 1),
  ...Array.from({ length: 500 }, () => frame("walk", 2)),
  frame("main", 3),
  frame("core::start", 7, "core"),
];

test("a backtrace folds the standard library and recursion", () => {
  expect(told("x", { backtrace: frames })).toContain(`
   = backtrace:
       core::read (standard library, and 1 frame inside it)
       walk at src/main.rs:1:1
       walk at src/main.rs:2:1 (500 times)
       main at src/main.rs:3:1
`);
  expect(told("x", { backtrace: frames })).not.toContain("core::start");
});

test("a backtrace can be whole or left out", () => {
  expect(told("x", { backtrace: frames }, "full").match(/ at src/g)).toHaveLength(frames.length);
  expect(told("x", { backtrace: frames }, "off")).not.toContain("backtrace");
});

test("an earlier event has a backtrace when other calls led to it", () => {
  const freed = (line: number) => ({
    ...related("freed", at(1, 1, 2)),
    role: "freed" as const,
    backtrace: [frame("f", 1), frame("main", line)],
  });
  const backtrace = [frame("f", 2), frame("main", 8)];
  expect(told("x", { backtrace, related: [freed(7)] })).toContain(
    "= backtrace when freed:\n       f at src/main.rs:1:1\n       main at src/main.rs:7:1",
  );
  expect(told("x", { backtrace, related: [freed(8)] })).not.toContain("when freed");
});

test("a race shows both threads' backtraces", () => {
  const other = {
    role: "other-access" as const,
    label: "written",
    location: at(1, 1, 2),
    backtrace: [frame("fill", 1)],
  };
  expect(told("x", { backtrace: [frame("drain", 1)], thread: "worker", related: [other] })).toContain(`
   = backtrace, on thread \`worker\`:
       drain at src/main.rs:1:1
   = backtrace of "written":
       fill at src/main.rs:1:1
`);
});

test("a weak ordering has a backtrace only among the full ones", () => {
  const backtrace = [frame("pop", 1), frame("drain", 5)];
  const weak = { role: "weak-ordering" as const, label: "too weak", location: at(1, 1, 2), backtrace };
  expect(told("x", { related: [weak] })).not.toContain("drain");
  expect(told("x", { related: [weak] }, "full")).toContain("= backtrace of the weak ordering at line 1:");
});

test.each([
  ["auto", true, {}, true],
  ["auto", false, {}, false],
  ["auto", true, { NO_COLOR: "1" }, false],
  ["auto", true, { NO_COLOR: "" }, true],
  ["auto", true, { TERM: "dumb" }, false],
  ["auto", false, { CARGO_TERM_COLOR: "always" }, true],
  ["always", false, { NO_COLOR: "1" }, true],
  ["never", true, {}, false],
] as const)("colour %s, terminal %s, %o", (when, isTerminal, env, expected) => {
  expect(usesColor(when, isTerminal, env)).toBe(expected);
});

test.runIf(process.platform !== "win32")("a shell reads quoted words back as they were", async () => {
  const words = ["plain", "", "a b", "it's", "$(echo x) `y` *", "src/lib.rs - f (line 3)"];
  const { stdout } = await command("sh", ["-c", `printf '%s\\n' ${words.map((word) => shellWord(word)).join(" ")}`]);
  expect(stdout).toBe(`${words.join("\n")}\n`);
});
