import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { load } from "../../../e2e/differential/support";
import { root } from "../../../tools/support/cli";
import { rustTest } from "../../../tools/support/needs";
import { endOf } from "./support";

const programs = [
  "stacked/rules.rs",
  "memory/accesses.rs",
  "validity/typed_copies.rs",
  "language/features.rs",
  "fusion/late.rs",
];

rustTest.each(programs)("%s ends alike with all fused that can be", { timeout: 300_000 }, async (name) => {
  const file = join(root, "test/programs", name);
  const module = await load(file);
  const chosen = [...readFileSync(file, "utf8").matchAll(/\] args: (\w+)/g)].map((match) => match[1]);
  for (const argument of ["", ...chosen]) {
    expect(await endOf(module, argument, { fuseAfter: 1 }), argument).toEqual(
      await endOf(module, argument, { fuseAfter: 0 }),
    );
  }
});

const sizes = { btree: 150, floats: 20, hash_map: 100, objects: 3, raw_list: 200, sort: 150, text: 20, threads: 10 };

rustTest.each(Object.entries(sizes))(
  "%s ends alike when fused as it runs",
  { timeout: 300_000 },
  async (name, size) => {
    const module = await load(join(root, "test/tools/bench/programs", `${name}.rs`));
    for (const borrows of ["stacked", "tree"] as const) {
      const plain = await endOf(module, String(size), { borrows, fuseAfter: 0 });
      expect(plain.ending).toBe("exit");
      expect(await endOf(module, String(size), { borrows, fuseAfter: 20 })).toEqual(plain);
    }
  },
);
