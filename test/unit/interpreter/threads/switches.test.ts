/** Threads can switch at every operation that another can observe. */
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import type { Module } from "../../../../interpreter";
import { check, load } from "../../../e2e/differential/support";
import { describeRust } from "../../../tools/support/needs";

describeRust("a thread switch", () => {
  let module: Module;
  beforeAll(async () => void (module = await load(join(__dirname, "switches.rs"))), 300_000);

  async function disturbed(argument: string) {
    let count = 0;
    for (let seed = 0n; seed < 10n; seed++) {
      const plain = await check(module, argument, { seed, fuseAfter: 0 });
      expect(await check(module, argument, { seed, fuseAfter: 5 }, 777)).toEqual(plain);
      expect(plain.verdict).toMatch(/^(ok|exit 1)$/);
      count += Number(plain.verdict !== "ok");
    }
    return count;
  }

  test.each(["intrinsics", "mixed", "foreign"])("comes between two operations of one function: %s", async (way) => {
    expect(await disturbed(way)).toBeGreaterThan(3);
  });

  test("never comes inside one", async () => expect(await disturbed("atomic")).toBe(0));
});
