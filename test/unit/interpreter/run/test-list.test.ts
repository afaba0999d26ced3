import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { exportFile, testRunnerFlag } from "../../../../exporter";
import { defaultOptions, parseModule, Run } from "../../../../interpreter";
import { folderWith } from "../../../tools/support/cli";
import { rustTest } from "../../../tools/support/needs";
import { quietHost } from "../support";

rustTest("what a test's machine allocates does not grow with the number of other tests", async () => {
  const allocations = async (count: number, options = {}) => {
    const tests = Array.from({ length: count }, (_, index) => `#[test] fn t${index}() { print!("ran ${index}") }`);
    const cwd = folderWith({ "a.rs": tests.join("\n") });
    const ir = await exportFile({ file: "a.rs", cwd, test: true, flags: [testRunnerFlag] }, {});
    const module = parseModule(readFileSync(ir), ir);
    const [output, onlyTest] = [[], module.tests.findIndex(({ name }) => name === "t1")];
    const run = new Run(module, { ...defaultOptions, onlyTest, preemptionRate: 0, ...options }, quietHost(output));
    expect(run.advance(Infinity)).toMatchObject({ kind: "exit", code: 0 });
    expect(output.join("")).toBe("ran 1");
    return run.machine.nextAllocationId;
  };
  expect((await allocations(100)) - (await allocations(2))).toBeLessThan(20);
  expect(await allocations(2, { validation: "recursive" })).toBeGreaterThan(0);
});
