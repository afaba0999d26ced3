/** A preemption may wait for a turning point, but not where that would hide a bug or starve a thread. */
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import type { Module } from "../../../../interpreter";
import { load } from "../../../e2e/differential/support";
import { describeRust } from "../../../tools/support/needs";
import { endOf } from "../optimizer/support";

describeRust("preemption", () => {
  let module: Module;
  beforeAll(async () => void (module = await load(join(__dirname, "turns.rs"))), 300_000);

  async function ends(argument: string, seeds: number) {
    const all = [];
    for (let seed = 0; seed < seeds; seed++)
      all.push(await endOf(module, argument, { seed: BigInt(seed), weakMemory: false }));
    return all;
  }

  test("comes between a release and the end of a protector", { timeout: 300_000 }, async () => {
    const endings = (await ends("reference", 60)).map(({ ending }) => ending);
    expect(endings.filter((ending) => ending === "aliasing").length).toBeGreaterThan(5);
    expect(new Set((await ends("pointer", 20)).map(({ ending }) => ending))).toEqual(new Set(["exit"]));
  });

  test("comes again and again in a recursion that has no turning point", { timeout: 300_000 }, async () => {
    for (const { output } of await ends("13", 3)) expect(Number(output)).toBeGreaterThan(20);
  });
});
