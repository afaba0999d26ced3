import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { check, load } from "../../../e2e/differential/support";
import { root } from "../../../tools/support/cli";
import { rustTest } from "../../../tools/support/needs";

const programs = ["stacked/rules.rs", "memory/accesses.rs", "validity/typed_copies.rs", "language/features.rs"];

rustTest.each(programs)(
  "%s ends alike without shortcuts, with hooks, as JavaScript and in short slices",
  async (name) => {
    const file = join(root, "test/programs", name);
    const module = await load(file);
    const chosen = [...readFileSync(file, "utf8").matchAll(/\] args: (\w+)/g)].map((match) => match[1]);
    for (const argument of ["", ...chosen]) {
      const usual = await check(module, argument, {});
      const plain = await check(module, argument, { shortcuts: false });
      expect([plain.verdict, plain.output, plain.steps], argument).toEqual([usual.verdict, usual.output, usual.steps]);
      expect(plain.tags).toBeGreaterThan(usual.tags);
      // Tracking a call that never comes runs every function with hooks.
      expect(await check(module, argument, { trackCalls: [0] }), argument).toEqual(usual);
      expect(await check(module, argument, { compileAfter: 0 }), argument).toEqual(usual);
      expect(await check(module, argument, { compileAfter: 2 }, 7), argument).toEqual(usual);
      expect(await check(module, argument, {}, 7), argument).toEqual(usual);
    }
  },
);
