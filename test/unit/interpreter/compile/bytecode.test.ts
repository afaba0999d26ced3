/** Instructions are lowered as a run reaches them, stored as text, and written as JavaScript when they are hot. */
import { expect, test } from "vitest";
import { defaultOptions, Run, type CodeCache } from "../../../../interpreter";
import { moduleOf, quietHost } from "../support";

/** Calls `pick` that many times, which fails its assertion only if `way` is 2. Its floats are those that JSON lacks. */
const program = (way: number, calls = 1) => `
  fn pick(way: u32) {
    let x: f64; let same: bool; let pair: (u64, u64, u64, u64, u64, u64); let p: &u64; let n: u64;
    bb0: { switchInt(copy way) -> [0: bb1, 1: bb2, otherwise: bb3]; }
    bb1: { x = Div(const 1_f64, const -0.0_f64); same = Eq(copy x, const 0xfff0000000000000: f64); goto -> bb4; }
    bb2: {
      n = const 18446744073709551615; p = &n;
      pair = (copy *p, copy *p, copy *p, copy *p, copy *p, copy *p);
      same = Eq(copy pair.5, const 18446744073709551615); goto -> bb4;
    }
    bb3: { same = const false; goto -> bb4; }
    bb4: { assert(copy same, "it differs") -> bb5; }
    bb5: { return; }
  }
  fn main() {
    let left: u32; let unit: ();
    bb0: { left = const ${calls}; goto -> bb1; }
    bb1: { switchInt(copy left) -> [0: bb3, otherwise: bb2]; }
    bb2: { left = Sub(copy left, const 1); unit = pick(const ${way}_u32) -> bb1; }
    bb3: { return; }
  }`;

function run(text: string, options = {}, codeCache?: CodeCache) {
  const [host, compiled] = [quietHost(), []];
  const compile = (parameters, source) => {
    if (!source.includes("function operate")) compiled.push(source);
    return host.compile(parameters, source);
  };
  const started = new Run(
    moduleOf(text),
    { ...defaultOptions, ...options },
    { ...host, compile, codeCache: () => codeCache },
  );
  const outcome = started.advance(Infinity);
  return { end: [outcome.kind, outcome.code, started.steps], compiled: compiled.length };
}

test.each([0, 1, 2])("JavaScript is written only for a hot function, and ends alike: way %i", (way) => {
  const cold = run(program(way, 5));
  expect(cold).toEqual({ end: ["exit", way === 2 ? 101 : 0, expect.any(Number)], compiled: 0 });
  expect(run(program(way, 5), { compileAfter: 0 })).toEqual({ end: cold.end, compiled: 2 });
  expect(run(program(way, 5), { compileAfter: 3 })).toEqual({ end: cold.end, compiled: way === 2 ? 0 : 1 });
});

test("stored instructions run as they did, and grow when a later run goes another way", () => {
  let [text, writes] = [undefined, 0];
  const runStored = (way: number) => {
    let write;
    // `pick` is the first function, and the same in each program.
    const cache = {
      takeInstructions: (index) => (index === 0 ? text : undefined),
      keepInstructions: (index, given) => void (index === 0 && (write = given)),
    };
    expect(run(program(way), {}, cache as CodeCache).end).toEqual(run(program(way)).end);
    if (write) [text, writes] = [write(), writes + 1];
    return writes;
  };
  expect([0, 0, 1, 1, 0, 2, 2, 1].map(runStored)).toEqual([1, 1, 2, 2, 2, 3, 3, 3]);
});
