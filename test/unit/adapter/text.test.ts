/** The parts that work on text alone. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Snapshot } from "../../../adapter/lsp/follow";
import { code, plain } from "../../../adapter/lsp/hover";
import { runnablesIn } from "../../../adapter/lsp/runnables";
import { joinFlags } from "../../../adapter/protocol/editor";
import { layOut, MOST_LANES, withoutStd } from "../../../extension/pages/borrows/lanes";
import { placeAt } from "../../../extension/debugging/places";

describe("a span follows edits", () => {
  /** `«»` marks the span in the old text, and is put where it went in the new. */
  function follow(marked: string, now: string) {
    const start = marked.indexOf("«");
    const span = new Snapshot(marked.replace(/[«»]/g, "")).follow([start, marked.indexOf("»") - 1], now);
    return span && `${now.slice(0, span[0])}«${now.slice(...span)}»${now.slice(span[1])}`;
  }

  test.each([
    ["a(); «*p = 1»; b();", "x();\na(); «*p = 1»; c();"],
    ["f(«g(a, b)»)", "f(\r\n\t«g(\r\n\t\ta,\r\n\t\tb)»\r\n)"],
    ["«*p»;", "*q; «*p»;"],
    ["/// let x = «*p»;", "/// Reads.\n/// let y = «*p»;"],
  ])("%j to %j", (before, after) => expect(follow(before, after.replace(/[«»]/g, ""))).toBe(after));

  test.each(["a(); *q = 1;", "a(); *pp = 1;", "a(); // *p = 1;", "a();", "a(); *p = 2 + 1;", ""])(
    "and is gone in %j",
    (after) => expect(follow("a(); «*p = 1»;", after)).toBeUndefined(),
  );

  test("whatever is changed around it", () => {
    const around = fc
      .array(fc.constantFrom("a", "b ", ";", "\n", " ", "(", "é", "😀", "\r\n"))
      .map((parts) => parts.join(""));
    const property = fc.property(around, around, around, around, (a, b, c, d) => {
      const span = "x ! y ! z ! x ! y ! z";
      const moved = follow(`${a} «${span}» ${b}`, `${c} ${span} ${d}`);
      // When much moves across the span, it may be lost, but is never misplaced.
      expect([undefined, `${c} «${span}» ${d}`]).toContain(moved);
      expect(follow(`${a} «${span}» ${b}`, `${c} ${span} ${b}`)).toBe(`${c} «${span}» ${b}`);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

test("`main` and tests are found, and nothing in comments, strings, macros or functions", () => {
  const text = String.raw`
    /* fn main() { /* nested */ #[test] fn a() {} */ // #[test] fn b() {
    const TEXT: &str = r#"#[test] fn c() { " }"#;
    fn quotes<'a>(_: &'a str) -> [char; 2] { let _ = "\"{"; ['{', '\''] }
    macro_rules! many { () => { #[test] fn d() {} } }
    impl Thing { fn main() {} }
    pub fn main() -> Result<(), ()> { #[test] fn e() {} Ok(()) }
    #[cfg(test)] mod outer { pub(crate) mod größe {
        #[test] #[should_panic(expected = "{")] fn panics() {}
        #[tokio::test(flavor = "current_thread")] async fn waits() {}
        #[cfg(test)] fn helper() {}
    } fn main() {} }
    #[test] fn last() {`;
  expect(runnablesIn(text).map(({ runnable }) => (runnable.kind === "main" ? "main" : runnable.path))).toEqual([
    "main",
    "outer::größe::panics",
    "outer::größe::waits",
    "last",
  ]);
});

test.each([
  ["*fi|rst += 1", "first"],
  ["|*first += 1", "*first"],
  ["a * b|b", "bb"],
  ["self.he|ad.next", "self.head"],
  ["(*no|de).next", "node"],
  ["(*node).ne|xt = x", "(*node).next"],
  ["rows[i|x].0", "ix"],
  ["ro|ws[ix].0", "rows"],
  ["rows[ix].|0", "rows[ix].0"],
  ["it|ems.add(2)", "items"],
  ["items.a|dd(2)", undefined],
  ["a |+ b", undefined],
])("the mouse at %j is on %j", (marked, expected) => {
  const line = marked.replace("|", "");
  const place = placeAt(line, marked.indexOf("|"));
  expect(place && line.slice(...place)).toBe(expected);
});

test("the program's text stays text in Markdown", () => {
  expect(code("`a`\n[x](command:y)")).toBe("`` `a` [x](command:y) ``");
  expect(plain("<img> [x](y) *z*")).toBe("\\<img\\> \\[x\\](y) \\*z\\*");
});

test("a run's own choice of seeds replaces that of the settings", () => {
  expect(joinFlags(["--seed", "1", "--tree-borrows"], ["--seeds=0..4"])).toEqual(["--tree-borrows", "--seeds=0..4"]);
  expect(joinFlags(["--seed", "1"], ["--keep-going"])).toEqual(["--seed", "1", "--keep-going"]);
});

describe("the timeline", () => {
  const event = (kind, tag, more = {}) => ({ kind, tag, std: false, ...more });

  test("reuses lanes, and keeps one for the guilty tag however many are alive", () => {
    const brief = Array.from({ length: 5000 }, (_, tag) => [
      event("created", tag + 1, { by: 0 }),
      event("read", tag + 1),
    ]);
    expect(layOut([event("allocated", 0), ...brief.flat()]).lanes).toBe(2);
    const tags = Array.from({ length: 50 }, (_, tag) => tag);
    const { lanes, lives } = layOut([
      ...tags.map((tag) => event("created", tag)),
      ...tags.map((tag) => event("invalidated", tag)),
      event("fatal", 49),
    ]);
    expect(lanes).toBe(MOST_LANES);
    expect(lives.get(49)).toMatchObject({ first: 49, dead: 99, last: 100 });
  });

  test("hides the standard library's own tags, but not what it does to the user's", () => {
    const std = { std: true };
    const kept = [
      event("allocated", 0, std),
      event("created", 1),
      event("invalidated", 1, std),
      event("freed", 0, std),
    ];
    const hidden = [event("created", 2, std), event("write", 2, std), event("invalidated", 2)];
    expect(withoutStd([...kept.slice(0, 2), ...hidden, ...kept.slice(2)])).toEqual(kept);
  });
});
