import { expect, test } from "vitest";
import { defaultOptions, Run } from "../../../../interpreter";
import { quietHost } from "../support";
import { errorsOf, parse, sample } from "./support";

function ending(text, options = {}) {
  const outcome = new Run(parse(text), { ...defaultOptions, ...options }, quietHost()).advance(Infinity);
  return outcome.kind === "exit" ? `exit ${outcome.code}` : (outcome.findings?.[0].kind ?? outcome.kind);
}

const starts = ["mirscope-ir 1", "mirscope-ir 2", 'mirscope-ir 2\ntarget { rust = "1.99.0"; }'];
const fine = "exit 0";

const calling = (argument, parameter) => `
fn callee(${parameter}) { bb0: { return; } }
fn main() { bb0: { _0 = callee(${argument}) -> bb1; } bb1: { return; } }`;

test.each([
  ["an argument without a size is left out", calling("", "nothing: ()"), [fine, "abi", "abi"]],
  ["an empty array is passed for `()`", calling("const zero_sized: [u8; 0]", "nothing: ()"), [fine, fine, "abi"]],
  [
    "a dangling reference is dereferenced and not read",
    `fn main() { let value: u8; let held: &u8;
      bb0: { StorageLive(value); value = const 1; held = &value; StorageDead(value); PlaceMention(*held); return; } }`,
    [fine, "use-after-free", "use-after-free"],
  ],
  [
    "an extern static is smaller than its definition",
    `static WIDE: u32 = const 1; extern static narrow: u8; symbols { "narrow" = static WIDE; }
    fn main() { let at: *const u8; bb0: { at = const &narrow: *const u8; return; } }`,
    [fine, "abi", "abi"],
  ],
  [
    "a reference leads to a reference to `!`",
    `fn main() { let word: usize; let at: &usize; let odd: &&!;
      bb0: { word = const 1; at = &word; odd = copy at as &&! (Transmute); return; } }`,
    [fine, fine, "invalid-value"],
  ],
])("%s", (_, items, endings) => {
  expect(starts.map((start) => ending(`${start}\n${items}`))).toEqual(endings);
});

test("turning validation off turns the aliasing rules off only from Rust 1.99 on", () => {
  const items = `fn main() { let value: u8; let held: &mut u8;
    bb0: { value = const 1; held = &mut value; value = const 2; *held = const 3; return; } }`;
  const endings = (options) => starts.map((start) => ending(`${start}\n${items}`, options));
  expect(endings({})).toEqual(["aliasing", "aliasing", "aliasing"]);
  expect(endings({ validation: "off" })).toEqual(["aliasing", "aliasing", fine]);
});

test("an export of version 1 runs under its own rules", () => {
  const stored = sample("version-1.mir");
  expect(errorsOf(stored)).toEqual([]);
  expect(ending(stored)).toBe("exit 42");
  expect(ending(stored.replace("mirscope-ir 1", "mirscope-ir 2"))).toBe("abi");
});

test.each([
  ["mirscope-ir 3", "has IR version 3, and this mirscope reads 1 and 2"],
  ['mirscope-ir 2\ntarget { rust = "stable"; }', "`rust` must be a release"],
])("%s is refused", (start, message) => {
  expect(errorsOf(`${start}\nfn main() { bb0: { return; } }`)[0].message).toContain(message);
});
