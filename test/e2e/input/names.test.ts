/** Names and strings of a program that look like code stay text, wherever they are shown. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { IrDocument } from "../../../adapter/lsp/ir/document";
import { irHover } from "../../../adapter/lsp/ir/hover";
import { defaultOptions, Run } from "../../../interpreter";
import { folderWith, mirscope } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { lookalikes } from "../../tools/support/properties";
import { moduleOf, quietHost } from "../../unit/interpreter/support";
import { readSarif, readXml } from "../../unit/runner/report/readers";

const literal = (text: string) => `"${text.replace(/[^\w ]/gu, (char) => `\\u{${char.codePointAt(0).toString(16)}}`)}"`;

const endings = {
  assert: "assert(const false, $) -> bb1;",
  symbol: "_0 = foreign() -> bb1;",
  poison: "poisoned unsupported($);",
  finding: "p = const &NAMED: *const toString; _0 = constructor(copy p) -> bb1;",
};

const programWith = (text: string, ending: string) =>
  `crates { 0 = local $; }
  file #0 $ as $;
  #[name($), path($)] struct toString { __proto__: u8 }
  #[name($)] static NAMED: toString = { const 1_u8 }
  #[symbol($), abi($)] extern fn foreign;
  #[name($), span(@0:1:1-9), files(0)] fn constructor(m: *const toString) { bb0: { (*m).__proto__ = const 2; return; } }
  #[name($)] fn main() { let eval: &str; let p: *const toString; bb0: { eval = const $; ${ending} } bb1: { return; } }`.replaceAll(
    "$",
    () => literal(text),
  );

test.each(Object.entries(endings))("in generated code, which does not depend on them: %s", (_, ending) => {
  const generated = (text: string) => {
    const [said, sources] = [[], []];
    const [host, options] = [quietHost(said), { ...defaultOptions, compileAfter: 0 }];
    const compile = (parameters, source) => (sources.push([parameters, source]), host.compile(parameters, source));
    const outcome = new Run(moduleOf(programWith(text, ending)), options, { ...host, compile }).advance(Infinity);
    expect(outcome.kind, JSON.stringify(outcome)).not.toMatch(/internal|bad-input/);
    expect(JSON.stringify([outcome, said])).toContain(JSON.stringify(text).slice(1, -1));
    expect(sources.length).toBeGreaterThan(0);
    // An operator is compiled once for all programs.
    return JSON.stringify(sources.filter(([, source]) => !source.includes("function operate")));
  };
  const plain = generated("plain");
  expect(plain).not.toMatch(/plain|toString|__proto__|\beval\b/);
  for (const text of lookalikes) expect(generated(text), text).toBe(plain);
});

test("in a hover on IR, which is one block of code", () => {
  for (const text of [...lookalikes, "\n````\n[x](y)"]) {
    const document = new IrDocument(`mirscope-ir 1\n#[name(${literal(text)})]\nstruct Named {}`, "/a.mir");
    const [, fence, inside] = /^(`{3,})rust\n([^]*)\n\1$/.exec(
      irHover(document, { line: 2, character: 8 }).contents.value,
    );
    expect(inside).toContain(text);
    expect(inside).not.toContain(fence);
  }
});

rustTest("in all that a check of tests prints and writes", async () => {
  const text = lookalikes.join("");
  const name = "$(echo ran) `a` <b>&'é\x1b[1m.rs";
  const cwd = folderWith({
    [name]: `#![allow(warnings)]
      extern "C" { #[link_name = ${literal(text)}] fn foreign(); }
      #[test] fn symbol() { unsafe { foreign() } }
      #[test] #[ignore = ${literal(text)}] fn ignored() {}
      #[test] fn thread() {
          let named = std::thread::Builder::new().name(${literal(text)}.into());
          named.spawn(|| unsafe { std::hint::assert_unchecked(*std::ptr::dangling()) }).unwrap().join();
      }`,
  });
  const words = ["test", name, "--report=r.xml", "--report=r.sarif", "--coverage=lcov.info"];
  const { code, stdout, stderr } = await mirscope(words, { cwd, env: { GITHUB_ACTIONS: "true" } });
  expect(code, stderr).toBe(1);
  expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]|[\u2028\u202e]/u);
  // A runner looks for its commands after any indentation.
  expect((stdout + stderr).match(/^ *::\w+ ?\w*/gm)).toEqual(["::warning file", "::error file"]);
  expect((await readXml(join(cwd, "r.xml"))).testsuites.testsuite[0].testcase).toHaveLength(3);
  expect(
    decodeURIComponent(readSarif(cwd, "r.sarif").runs[0].results[0].locations[0].physicalLocation.artifactLocation.uri),
  ).toBe(name);

  const again = /^to reproduce: mirscope (.*)/m.exec(stderr)[1];
  const repeated = await mirscope([], { cwd, under: ["bash", "-c", `"$@" ${again}`, "bash"] });
  expect([repeated.code, repeated.stdout]).toEqual([3, expect.stringContaining("running 1 test")]);
});
