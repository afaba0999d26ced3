/** `--message-format json`. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, mirscope, root } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { blocks, page } from "../docs/pages";

const faulty = `pub fn faulty() -> u8 {
    let mut é = 1u8;
    let pointer = &raw mut é;
    let first = unsafe { &mut *pointer };
    unsafe { *pointer = 2 };
    /* ü */ *first
}
`;

async function messages(cwd: string, ...words: string[]) {
  const ran = await mirscope(words, { cwd });
  const all = ran.stdout
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
  expect(all.filter(({ reason }) => reason === "build-finished")).toEqual([all.at(-1)]);
  expect(all.at(-1).success, ran.stderr).toBe(ran.code === 0);
  return { ...ran, all, told: all.filter(({ reason }) => reason === "compiler-message") };
}

const gists = (told) => told.map(({ message }) => [message.level, message.code?.code]);

test("a finding in IR needs no Rust, and a clean run gives only the last line", async () => {
  const found = await messages(root, "run", "examples/aliasing.mir", "--message-format", "json");
  expect([found.code, gists(found.told)]).toEqual([1, [["error", "aliasing"]]]);
  expect(found.stderr).toContain(found.told[0].message.rendered);
  const coloured = await messages(
    root,
    "run",
    "examples/aliasing.mir",
    "--message-format=json-diagnostic-rendered-ansi",
  );
  expect(coloured.told[0].message.rendered).toContain("\x1b[");
  expect((await messages(root, "run", "examples/clean.mir", "--message-format=json")).all).toHaveLength(1);
});

test("another format is refused", async () => {
  const { code, stderr } = await mirscope(["run", "examples/clean.mir", "--message-format=xml"], { cwd: root });
  expect([code, stderr]).toEqual([2, expect.stringContaining("one of human, json")]);
});

describeRust("cargo's messages", () => {
  test("rust-analyzer's command gives each problem of a workspace's member once, with its spans", async () => {
    const tests = `fn unused() {}
#[test] fn one() { faulty(); }
#[test] fn passes() { println!("{{\\"reason\\":\\"build-finished\\"}}"); }
#[test] fn fails() { assert_eq!(1, 2); }
#[test] fn reads() { std::fs::read("x").unwrap(); }
#[test] fn two() { faulty(); }
`;
    const folder = folderWith({
      "Cargo.toml": '[workspace]\nmembers = ["member"]\nresolver = "2"\n',
      "member/Cargo.toml": '[package]\nname = "member"\nedition = "2021"\n',
      "member/src/lib.rs": `\ufeff${faulty}${tests}`.replaceAll("\n", "\r\n"),
    });
    const [, ...words] = Object.values<string[]>(JSON.parse(blocks(page("messages.md"), "json")[0]))[0];
    const { code, all, told, stderr } = await messages(join(folder, "member"), ...words, "--lib", "--", "--nocapture");
    expect([code, stderr]).toEqual([1, expect.stringContaining("test passes ... ok")]);
    expect(gists(told)).toEqual([
      ["warning", "dead_code"],
      ["error", undefined],
      ["error", "aliasing"],
      ["warning", "unsupported"],
    ]);
    const { package_id, target } = all.find(({ reason }) => reason === "compiler-artifact");
    for (const one of told) {
      expect(one).toMatchObject({ package_id, target });
      expect(one.message.rendered).not.toContain("\x1b[");
      expect(one.message.spans.filter((span) => span.is_primary)).toMatchObject([
        { file_name: join("member/src/lib.rs") },
      ]);
    }
    const { spans, children } = told[2].message;
    expect(Object.keys(spans[0]).sort()).toEqual(Object.keys(told[0].message.spans[0]).sort());
    const bytes = readFileSync(join(folder, spans[0].file_name));
    const quoted = spans.map((span) => bytes.toString("utf8", span.byte_start, span.byte_end));
    expect(quoted).toEqual(["*first", "&mut *pointer", "*pointer = 2", "faulty()"]);
    expect(spans[0].text).toEqual([{ text: "    /* ü */ *first", highlight_start: 13, highlight_end: 19 }]);
    expect(children.at(-1)).toMatchObject({ level: "help", message: expect.stringContaining("-- one --exact") });
  });

  test("a lone file's compile error is a message, and so is a warning of the machine's", async () => {
    const cwd = folderWith({
      "bad.rs": 'fn main() { let _: u8 = ""; }',
      "cast.rs": 'fn main() { let _ = std::hint::black_box(8usize) as *const u8; print!("out"); }',
    });
    const bad = await messages(cwd, "run", "bad.rs", "--message-format=json");
    expect([bad.code, gists(bad.told)[0], bad.told[0].target.name]).toEqual([2, ["error", "E0308"], "bad"]);
    const cast = await messages(cwd, "run", "cast.rs", "--message-format=json");
    expect([cast.code, gists(cast.told), cast.stderr]).toEqual([
      0,
      [["warning", undefined]],
      expect.stringMatching(/out/),
    ]);
  });
});
