/** Generates functions that make and use pointers to one small buffer at random, directly and through the standard library. */
import { Random } from "../../../interpreter/common/random";

type Kind = "unique" | "shared" | "raw" | "cells";

const types: Record<Kind, string> = {
  unique: "&'static mut [u8]",
  shared: "&'static [u8]",
  raw: "*mut [u8]",
  cells: "&'static [Cell<u8>]",
};

/** From each kind of pointer, written `$`, the ways to another. None gives an empty slice. */
const derivations: Record<Kind, [Kind, string][]> = {
  unique: [
    ["unique", "&mut *$"],
    ["unique", "&mut *&mut *$"],
    ["unique", "&mut $[..1]"],
    ["unique", "&mut $[..]"],
    ["unique", "Some(&mut *$).unwrap()"],
    ["unique", "identity(&mut *$)"],
    ["unique", "$.iter_mut().into_slice()"],
    ["unique", "$.chunks_mut(1).last().unwrap()"],
    ["unique", "ManuallyDrop::into_inner(ManuallyDrop::new(&mut *$))"],
    ["unique", "Pin::new(&mut *$).get_mut()"],
    ["shared", "&*$"],
    ["shared", "$.iter().as_slice()"],
    ["raw", "&raw mut *$"],
    ["raw", "NonNull::from(&mut *$).as_ptr()"],
    ["raw", "ptr::slice_from_raw_parts_mut($.as_mut_ptr(), 1)"],
    ["cells", "Cell::from_mut(&mut *$).as_slice_of_cells()"],
  ],
  shared: [
    ["shared", "&**&$"],
    ["shared", "identity($)"],
    ["shared", "&$[..1]"],
    ["shared", "$.rchunks(1).next().unwrap()"],
    ["raw", "ptr::from_ref($).cast_mut()"],
  ],
  raw: [
    ["unique", "&mut *$"],
    ["unique", "$.as_mut().unwrap()"],
    ["shared", "&*$"],
    ["cells", "&*($ as *const [Cell<u8>])"],
    ["raw", "ptr::slice_from_raw_parts_mut($ as *mut u8 as usize as *mut u8, 1)"],
  ],
  cells: [
    ["cells", "identity($)"],
    ["cells", "&$[..1]"],
    ["raw", "ptr::slice_from_raw_parts_mut($[0].as_ptr(), 1)"],
  ],
};

const uses: Record<Kind, string[]> = {
  unique: ["$[0] = 1", "black_box($[0])", "$.fill(2)", "$.reverse()"],
  shared: ["black_box($[0])", "black_box($.contains(&9))"],
  raw: ["*($ as *mut u8) = 3", "black_box(*($ as *mut u8))"],
  cells: ["$[0].set(4)", "black_box($[0].get())"],
};

/** Calls that protect `$` while `#` runs. */
const holds: Partial<Record<Kind, string[]>> = {
  unique: ["hold(&mut *$, &mut || { # })", "Some(&mut *$).inspect(|_| { # })"],
  shared: ["hold($, &mut || { # })", "$[..1].iter().for_each(|_| { # })"],
};

/** The statements of one function. */
export type Case = readonly string[];

const opening = ["let mut buffer = [0u8; 3];", "let p0: *mut [u8] = &raw mut buffer;"];

function generate(random: Random): Case {
  const pick = <T>(all: readonly T[]): T => all[random.below(all.length)];
  const pointers: Kind[] = ["raw"];
  // Mostly recent pointers, or nearly every function would end in a finding at once.
  const choose = () => (random.chance(0.75) ? pointers.length - 1 : random.below(pointers.length));
  const use = (index: number) => `${pick(uses[pointers[index]]).replaceAll("$", `p${index}`)};`;
  const lines = [...opening];
  for (let left = 4 + random.below(8); left > 0; left--) {
    const index = choose();
    const other = random.below(pointers.length);
    const hold = holds[pointers[index]];
    if (random.chance(0.55)) {
      const [kind, text] = pick(derivations[pointers[index]]);
      const made = text.replaceAll("$", `p${index}`);
      lines.push(`let p${pointers.push(kind) - 1}: ${types[kind]} = ${kind === "raw" ? made : `transmute(${made})`};`);
    } else if (hold !== undefined && other !== index && random.chance(0.3)) {
      lines.push(`${pick(hold).replaceAll("$", `p${index}`).replace("#", use(other))};`);
    } else lines.push(use(index));
  }
  return lines;
}

export function borrowCases(seed: number, count: number): Case[] {
  const random = new Random(BigInt(seed), 0);
  return Array.from({ length: count }, () => generate(random));
}

const declaration = /^let (p\d+): (.*?) = /;
const pointersIn = (line: string): string[] => line.match(/\bp\d+\b/g) ?? [];

/** Without a statement and all that needs it; with a pointer's parent in its place; with a protected use left bare. */
export function variantsOf(lines: Case): Case[] {
  const typeOf = (name: string) => lines.map((line) => declaration.exec(line)).find((made) => made?.[1] === name)?.[2];
  return lines.flatMap((line, index) => {
    if (index < opening.length) return [];
    const [, name, type] = declaration.exec(line) ?? [];
    const others = lines.toSpliced(index, 1);
    const gone = new Set([name]);
    const independent = others.filter((other) => {
      const needs = pointersIn(other).some((used) => gone.has(used));
      if (needs) gone.add(declaration.exec(other)?.[1]);
      return !needs;
    });
    const parent = pointersIn(line)[1];
    const inner = /\| \{ (.*;) \}/.exec(line)?.[1];
    const renamed = others.map((other) => other.replace(/\bp\d+\b/g, (used) => (used === name ? parent : used)));
    return [
      independent,
      ...(name && typeOf(parent) === type ? [renamed] : []),
      ...(inner ? [lines.with(index, inner)] : []),
    ];
  });
}

const prelude = `#![allow(warnings, invalid_reference_casting, dangerous_implicit_autorefs)]
use std::{cell::Cell, convert::identity, hint::black_box, mem::{transmute, ManuallyDrop}, pin::Pin, ptr::{self, NonNull}};
fn hold<T>(_held: T, during: &mut dyn FnMut()) { during() }
`;

const written = (name: string, lines: Case) => `fn ${name}() { unsafe {\n    ${lines.join("\n    ")}\n} }\n`;

export function loneProgram(lines: Case): string {
  return prelude + written("main", lines);
}

/** A program that runs the case whose number is its argument. */
export function sharedProgram(cases: readonly Case[]): string {
  return `${prelude}${cases.map((lines, index) => written(`case${index}`, lines)).join("")}fn main() {
    let cases: [fn(); ${cases.length}] = [${cases.map((_, index) => `case${index}`).join(", ")}];
    cases[std::env::args().nth(1).unwrap().parse::<usize>().unwrap()]()
}
`;
}

/** Counts the line of a verdict from the start of its function, so that it is the same in any program. */
export function withinCase(verdict: string, program: string): string {
  return verdict.replace(/at line (\d+)$/, (_, line: string) => {
    const above = program.split("\n").slice(0, Number(line));
    return `at statement ${above.length - 2 - above.findLastIndex((text) => text.startsWith("fn "))}`;
  });
}
