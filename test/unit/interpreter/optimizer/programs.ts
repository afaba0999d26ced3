/** Seeded programs whose helpers borrow, read and write through pointers that may overlap, and hand some of them back. */
import { Random } from "../../../../interpreter/common/random";

type Kind = "mut" | "shared" | "raw" | "cell" | "mixed";
/** A pointer to `size` bytes. */
type Held = { name: string; kind: Kind; size: number };

const KINDS: Kind[] = ["mut", "mut", "shared", "raw", "raw", "cell", "mixed"];

/** A mixed pointee has two bytes, of which the second is in a cell. */
const pointee = ({ kind, size }: Omit<Held, "name">) =>
  kind === "cell" ? `Cell<[u8; ${size}]>` : kind === "mixed" ? "Mixed" : `[u8; ${size}]`;
const typeOf = (held: Omit<Held, "name">) =>
  `${held.kind === "mut" ? "&'static mut " : held.kind === "raw" ? "*mut " : "&'static "}${pointee(held)}`;
const rawOf = ({ name, kind }: Held) =>
  kind === "raw"
    ? `${name} as *mut u8`
    : kind === "mut"
      ? `&raw mut *${name} as *mut u8`
      : `&raw const *${name} as *mut u8`;

class Writer {
  readonly lines: string[] = [];

  constructor(
    private readonly random: Random,
    readonly held: Held[],
  ) {}

  /** Mostly one of the newest, which is what keeps a program valid for a while. */
  pick(): Held {
    const { held, random } = this;
    return held[random.chance(0.55) ? held.length - 1 : random.below(held.length)];
  }

  /** An expression for a pointer of that kind and size, made from `from`. */
  derive(from: Held, wanted: Omit<Held, "name">): string {
    const offset = this.random.below(Math.max(1, from.size - wanted.size + 1));
    if (from.kind === "mut" && wanted.kind === "mut" && from.size === wanted.size) return `forever(&mut *${from.name})`;
    const raw = `(${rawOf(from)}).add(${offset}) as *mut ${pointee(wanted)}`;
    return wanted.kind === "raw" ? raw : wanted.kind === "mut" ? `&mut *(${raw})` : `&*(${raw})`;
  }

  step(): void {
    const { random, lines } = this;
    const from = this.pick();
    const choice = random.below(10);
    const at = random.below(from.size);
    if (choice < 4) {
      const kind = from.kind === "shared" && random.chance(0.9) ? "shared" : KINDS[random.below(KINDS.length)];
      const made = { name: `p${this.held.length}`, kind, size: kind === "mixed" ? 2 : 1 + random.below(from.size) };
      if (made.size > from.size) return;
      lines.push(`let ${made.name}: ${typeOf(made)} = ${this.derive(from, made)};`);
      this.held.push(made);
    } else if (from.kind === "mixed") lines.push(choice < 7 ? `sum ^= ${from.name}.0;` : `${from.name}.1.set(sum);`);
    else if (from.kind === "cell")
      lines.push(choice < 7 ? `sum ^= ${from.name}.get()[${at}];` : `${from.name}.set([sum; ${from.size}]);`);
    else
      lines.push(
        choice < 7 || from.kind === "shared"
          ? `sum ^= (*${from.name})[${at}];`
          : `(*${from.name})[${at}] = sum ^ ${choice};`,
      );
  }
}

const SIZE = 6;

function oneCase(random: Random, index: number): string {
  const params = Array.from({ length: 1 + random.below(2) }, (_, at): Held => {
    const kind = KINDS[random.below(KINDS.length)];
    return { name: `p${at}`, kind, size: kind === "mixed" ? 2 : 2 + random.below(2) };
  });
  const helper = new Writer(random, [...params]);
  for (let steps = 2 + random.below(7); steps > 0; steps--) helper.step();
  const result = helper.pick();
  const stored = random.chance(0.5) ? helper.pick() : null;

  const caller = new Writer(random, [{ name: "p0", kind: "raw", size: SIZE }]);
  for (let steps = random.below(3); steps > 0; steps--) caller.step();
  const kept = caller.held.map(
    (held, at) => `KEPT[${at + 2}] = ${held.kind === "raw" ? rawOf(held) : `transmute_copy(&${held.name})`};`,
  );
  const args = params.map((param) =>
    caller.derive(
      caller.held.findLast((held) => held.size >= param.size && random.chance(0.7)) ?? caller.held[0],
      param,
    ),
  );
  // What is left in a stack or a tree shows in what later uses do to the rights.
  const afterwards = Array.from(
    { length: random.below(3) },
    () => `touch(KEPT[${[0, 1, 2, 3, 7][random.below(5)]}], ${random.chance(0.4)});`,
  );
  return `unsafe fn helper${index}(${params.map((param) => `${param.name}: ${typeOf(param)}`).join(", ")}, out: *mut *mut u8) -> *mut u8 {
    let mut sum = 1u8;
    ${helper.lines.join("\n    ")}
    ${stored === null ? "" : `*out = ${rawOf(stored)};`}
    ${random.chance(0.8) ? rawOf(result) : "null_mut()"}
}
unsafe fn case${index}(p0: *mut [u8; ${SIZE}]) {
    let mut sum = 2u8;
    ${[...caller.lines, ...kept].join("\n    ")}
    stay();
    KEPT[0] = helper${index}(${args.join(", ")}, &raw mut KEPT[1]);
    ${afterwards.join("\n    ")}
}`;
}

/** The argument picks a case. Each ends by aborting, with the pointers that it has kept in `KEPT`. */
export function helperProgram(seed: number, count: number): string {
  const random = new Random(BigInt(seed), 0);
  const indices = Array.from({ length: count }, (_, index) => index);
  return `#![allow(warnings, invalid_reference_casting, dangerous_implicit_autorefs)]
use std::{cell::Cell, mem::transmute_copy, ptr::null_mut};
#[repr(C)]
struct Mixed(u8, Cell<u8>);
static mut KEPT: [*mut u8; 8] = [null_mut(); 8];
unsafe fn forever<T>(value: &mut T) -> &'static mut T { std::mem::transmute(value) }
unsafe fn touch(at: *mut u8, write: bool) { if at.is_null() {} else if write { at.write_volatile(9) } else { at.read_volatile(); } }
/// Keeps its caller from being fused.
fn stay() { std::thread::yield_now() }
${indices.map((index) => oneCase(random, index)).join("\n")}
fn main() {
    let cases: [unsafe fn(*mut [u8; ${SIZE}]); ${count}] = [${indices.map((index) => `case${index}`).join(", ")}];
    let index: usize = std::env::args().nth(1).unwrap().parse().unwrap();
    let mut bytes = [0u8; ${SIZE}];
    unsafe {
        KEPT[7] = &raw mut bytes as *mut u8;
        cases[index](KEPT[7].cast());
    }
    std::process::abort();
}
`;
}
