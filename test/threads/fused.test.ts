import { join } from "node:path";
import { expect } from "vitest";
import { load } from "../differential/support";
import { endOf } from "../fusion/support";
import { rustTest } from "../support/needs";

rustTest("code that allocates among threads ends alike when fused", { timeout: 300_000 }, async () => {
  const module = await load(join(__dirname, "fused.rs"));
  for (const [seed, argument] of ["", "", "race"].entries()) {
    const options = { seed: BigInt(seed), addressReuseAcrossThreadsRate: 0.5 };
    const plain = await endOf(module, argument, { ...options, fuseAfter: 0 });
    expect(JSON.stringify(plain).includes("the earlier write on the main thread")).toBe(argument === "race");
    expect(await endOf(module, argument, { ...options, fuseAfter: 5 })).toEqual(plain);
  }
});
