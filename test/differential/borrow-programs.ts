/** Generates functions that make and use pointers to one small buffer at random, directly and through the standard library. */
import { Random } from "../../interpreter/machine/random";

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

function body(random: Random): string[] {
  const pick = <T>(all: readonly T[]): T => all[random.below(all.length)];
  const pointers: Kind[] = ["raw"];
  // Mostly recent pointers, or nearly every function would end in a finding at once.
  const choose = () => (random.chance(0.75) ? pointers.length - 1 : random.below(pointers.length));
  const use = (index: number) => `${pick(uses[pointers[index]]).replaceAll("$", `p${index}`)};`;
  const lines = ["let mut buffer = [0u8; 3];", "let p0: *mut [u8] = &raw mut buffer;"];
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

/** A program that runs the function whose number is its argument. */
export function borrowProgram(seed: number, count: number): string {
  const random = new Random(BigInt(seed), 0);
  const numbers = Array.from({ length: count }, (_, index) => index);
  return `#![allow(warnings, invalid_reference_casting, dangerous_implicit_autorefs)]
use std::{cell::Cell, convert::identity, hint::black_box, mem::{transmute, ManuallyDrop}, pin::Pin, ptr::{self, NonNull}};
fn hold<T>(_held: T, during: &mut dyn FnMut()) { during() }
${numbers.map((index) => `unsafe fn case${index}() {\n    ${body(random).join("\n    ")}\n}`).join("\n")}
fn main() {
    let cases: [unsafe fn(); ${count}] = [${numbers.map((index) => `case${index}`).join(", ")}];
    unsafe { cases[std::env::args().nth(1).unwrap().parse::<usize>().unwrap()]() }
}
`;
}
