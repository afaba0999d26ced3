import { expect, test } from "vitest";
import type { Finding } from "../../../../interpreter";
import { withCrash } from "../../../../runner/fuzz/crashes";

const hook = "libfuzzer_sys::initialize::{closure#0}";

/** Each function is on the line of its place in the list. */
function abortIn(...functions: string[]): Finding {
  const backtrace = functions.map((name, line) => ({
    function: name,
    crate: name.split("::")[0],
    std: /^(std|core)::/.test(name),
    location: { file: "a.rs", line, column: 1, endLine: line, endColumn: 2 },
  }));
  return { kind: "abort", message: "the program aborts", label: "", related: [], notes: [], backtrace };
}

const judged = (...findings: Finding[]) => withCrash({ outcome: { kind: "finding", findings }, hasExited: false });
const panic = abortIn("std::process::abort", hook, "core::panicking::panic_fmt", "app::parse");

test("the abort in the panic hook is a failure at the panic, and any other abort is a finding", () => {
  expect(judged(panic)).toMatchObject({
    outcome: { kind: "exit", code: 101 },
    crash: { panic: { location: { line: 3 } } },
  });
  const own = abortIn("std::process::abort", "app::parse");
  expect(judged(own)).toEqual({ outcome: { kind: "finding", findings: [own] } });
});

test("a panic that cannot unwind stays a finding, at the panic", () => {
  const { outcome, crash } = judged(abortIn(hook, "core::panicking::panic_nounwind_fmt", "app::parse"));
  expect([outcome, crash]).toMatchObject([{ findings: [{ kind: "abort", location: { line: 2 } }] }, undefined]);
});

test("the findings that a run went past outlast its panic", () => {
  const earlier: Finding = { ...abortIn("app::parse"), kind: "aliasing" };
  expect(judged(earlier, panic).outcome).toEqual({
    kind: "finding",
    findings: [earlier],
    after: { kind: "exit", code: 101 },
  });
});
