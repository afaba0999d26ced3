/** Generates safe programs that print the results of arithmetic, casts, enums, layouts, control flow and drops. */
import { Random } from "../../interpreter/machine/random";

const integers = ["u8", "i8", "u16", "i16", "u32", "i32", "u64", "i64", "u128", "i128", "usize", "isize"];
const leaves = [...integers, "bool", "char", "()", "Noisy", "Box<u16>", "&'static u8"];
const edges = [0, 1, 7, 8, 15, 16, 30, 31, 32, 52, 53, 54, 63, 64, 127];

/** `T` is the type, `$` an expression of it, `%` a `u32` and `?` an expression of any integer type. */
const operations = [
  ...["add", "sub", "mul"].flatMap((name) => [
    `$.wrapping_${name}($)`,
    `$.saturating_${name}($)`,
    `$.checked_${name}($).unwrap_or(3)`,
    `{ let (value, over) = $.overflowing_${name}($); value ^ over as T }`,
  ]),
  ...["div", "rem", "div_euclid", "rem_euclid"].map((name) => `$.checked_${name}($).unwrap_or(5)`),
  ...["wrapping_shl", "wrapping_shr", "rotate_left", "rotate_right"].map((name) => `$.${name}(%)`),
  ...["count_ones", "leading_zeros", "trailing_zeros"].map((name) => `($.${name}() as T)`),
  ...["swap_bytes", "reverse_bits", "wrapping_neg"].map((name) => `$.${name}()`),
  ...["&", "|", "^"].map((symbol) => `($ ${symbol} $)`),
  ...["<", "<=", "=="].map((symbol) => `(if $ ${symbol} $ { $ } else { $ })`),
  "(!$)",
  "($.cmp(&$) as T)",
  "(? as T)",
  "(? as f32 as T)",
  "((? as f64 * -0.75) as T)",
  "T::from_le_bytes($.to_be_bytes())",
  "(match $ { T::MIN => 1, 1..=100 => $, T::MAX => 2, other => other / 3 })",
  "(0..3).fold($, |sum: T, step| sum.wrapping_mul(31).wrapping_add(step))",
];

class Writer {
  private readonly random: Random;
  readonly items: string[] = [];

  constructor(seed: number) {
    this.random = new Random(BigInt(seed), 0);
  }

  pick<T>(all: readonly T[]): T {
    return all[this.random.below(all.length)];
  }

  integer(type: string, depth: number): string {
    if (depth === 0) {
      const near = `(1u128 << ${this.pick(edges)}).wrapping_add(${this.random.below(5) - 2}i128 as u128)`;
      const any = `0x${Array.from({ length: 1 + this.random.below(32) }, () => this.random.below(16).toString(16)).join("")}u128`;
      return `black_box(${this.pick([near, `${near}.wrapping_neg()`, any])} as ${type})`;
    }
    const inner = (hole: string) =>
      this.integer(hole === "$" ? type : hole === "%" ? "u32" : this.pick(integers), depth - 1);
    return this.pick(operations).replace(/\bT\b/g, type).replace(/[$%?]/g, inner);
  }

  /** A type, and an expression of it. */
  datum(depth: number): [string, string] {
    if (depth === 0) {
      const type = this.pick(leaves);
      const id = this.random.below(200);
      const values: Record<string, string> = {
        bool: String(id % 2 === 0),
        char: `'\\u{${(id * 199).toString(16)}}'`,
        "()": "()",
        Noisy: `Noisy(${id})`,
        "Box<u16>": `Box::new(${id})`,
        "&'static u8": `&${id}`,
      };
      return [type, values[type] ?? this.integer(type, 0)];
    }
    const [[a, x], [b, y]] = [this.datum(depth - 1), this.datum(this.random.below(depth))];
    const name = `Item${this.items.length}`;
    const repr = this.pick(["", "", "#[repr(C)]", "#[repr(align(32))]"]);
    switch (this.random.below(6)) {
      case 0:
        return [`Option<${a}>`, this.pick([`Some(${x})`, `Some(${x})`, "None"])];
      case 1:
        return [`Result<${a}, ${b}>`, this.pick([`Ok(${x})`, `Err(${y})`])];
      case 2:
        return [`[${a}; 2]`, `[${x}, ${x}]`];
      case 3:
        this.items.push(`#[derive(Debug, Clone)] ${repr} struct ${name}(${a}, u8, ${b});`);
        return [name, `${name}(${x}, 9, ${y})`];
      case 4:
        this.items.push(`#[derive(Debug, Clone)] ${repr} enum ${name} { A, B(${a}), C { x: ${b}, y: bool }, D }`);
        return [name, `${name}::${this.pick([`B(${x})`, `C { x: ${y}, y: true }`, "D"])}`];
      default:
        return [`(${a}, ${b})`, `(${x}, ${y})`];
    }
  }
}

export function safeProgram(seed: number): string {
  const writer = new Writer(seed);
  const sums = integers.map((type) =>
    Array.from({ length: 8 }, () => `show(${writer.integer(type, 2)});`).join("\n    "),
  );
  const data = Array.from({ length: 12 }, () => writer.datum(3)).map(
    ([type, value]) => `pass_around::<${type}>(${value});`,
  );
  const bodies = [...sums, ...data];
  return `#![allow(warnings)]
use std::{fmt::Debug, hint::black_box};
#[derive(Debug, Clone)]
struct Noisy(u8);
impl Drop for Noisy { fn drop(&mut self) { println!("drop {}", self.0) } }
fn show(value: impl Debug) { println!("{value:?}") }
fn pass_around<T: Debug + Clone>(value: T) {
    let mut row = vec![Some(value.clone()), None];
    row.swap(0, 1);
    show((size_of::<Option<T>>(), align_of::<T>(), &row, black_box(value)));
}
${writer.items.join("\n")}
${bodies.map((body, index) => `fn part${index}() {\n    ${body}\n}`).join("\n")}
fn main() {
    ${bodies.map((_, index) => `part${index}();`).join(" ")}
}
`;
}
