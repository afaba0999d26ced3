import { expect, test } from "vitest";
import { errorsOf } from "./support";

const file = (items) => `mirscope-ir 1\n${items}\nfn main() { bb0: { return; } }`;
const blocks = (code) =>
  file(`struct P { x: u8, y: u8 } enum E { A, B { 0: u8 } } dyn D; thread_local T: u8 = const 0; static S: u8 = const 0;
vtable v for u8 as "D" {} #[fixed(1)] extern fn printf;
fn f(arg: u8) {
  let n: u8; let i: i32; let b: bool; let z: usize; let x: f32; let p: P; let e: E; let a: [u8; 2]; let t: (u8, bool);
  let r: &u8; let s: &[u8]; let q: *const u8; let d: &D; let g: fn();
${code}
}`);
const body = (code) => blocks(`bb0: {\n${code}\nreturn; }`);
const end = (code) => blocks(`bb0: {\n${code} }\nbb1: { return; } bb2 (cleanup): { resume; }`);

const formatters = (entries) =>
  file(`dyn W; vtable w for u8 as "W" {} fn none() { bb0: { return; } } fn two(a: &u8, b: u8) { bb0: { return; } }
formatters ${entries}`);
const constructors = "new_string = none; new_options = none; new_formatter = two;";

// `«wrong¦right»` gives a file that must fail at `‸` (or else at `«`), and a twin that must pass.
const cases = [
  ["«¦mirscope-ir 1 »fn main() { bb0: { return; } }", "must start with `mirscope-ir 1`"],
  ["mirscope-ir «3¦1» fn main() { bb0: { return; } }", "IR version 3"],
  ["‸mirscope-ir 1 fn «other¦main»() { bb0: { return; } }", "no `fn main`"],
  ["mirscope-ir 1 fn ‸main(«a: u8¦») { bb0: { return; } }", "no parameters"],
  [file("«strukt¦struct» A {}"), "expected an item"],
  [file("struct A {} struct «A¦B» {}"), "defined twice"],
  [formatters(`{ writer = w; ${constructors} «print¦fmt» = two; }`), "have no `print`"],
  [formatters(`{ writer = w; ${constructors} ‸fmt = «none¦two»; }`), "must take `&self`"],
  [formatters(`‸{ «¦writer = w;» ${constructors} }`), "need a `writer`"],
  [
    formatters(`‸{ writer = w; new_string = «two¦none»; new_options = none; new_formatter = two; }`),
    "need a `new_string`",
  ],
  [file("struct A ‸{ x: u8 «¦}»"), "not closed"],
  [file("extern fn free«¦;»"), "expected `;`"],
  [file("#[«colour¦pinned»] struct A {}"), "unknown attribute"],
  [file("#[«crate(4)¦crate(0)»] extern fn free;"), "no such crate"],
  [file('target { «speed¦arch» = "x86"; }'), "a target has no"],
  [file('static X: &str = const ‸"a«¦"»;'), "does not end on its line"],
  [file('static X: &str = const "é«\\q¦\\n»";'), "unknown escape"],
  [file("static X: u16 = ‸{ zero «3¦2» }"), "have 3 bytes"],
  [file("alloc A = { zero «2000000000¦2», const 1_u8 ‸}"), "first GiB"],
  [file("struct ‸A { next: «A¦*const A» }"), "contains itself"],
  [file("#[size(8), align(8)] struct ‸A { next: «A¦&A» at 0 }"), "contains itself"],
  [file("struct A { x: «B¦u8» }"), "no type `B`"],
  [file("#[size(4), align(4)] struct ‸A { x: u32 at «1¦0» }"), "takes bytes 1..5"],
  [file("#[size(6), align(«3¦2»)] struct ‸A {}"), "power of two"],
  [file("#[size(6), align(«4¦2»)] struct ‸A {}"), "not a multiple"],
  [file("«¦#[unsized]» struct ‸A { x: str }"), "is unsized"],
  [file("#[size(1), align(1), tag(«1¦0», 1)] enum ‸A { X, Y }"), "outside the type"],
  [file("#[size(1), align(1), tag(0, 1), niche(«2¦1», 0, 0, 2)] enum ‸A { X, Y }"), "names variant 2"],
  [file("enum ‸A { X = 1, Y = «1¦2» }"), "same discriminant"],
  [file("#[valid(1, 1, «256¦255»)] struct ‸A { x: u8 }"), "`valid` takes"],
  [file("#[role(box), generics(u8)] struct ‸A { x: «u64¦*const u8» }"), "a box starts with"],
  [file("#[‸passed_like(«u16¦u8»)] struct A { x: u8 }"), "different size"],
  [file("struct A { x: ‸[u64; «1000000000000000000¦10»] }"), "larger than 2^61"],
  [file("struct A { x: &‸[«str¦u8»] }"), "must be sized"],
  [file(`struct A { x: ${"&".repeat(500)}«${"&".repeat(12)}‸${"&".repeat(100_000)}¦»u8 }`), "nested more than 512"],
  [file("fn f() { let a: u8; let «a¦b»: u8; bb0: { return; } }"), "declared twice"],
  [file("fn f() { let ‸a: «str¦&str»; bb0: { return; } }"), "only an argument"],
  [file("fn f() { let «move¦moved»: u8; bb0: { return; } }"), "is a keyword"],
  [file("fn f() ‸{ bb0: { return; } «bb2¦bb1»: { return; } }"), "`bb1` is missing"],
  [blocks("bb0: { n = const 1; «¦return; »}"), "ends with a terminator"],
  [body("n = const 1«¦;»"), "expected `;`"],
  [body("«m¦n» = const 1;"), "`m` is not declared"],
  [body("n = «arg¦copy arg»;"), "put `copy` or `move`"],
  [body("n = «copy i¦copy n»;"), "expected `u8`, found `i32`"],
  [body("n = const «256¦255»;"), "does not fit `u8`"],
  [body("«p¦n» = const ‸1;"), "cannot be a `P`"],
  [body("«i = const ‸*S¦n = const *S»;"), "holds no `i32`"],
  [body("q = const &«T¦S»;"), "no constant address"],
  [body("n = copy ‸*«n¦r»;"), "cannot dereference"],
  [body("n = copy p.«z¦y»;"), "has no field `z`"],
  [body("n = copy (e as «C¦B»).0;"), "has no variant `C`"],
  [body("n = copy a[«2¦1»];"), "is outside"],
  [body("n = copy a[«n¦z»];"), "expected `usize`"],
  [body("r = ‸&«mut ¦»n;"), "found `&mut u8`"],
  [body("a = ‸[const 0; «3¦2»];"), "found 3 elements"],
  [body("p = ‸P { const 1«¦, const 2» };"), "expected 2 fields"],
  [body("p = P { «y¦x»: const 1, const 2 };"), "expected the field `x`"],
  [body("n = ‸Add(copy n, copy «i¦n»);"), "`Add` cannot make"],
  [body("x = «BitOr¦Mul»(copy x, copy x);"), "`BitOr` cannot make"],
  [body("«n¦t» = ‸AddWithOverflow(copy n, copy n);"), "cannot make `u8`"],
  [body("n = ‸copy x as u8 («IntToInt¦FloatToInt»);"), "`IntToInt` cannot make"],
  [body("d = ‸copy r as &D (Unsize, «1¦v»);"), "`Unsize` cannot make"],
  [body("z = ‸discriminant(«p¦e»);"), "`discriminant` cannot make"],
  [body("‸StorageLive(«arg¦n»);"), "always live"],
  [body("‸copy_nonoverlapping(copy q, copy «s¦q», const 1);"), "two pointers"],
  [body("n = const 1; «@‸3:1:1-2¦»"), "no file `3`"],
  [body("n = const 1; in «1¦0»"), "scope 1 is not declared"],
  [end("goto -> «bb7¦bb1»;"), "`bb7` is not defined"],
  [end("goto -> «bb2¦bb1»;"), "must not lead to a cleanup block"],
  [end("drop(p) -> [return: bb1, unwind: «bb1¦bb2»];"), "must lead to a cleanup block"],
  [end("«resume¦return»;"), "only a cleanup block"],
  [end("‸switchInt(copy «x¦b») -> [otherwise: bb1];"), "cannot switch on `f32`"],
  [end("switchInt(copy n) -> [1: bb1, «1¦2»: bb1, otherwise: bb1];"), "given twice"],
  [end('assert(«copy n¦copy b», "no") -> bb1;'), "expected `bool`"],
  [end("_0 = «h¦f»(copy n) -> bb1;"), "no function `h`"],
  [end("_0 = «copy n¦copy g»() -> bb1;"), "cannot call a `u8`"],
  [end("‸_0 = virtual 3(copy «r¦d») -> bb1;"), "must hold a vtable"],
  [end("‸_0 = printf(«¦copy q») -> bb1;"), "1 fixed arguments"],
  [end("_0 = f(copy «n¦t») -> bb1 #[‸untuple];"), "must be a tuple"],
];

test.each(cases.map(([source, message]) => [message, source]))("%s", (message, source) => {
  const choice = /«(.*)¦(.*)»/s;
  const wrong = source.replace(choice, source.includes("‸") ? "$1" : "‸$1");
  const before = wrong.slice(0, wrong.indexOf("‸")).split("\n");
  expect(errorsOf(wrong.replace("‸", "")).map((error) => ({ ...error, message: error.message }))).toMatchObject([
    {
      file: "/test.mir",
      line: before.length,
      column: [...before.at(-1)].length + 1,
      message: expect.stringContaining(message),
    },
  ]);
  expect(errorsOf(source.replace(choice, "$2").replace("‸", ""))).toEqual([]);
});

test("a long chain of types is refused before it overflows the stack, and one of globals is fine", () => {
  const chain = (length, link) =>
    file(Array.from({ length }, (_, index) => link(index, (index + 1) % length)).join("\n"));
  const nested = (length) =>
    chain(length, (index, next) => `struct T${index} { x: ${next === 0 ? "u8" : `[T${next}; 1]`} }`);
  expect(errorsOf(nested(4000))).toEqual([]);
  expect(errorsOf(nested(5000))[0]).toMatchObject({ message: "types are nested more than 8192 deep", isLimit: true });
  expect(errorsOf(chain(20_000, (index, next) => `alloc G${index} = { &G${next} }`))).toEqual([]);
});

test("each broken item is reported once, in the order of the file", () => {
  const errors = errorsOf(file("fn f(a: A) { bb0: { return; } }\nfn g() { bb0: { oops; } }\nstruct A { x: Missing }"));
  expect(errors.map(({ line }) => line)).toEqual([3, 4]);
});
