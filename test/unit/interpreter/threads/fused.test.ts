import { join } from "node:path";
import { expect } from "vitest";
import { load } from "../../../e2e/differential/support";
import { rustTest } from "../../../tools/support/needs";
import { endOf, wasFused } from "../optimizer/support";

rustTest("code that allocates among threads ends alike when fused", { timeout: 300_000 }, async () => {
  const module = await load(join(__dirname, "fused.rs"));
  for (const [seed, argument] of ["", "", "race"].entries()) {
    const options = { seed: BigInt(seed), addressReuseAcrossThreadsRate: 0.5 };
    const plain = await endOf(module, argument, { ...options, fuseAfter: 0 });
    expect(JSON.stringify(plain).includes("the earlier write on the main thread")).toBe(argument === "race");
    expect(await endOf(module, argument, { ...options, fuseAfter: 5 })).toEqual(plain);
  }
});

rustTest("atomics read the same values when fused", { timeout: 300_000 }, async () => {
  const module = await load(join(__dirname, "fused-atomics.rs"));
  const outputs = new Set();
  for (let seed = 0n; seed < 12n; seed++) {
    const options = { seed, borrows: seed % 2n === 0n ? "stacked" : "tree", preemptionRate: 0.004 } as const;
    const plain = await endOf(module, "mingle", { ...options, fuseAfter: 0 });
    expect(plain.ending).toBe("exit");
    expect(await endOf(module, "mingle", { ...options, fuseAfter: 3 }), `seed ${seed}`).toEqual(plain);
    outputs.add(plain.output);
  }
  expect(outputs.size).toBe(12);
  const names = ["peek", "stir", "choose", "chosen", "bump", "std::hint::spin_loop"];
  expect(names.filter((name) => wasFused(module, name, { fuseAfter: 3 }))).toEqual(names);
});

rustTest.each([
  ["ordered", "exit", "write_then_release"],
  ["late", "data-race", "release_then_write"],
  ["twice", "data-race", "write_on_both_sides"],
  ["relaxed", "data-race", "write_then_relaxed"],
  ["early", "data-race", "read_then_acquire"],
])("an access stays on its side of an atomic: %s ends in %s", { timeout: 300_000 }, async (way, ending, name) => {
  const module = await load(join(__dirname, "fused-atomics.rs"));
  const options = { preemptionRate: 0 };
  const plain = await endOf(module, way, { ...options, fuseAfter: 0 });
  expect(plain.ending).toBe(ending);
  expect(await endOf(module, way, { ...options, fuseAfter: 1 })).toEqual(plain);
  if (way !== "early") expect(wasFused(module, name, { fuseAfter: 1 })).toBe(true);
});
