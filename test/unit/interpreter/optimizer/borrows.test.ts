import { join } from "node:path";
import { expect } from "vitest";
import { defaultOptions } from "../../../../interpreter";
import { programFor } from "../../../../interpreter/run/create";
import { load, seeds } from "../../../e2e/differential/support";
import { folderWith } from "../../../tools/support/cli";
import { rustTest } from "../../../tools/support/needs";
import { quietHost } from "../support";
import { helperProgram } from "./programs";
import { endOf } from "./support";

const COUNT = 150;

rustTest.each(seeds())(
  "fused helpers leave each pointer the rights that plain ones do (seed %i)",
  { timeout: 600_000 },
  async (seed) => {
    const source = helperProgram(seed, COUNT);
    const module = await load(join(folderWith({ "helpers.rs": source }), "helpers.rs"));
    for (const borrows of ["stacked", "tree"] as const) {
      const endings: string[] = [];
      for (let index = 0; index < COUNT; index++) {
        const plain = await endOf(module, String(index), { borrows, fuseAfter: 0 });
        const text = source.slice(
          source.indexOf(`unsafe fn helper${index}(`),
          source.indexOf(`unsafe fn helper${index + 1}(`),
        );
        expect(await endOf(module, String(index), { borrows, fuseAfter: 1 }), `${borrows}\n${text}`).toEqual(plain);
        endings.push(plain.ending);
      }
      const program = programFor(module, { ...defaultOptions, borrows, fuseAfter: 1 }, quietHost());
      const helpers = [...module.functions()].filter(
        (item) => item.kind === "defined" && /^helper\d+$/.test(item.name),
      );
      const fused = helpers.filter((item) => item.kind === "defined" && program.code(item).fusion(null).hits > 0);
      expect(fused.length).toBeGreaterThan(COUNT / 5);
      expect(endings.filter((ending) => ending === "aliasing").length).toBeGreaterThan(COUNT / 10);
    }
  },
);
