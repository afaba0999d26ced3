/** Fusing is invisible, so only counting can tell that it has stopped working. */
import { join } from "node:path";
import { expect } from "vitest";
import { load } from "../../../e2e/differential/support";
import { rustTest } from "../../../tools/support/needs";
import { plainCalls } from "./support";

rustTest.each(["nested", "cells", "pointers", "alike", "threads"])(
  "nearly all of %s is fused",
  { timeout: 300_000 },
  async (shape) => {
    const module = await load(join(__dirname, "reach.rs"));
    const plain = await plainCalls(module, shape, { fuseAfter: 0 });
    const fused = await plainCalls(module, shape, { fuseAfter: 400 });
    expect(fused.calls / plain.calls).toBeLessThan(0.05);
    expect(fused.counts).toEqual(plain.counts);
  },
);
