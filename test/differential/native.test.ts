import { join } from "node:path";
import { expect } from "vitest";
import { command, folderWith, mirscope } from "../support/cli";
import { rustTest } from "../support/needs";
import { safeProgram } from "./safe-programs";
import { seeds } from "./support";

rustTest.each(seeds())("a generated safe program prints what its native build does (seed %i)", async (seed) => {
  const cwd = folderWith({ "safe.rs": safeProgram(seed) });
  const built = await command("rustc", ["--edition=2021", "safe.rs"], { cwd });
  expect(built.code, built.stderr).toBe(0);
  const { stdout } = await command(join(cwd, "safe"), []);
  expect(stdout.split("\n").length).toBeGreaterThan(100);
  expect(await mirscope(["run", "safe.rs"], { cwd })).toMatchObject({ code: 0, stdout });
});
