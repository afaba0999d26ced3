/** Generates safe programs that print the results of arithmetic, casts, enums, layouts, control flow and drops. */
import { Random } from "../../../interpreter/common/random";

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
  "{ let mut a = $; 'outer: for i in 0..4 { for j in 0..3 { a = a.wrapping_mul(3) ^ j; match a & 7 { 0 => continue 'outer, 1 => break 'outer, 2 => break, _ => a ^= i } } a = !a } a }",
  "{ let (mut a, mut b, mut n) = ($, $, 0); while a != b && n < 5 { (a, b) = (b, a.wrapping_add(b) >> 1); n += 1 } a }",
  "{ let (kept, a) = (Noisy(1), $); let other; if a & 1 == 0 { other = kept; show(&other) } else if a & 2 == 0 { drop(kept) } a }",
  "{ let mut a = $; let _ = catch_unwind(AssertUnwindSafe(|| { let _first = Noisy(2); a ^= 5; if a & 1 == 0 { resume_unwind(Box::new(())) } let _second = Noisy(3); a = !a })); a }",
  "{ let mut row = [$, $, 3]; let at = (% & 1) as usize; row[at] ^= row[at + 1]; row.rotate_left(1); let [first, .., last] = row; first ^ last }",
  "{ let mut pair = ($, (1u8, $)); let old = pair; let part = &mut pair.1.1; *part = !*part; std::mem::swap(&mut pair.0, &mut pair.1.1); pair.0.wrapping_sub(old.0) ^ pair.1.1 }",
  "{ let by = $; let f: Box<dyn Fn(T) -> T> = if by & 1 == 0 { Box::new(move |a| a ^ by) } else { Box::new(T::swap_bytes) }; f($) }",
  "($.checked_add($).filter(|sum| sum & 3 != 0).or($.checked_neg()).map_or(9, T::count_ones) as T)",
];

/** An expression. In its texts `«1»` stands for the value of part 1, and `‹1›` for its type. */
export interface Term {
  type: string;
  value: string;
  /** The definition of its type. */
  item?: string;
  /** Whether it is built of parts of any type, rather than computed from integers. */
  isDatum?: boolean;
  parts: Term[];
}

class Writer {
  private readonly random: Random;
  private types = 0;

  constructor(seed: number) {
    this.random = new Random(BigInt(seed), 0);
  }

  pick<T>(all: readonly T[]): T {
    return all[this.random.below(all.length)];
  }

  integer(type: string, depth: number): Term {
    if (depth === 0) {
      const near = `(1u128 << ${this.pick(edges)}).wrapping_add(${this.random.below(5) - 2}i128 as u128)`;
      const any = `0x${Array.from({ length: 1 + this.random.below(32) }, () => this.random.below(16).toString(16)).join("")}u128`;
      return { type, value: `black_box(${this.pick([near, `${near}.wrapping_neg()`, any])} as ${type})`, parts: [] };
    }
    const parts: Term[] = [];
    const inner = (hole: string) =>
      `«${parts.push(this.integer(hole === "$" ? type : hole === "%" ? "u32" : this.pick(integers), depth - 1)) - 1}»`;
    const operation = this.pick(operations).replace(/\bT\b/g, type).replace(/[$%?]/g, inner);
    // A block at the start of another would be taken for a statement.
    return { type, value: operation.startsWith("{") ? `(${operation})` : operation, parts };
  }

  datum(depth: number): Term {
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
      return type in values ? { type, value: values[type], isDatum: true, parts: [] } : this.integer(type, 0);
    }
    const parts = [this.datum(depth - 1), this.datum(this.random.below(depth))];
    const name = `Item${this.types++}`;
    const head = `#[derive(Debug, Clone)] ${this.pick(["", "", "#[repr(C)] ", "#[repr(align(32))] "])}`;
    const [type, values, item] = this.pick<[string, string[], string?]>([
      ["Option<‹0›>", ["Some(«0»)", "Some(«0»)", "None"]],
      ["Result<‹0›, ‹1›>", ["Ok(«0»)", "Err(«1»)"]],
      ["[‹0›; 2]", ["[«0», «0»]"]],
      ["(‹0›, ‹1›)", ["(«0», «1»)"]],
      [name, [`${name}(«0», 9, «1»)`], `${head}struct ${name}(‹0›, u8, ‹1›);`],
      [
        name,
        ["B(«0»)", "C { x: «1», y: true }", "D"].map((variant) => `${name}::${variant}`),
        `${head}enum ${name} { A, B(‹0›), C { x: ‹1›, y: bool }, D }`,
      ],
    ]);
    return {
      type,
      value: this.pick(values),
      item,
      isDatum: true,
      parts: `${type}${item}`.includes("‹1›") ? parts : [parts[0]],
    };
  }
}

export function safeTerms(seed: number): Term[] {
  const writer = new Writer(seed);
  const sums = integers.flatMap((type) => Array.from({ length: 8 }, () => writer.integer(type, 2)));
  return [...sums, ...Array.from({ length: 12 }, () => writer.datum(3))];
}

/** Each part alone, and the whole with one part, at any depth, made smaller. */
export function variantsOf(term: Term): Term[] {
  const inPlace = term.parts.flatMap((part, index) => {
    const plain = { type: term.isDatum ? "u8" : part.type, parts: [] };
    const constants = ["0", "1", "!0"].map((value) => ({ ...plain, value: `black_box(${value}${plain.type})` }));
    const fitting = [...constants, ...variantsOf(part)].filter(({ type }) => term.isDatum || type === part.type);
    return fitting.map((other) => ({ ...term, parts: term.parts.with(index, other) }));
  });
  return [...term.parts, ...inPlace];
}

function spelt(text: string, { parts }: Term): string {
  return text.replace(/«(\d+)»|‹(\d+)›/g, (_, value?: string, type?: string) => {
    const part = parts[Number(value ?? type)];
    return spelt(value === undefined ? part.type : part.value, part);
  });
}

const itemsOf = (term: Term): string[] => [
  ...(term.item ? [spelt(term.item, term)] : []),
  ...term.parts.flatMap(itemsOf),
];

export function statementsOf(term: Term): string {
  const call = term.isDatum ? `pass_around::<${term.type}>(${term.value});` : `show(${term.value});`;
  return [...itemsOf(term), spelt(call, term)].join("\n    ");
}

/** What a program prints after each term. */
export const separator = "----\n";

export function safeProgram(terms: readonly Term[]): string {
  return `#![allow(warnings)]
use std::{fmt::Debug, hint::black_box, panic::{catch_unwind, resume_unwind, AssertUnwindSafe}};
#[derive(Debug, Clone)]
struct Noisy(u8);
impl Drop for Noisy { fn drop(&mut self) { println!("drop {}", self.0) } }
fn show(value: impl Debug) { println!("{value:?}") }
fn pass_around<T: Debug + Clone>(value: T) {
    let mut row = vec![Some(value.clone()), None];
    row.swap(0, 1);
    show((size_of::<Option<T>>(), align_of::<T>(), &row, black_box(value)));
}
${terms.map((term, index) => `fn part${index}() {\n    ${statementsOf(term)}\n}`).join("\n")}
fn main() {
    for part in [${terms.map((_, index) => `part${index}`).join(", ")}] {
        part();
        print!(${JSON.stringify(separator)});
    }
}
`;
}
