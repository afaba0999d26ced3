/** Programs whose size lies in their source or their data, and not in their work. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Bench, megabytes, mirscope, run, seconds, table } from "./bench";

const lines = (count: number, line: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => line(index)).join("\n");

/** Bytes that do not repeat soon, and are the same each time. */
function noise(size: number): Uint8Array {
  let state = 1;
  return Uint8Array.from({ length: size }, () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) >>> 24);
}

interface LargeInput {
  name: string;
  source(): string;
  data?(): Uint8Array;
  mode?: "test";
  /** The peer would take minutes. */
  alone?: true;
}

export const largeInputs: LargeInput[] = [
  {
    name: "statements",
    source: () => `fn main() {
let (mut x, mut kept) = (1u64, Vec::new());
${lines(5000, (index) => (index % 4 === 0 ? `kept.push(x + ${index});` : `x = (x * 31 + ${index}) % 1000;`))}
println!("{x} {}", kept.len());
}`,
  },
  {
    name: "included",
    source: () => `static DATA: &[u8] = include_bytes!("included.bin");
fn main() { println!("{} {}", DATA.len(), DATA[DATA.len() / 2]); }`,
    data: () => noise(10 << 20),
  },
  {
    name: "statics",
    source: () => `static WORDS: [u64; 1_750_000] = [0x0123_4567_89ab_cdef; 1_750_000];
static PADDED: [(u8, u32); 500_000] = [(1, 2); 500_000];
fn main() { println!("{} {}", WORDS[77], PADDED[99].1); }`,
  },
  {
    name: "boxes",
    source: () => `fn main() {
let boxes: Vec<Box<u64>> = (0..1_000_000).map(Box::new).collect();
println!("{}", boxes.iter().map(|number| **number).sum::<u64>());
}`,
    alone: true,
  },
  {
    name: "tests",
    source: () => lines(2000, (index) => `#[test] fn t${index}() { assert_eq!(${index} + 1, ${index + 1}); }`),
    mode: "test",
    alone: true,
  },
];

export function showLargeInputs(chosen: readonly LargeInput[], bench: Bench): void {
  if (chosen.length === 0) return;
  const row = table("Large inputs", ["Input", "Peer, s", "MB", "New, s", "MB", "Again, s", "MB"]);
  for (const input of chosen) {
    const file = join(bench.scratch, `${input.name}.rs`);
    writeFileSync(file, input.source());
    if (input.data) writeFileSync(join(bench.scratch, `${input.name}.bin`), input.data());
    const [fresh, again] = [0, 1].map(() => run(bench, [...mirscope, input.mode ?? "run", file]));
    const theirs = input.alone ? undefined : bench.peer && run(bench, [...bench.peer, file]);
    if (theirs && theirs.stdout !== fresh.stdout)
      throw new Error(`${input.name} printed ${fresh.stdout.trim()}, and under the peer ${theirs.stdout.trim()}`);
    row(input.name, ...[theirs, fresh, again].flatMap((one) => [seconds(one), megabytes(one)]));
  }
}
