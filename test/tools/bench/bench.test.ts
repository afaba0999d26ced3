import { expect, test } from "vitest";
import { command } from "../support/cli";
import { rustTest } from "../support/needs";
import { geometricMean } from "./measure";
import { programsIn } from "./programs";

test("every program but hello has a size to scale", () => {
  const sizeless = programsIn(__dirname).filter(({ size }) => size === undefined);
  expect(sizeless.map(({ name }) => name)).toEqual(["hello"]);
  expect(geometricMean([2, 8])).toBeCloseTo(4);
});

rustTest("a peer counts only when it prints what the native build does", async () => {
  const bench = (prints: string) =>
    command(process.execPath, ["dist/bench.js", "hello", "--peer", `node -e "console.log('${prints}')" --`]);
  const right = await bench("hello, world");
  expect(right).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^\| hello +\| +[\d.]+ \|[^|]*(\| +[\d.]+ ){2}\|[^|]*(\| +[\d.]+ ){4}\|/m),
  });
  expect(right.stdout).not.toContain("Geometric mean");
  expect(await bench("bye")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("the native build hello, world"),
  });
});
