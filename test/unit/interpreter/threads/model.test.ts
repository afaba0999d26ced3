/** Whatever the machine lets atomic loads return, C++20's axioms allow. */
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { defaultOptions, Run, type MachineOptions, type Module } from "../../../../interpreter";
import { Random } from "../../../../interpreter/common/random";
import { load, seeds } from "../../../e2e/differential/support";
import { describeRust } from "../../../tools/support/needs";
import { quietHost } from "../support";
import { isAllowed } from "./cpp20";

/** Programs, each with an outcome that must appear and one that must not. */
const known: [string, string[], string, string][] = [
  [
    "a SeqCst load may read a store that ran before a SeqCst one, which then is the last",
    ["sx01sy01", "ly0.sx42sy02", "ly0.lx4."],
    "....1...21..12",
    "....1...21..11",
  ],
  [
    "but not one that the SeqCst store is known to follow",
    ["sx21", "lx0.sx42ly4.", "sy41lx4."],
    "....1.0..2..21",
    "....1.0..1..21",
  ],
  [
    "nor one older than a load before a SeqCst fence has seen",
    ["sx01", "lx0.fx4.ly0.", "sy41lx4."],
    "....1.0..1..11",
    "....1.0..0..11",
  ],
];

function generate(random: Random): string[] {
  let value = 0;
  const pick = (letters: string) => letters[random.below(letters.length)];
  const access = () => {
    const kind = pick("lllsssxf");
    const order = pick({ l: "01444", s: "00244", x: "0134", f: "344" }[kind]);
    return `${kind}${pick("xxy")}${order}${"sx".includes(kind) ? ++value : "."}`;
  };
  return [2, 3, 3].map((length) => Array.from({ length }, access).join(""));
}

describeRust("weak memory", () => {
  let module: Module;
  beforeAll(async () => void (module = await load(join(__dirname, "accesses.rs"))), 300_000);

  async function outcomes(threads: string[], rounds: number, options: Partial<MachineOptions> = {}) {
    await new Promise(setImmediate);
    const output: string[] = [];
    const given = { args: ["main", String(rounds), ...threads], borrows: "off", preemptionRate: 0.02 } as const;
    const run = new Run(module, { ...defaultOptions, ...given, args: [...given.args], ...options }, quietHost(output));
    expect(run.advance(Infinity)).toEqual({ kind: "exit", code: 0 });
    return [...new Set(output.join("").trim().split("\n"))];
  }

  test.each(known)("%s", { timeout: 300_000 }, async (_name, threads, allowed, forbidden) => {
    expect([isAllowed(threads, allowed), isAllowed(threads, forbidden)]).toEqual([true, false]);
    const seen = await outcomes(threads, 3000);
    expect(seen).toContain(allowed);
    expect(seen.filter((outcome) => !isAllowed(threads, outcome))).toEqual([]);
    expect(await outcomes(threads, 300, { fuseAfter: 0 })).toEqual(await outcomes(threads, 300, { fuseAfter: 5 }));
  });

  test.each(seeds())("generated programs of seed %i give only what is allowed", { timeout: 300_000 }, async (seed) => {
    const random = new Random(BigInt(seed), 0);
    for (let left = 40; left > 0; left--) {
      const threads = generate(random);
      const forbidden = (await outcomes(threads, 150)).filter((outcome) => !isAllowed(threads, outcome));
      expect(forbidden, threads.join(" ")).toEqual([]);
    }
  });
});
