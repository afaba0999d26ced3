/** host.test.ts watches the host while a program tries the usual ways out. These hold for every shim, tried or not. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ask } from "../../../../interpreter/host/answers";
import { root } from "../../../tools/support/cli";
import { bareMachine } from "../support";

test("the one way to the host is shut while isolation is on", () => {
  const askedFor = (isolation) => {
    const m = bareMachine({ isolation });
    m.host = { ...m.host, system: { process: { processId: () => 7 } } };
    return () => ask(m, "processId");
  };
  expect(askedFor("off")()).toBe(7);
  for (const mode of ["abort", "hide", "warn", "warn-nobacktrace"]) expect(askedFor(mode)).toThrow("isolation is on");
});

test("and no shim has another, nor a clock or dice of JavaScript's", () => {
  const folder = join(root, "interpreter");
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".ts"));
  const using = (pattern: RegExp) =>
    files
      .filter((name) => pattern.test(readFileSync(join(folder, name), "utf8")))
      .map((name) => name.replaceAll("\\", "/"));
  // All but `answers.ts` only hand it on, or close it.
  expect(using(/host\??\.system|\bsystem\b[^=;]*\} = [\w.]*host/).sort()).toEqual([
    "fuzz/corpus-runner.ts",
    "host/answers.ts",
    "run/run.ts",
    "travel/recording.ts",
  ]);
  expect(using(/Math\.random|Date\.now|new Date\(\)|performance\.now|\bcrypto\.\w+\(|globalThis/)).toEqual([]);
});
