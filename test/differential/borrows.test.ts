/** `MIRSCOPE_PEER` is a command that takes `FILE FLAGS -- ARGUMENTS` and words its errors as Miri does. */
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect } from "vitest";
import { folderWith } from "../support/cli";
import { rustTest } from "../support/needs";
import { borrowProgram } from "./borrow-programs";
import { check, load, seeds } from "./support";

const COUNT = 60;
const peer = process.env.MIRSCOPE_PEER?.split(" ");

function askPeer([command, ...rest]: string[], file: string, borrows: string, argument: string): string {
  const flags = ["-Zmiri-permissive-provenance", ...(borrows === "tree" ? ["-Zmiri-tree-borrows"] : [])];
  const { status, stderr } = spawnSync(command, [...rest, file, ...flags, "--", argument], { encoding: "utf8" });
  return status === 0 ? "ok" : `aliasing at line ${/cases\.rs:(\d+)/.exec(stderr)?.[1]}`;
}

for (const seed of seeds()) {
  rustTest(
    `generated borrows get one verdict, with and without shortcuts (seed ${seed})`,
    { timeout: 3_600_000 },
    async () => {
      const text = borrowProgram(seed, COUNT);
      const file = join(folderWith({ "cases.rs": text }), "cases.rs");
      const module = await load(file);
      for (const borrows of ["stacked", "tree"] as const) {
        let clean = 0;
        for (let index = 0; index < COUNT; index++) {
          const options = { borrows, provenance: "permissive" } as const;
          const source = `under ${borrows}: ${new RegExp(`fn case${index}\\(.*?\\n}`, "s").exec(text)?.[0]}`;
          const { verdict } = await check(module, String(index), options);
          expect(verdict, source).toMatch(/^(ok|aliasing at line \d+)$/);
          expect
            .soft(verdict, source)
            .toBe((await check(module, String(index), { ...options, shortcuts: false })).verdict);
          if (peer) expect.soft(verdict, source).toBe(askPeer(peer, file, borrows, String(index)));
          if (verdict === "ok") clean++;
        }
        expect(clean).toBeGreaterThan(COUNT / 10);
        expect(clean).toBeLessThan(COUNT - COUNT / 10);
      }
    },
  );
}
