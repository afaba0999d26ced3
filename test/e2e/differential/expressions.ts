/** Generates expressions that rustc accepts and that the debugger should evaluate, over the variables of `declarations`. */
import { Random } from "../../../interpreter/common/random";

export const items = `
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Color { Red = -3, Green, Blue = 200 }
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Point { x: i16, y: u8 }
const LIMIT: u8 = 100;
const HALF: f32 = 0.5;
const WORD: &str = "héllo";
const ORIGIN: Point = Point { x: 0, y: 0 };
mod limits { pub const LEAST: i64 = -1 << 40; pub const STEPS: [u32; 3] = [1, 10, 4_000_000_000]; }
static UNUSED: (&str, Option<&u16>) = ("\\u{10000}", Some(&7));
`;

export const declarations = `
let (a, b, c, d) = (200u8, -128i8, 70_000u32, -5i32);
let (e, f, g, h) = (u64::MAX - 1, (1i64 << 53) + (1 << 29) + 1, 3usize, i128::MIN + 1);
let (w, v, z, nan) = (0.1f32, 16_777_216f32, 0.1f64, f64::NAN);
let (yes, letter, color, point) = (true, 'é', Color::Blue, Point { x: -1, y: 2 });
let (text, high, owned) = ("hé\\u{ffff}", "hé\\u{10000}", String::from("héllo"));
let (list, longer, other) = (vec![1u8, 2], vec![1u8, 2, 0], vec![1u8, 3]);
let (some, none, pair, boxed, same) = (Some(0.1f32), None::<f32>, (1u8, 0.1f32), Box::new(-5i32), &-5i32);
let by_color = std::collections::BTreeMap::from([(Color::Red, 1u32), (Color::Blue, 2)]);
let by_pair = std::collections::BTreeMap::from([((1u8, 'a'), -1i8), ((1, 'b'), 127)]);
let by_point = std::collections::BTreeMap::from([(Point { x: -1, y: 2 }, 9u64)]);
`;

const leaves = {
  u8: ["a", "LIMIT", "list[1]", "pair.0", "point.y", "u8::MAX", "b'a'"],
  i8: ["b", "i8::MAX", "by_pair[&(1, 'b')]", "(color as i8)"],
  u32: [
    "c",
    "u32::MAX",
    "limits::STEPS[2]",
    "by_color[&Color::Blue]",
    "by_color[&color]",
    "(letter as u32)",
    "u64::BITS",
  ],
  i32: [
    "d",
    "*boxed",
    "*same",
    "i32::MIN",
    "(color as i32)",
    "(Color::Green as i32)",
    "(yes as i32)",
    "((7 / 2) as i32)",
  ],
  u64: ["e", "by_point[&Point { x: -1, y: 2 }]", "by_point[&point]", "(5000000000 as u64)"],
  i64: ["f", "limits::LEAST"],
  usize: ["g", "text.len()", "owned[1..3].len()", "longer[1..].len()", "WORD.len()", "usize::MAX"],
  i128: ["h", "i128::MAX"],
  f32: ["w", "v", "HALF", "pair.1", "f32::EPSILON", "f32::MAX", "std::f32::consts::PI"],
  f64: ["z", "nan", "f64::MIN_POSITIVE", "f64::INFINITY"],
};
const numberTypes = Object.keys(leaves);

/** Each row's expressions can be compared with one another. */
const ordered = [
  ["text", "high", "WORD", "&owned[0..3]", "&WORD[..1]", '"hé"', "UNUSED.0"],
  ["letter", "'a'", "(97 as char)", "(a as char)", "char::MAX"],
  ["list", "longer", "other"],
  ["&list[..]", "&longer[..2]", "&other[1..]"],
  ["some", "none", "Some(w)", "Some(w + w)"],
  ["pair", "(1, w)", "(a, 0.1f32)"],
  ["&d", "same", "&*boxed", "&7"],
];
/** The first of each is compared for equality with the others, on either side. */
const equatable = [
  ["some", "None", "Some(0.1)", "Some(0.2)"],
  ["pair", "(1, 0.1)", "(2, 0.1)"],
  ["color", "Color::Blue", "Color::Red"],
  ["point", "ORIGIN", "Point { y: 2, x: -1 }", "Point { x: -1, y: 3 }"],
  ["UNUSED.1", "Some(&7)", "Some(&8)", "None"],
  ["&raw const d", "&raw const d", "same as *const _"],
];

export function expressions(seed: number, count: number): string[] {
  const random = new Random(BigInt(seed), 0);
  const pick = <T>(all: T[]): T => all[random.below(all.length)];
  const either = (left: string, operator: string, right: string) =>
    pick([true, false]) ? `(${left} ${operator} ${right})` : `(${right} ${operator} ${left})`;

  const literal = (type: string): string => {
    if (type[0] === "f") return pick(["0.1", "0.3", "1.0", "1e-7", "3e38", "(0.1 + 0.2)", "-2.5"]);
    return pick([
      "0",
      "1",
      "2",
      "7",
      "100",
      "127",
      "(100 + 100)",
      "(1 << 7)",
      "!0",
      ...(type[0] === "i" ? ["-1", "-128"] : []),
    ]);
  };
  const beside = (type: string, depth: number) => (pick([true, false]) ? literal(type) : number(type, depth));

  function number(type: string, depth: number): string {
    if (depth === 0) return pick(leaves[type]);
    const isFloat = type[0] === "f";
    const operators = isFloat ? "+-*/%" : "+-*/%&|^";
    const arithmetic = () => either(number(type, depth - 1), pick([...operators]), beside(type, depth - 1));
    return pick([
      arithmetic,
      arithmetic,
      () => `(${number(pick(numberTypes), depth - 1)} as ${type})`,
      () => `(${type[0] === "u" ? "!" : isFloat ? "-" : pick(["-", "!"])}${number(type, depth - 1)})`,
      isFloat
        ? arithmetic
        : () => `(${number(type, depth - 1)} ${pick(["<<", ">>"])} ${pick(["1", "7", "8", "40", "g"])})`,
    ])();
  }

  const comparison = () => pick(["==", "!=", "<", "<=", ">", ">="]);
  const kinds = [
    () => number(pick(numberTypes), 1),
    () => number(pick(numberTypes), 2),
    (type = pick(numberTypes)) => either(number(type, random.below(2)), comparison(), beside(type, 0)),
    (row = pick(ordered)) => either(pick(row), comparison(), pick(row)),
    ([first, ...others] = pick(equatable)) => either(first, pick(["==", "!="]), pick(others)),
  ];
  return Array.from({ length: count }, () => pick(kinds)());
}
