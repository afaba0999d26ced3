/** A finding's history comes from optimised replays, within a budget, and the finding never depends on it. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import {
  defaultOptions,
  Run,
  type Finding,
  type Host,
  type MachineOptions,
  type Module,
} from "../../../../interpreter";
import { PermissionWatch } from "../../../../interpreter/findings/watch";
import { Machine } from "../../../../interpreter/machine/machine";
import { load } from "../../../e2e/differential/support";
import { describeRust } from "../../../tools/support/needs";
import { quietHost } from "../support";

const file = join(__dirname, "long.rs");
const lineOf = (mark: string) =>
  readFileSync(file, "utf8")
    .split("\n")
    .findIndex((line) => line.endsWith(`// ${mark}`)) + 1;
const story = ({ related }: Finding) => related.map(({ role, location }) => [role, location.line]);

describeRust("a finding after a long run", () => {
  let module: Module;
  beforeAll(async () => void (module = await load(file)), 300_000);

  function start(argument: string, host: Partial<Host> = {}, options: Partial<MachineOptions> = {}) {
    return new Run(module, { ...defaultOptions, args: ["main", argument], ...options }, { ...quietHost(), ...host });
  }

  async function findingOf(run: Run): Promise<Finding> {
    let outcome;
    while ((outcome = run.advance(1_000_000)) === undefined) await new Promise(setImmediate);
    expect(outcome.kind).toBe("finding");
    return outcome.findings[0];
  }

  async function untilFound(run: Run) {
    while (!run.isExplaining) expect(run.advance(1_000_000)).toBeUndefined();
    return run;
  }

  /** The calls that plain code makes, in any machine. */
  async function plainCalls(work: () => Promise<unknown>) {
    const { enter } = Machine.prototype;
    let calls = 0;
    Machine.prototype.enter = function () {
      calls++;
      enter.call(this);
    };
    await work().finally(() => (Machine.prototype.enter = enter));
    return calls;
  }

  test.each([
    ["aliasing", ["created", "invalidated"]],
    ["hot", ["created hot", "invalidated hot"]],
    ["use-after-free", ["allocated", "freed"]],
    ["data-race", ["allocated", "other-access"]],
    ["deadlock", ["locked"]],
  ])("has its whole story: %s", { timeout: 300_000 }, async (argument, marks) => {
    for (const borrows of ["stacked", "tree"] as const) {
      const finding = await findingOf(start(argument, {}, { borrows }));
      expect(story(finding)).toEqual(marks.map((mark) => [mark.split(" ")[0], lineOf(mark)]));
      expect(finding.notes.join()).not.toMatch(/looked up|optimised code/);
    }
  });

  test("a leak is told where it was allocated", async () => {
    expect(await findingOf(start("leak"))).toMatchObject({ kind: "leak", location: { line: lineOf("allocated") } });
  });

  test("replays run plainly only near the events", { timeout: 300_000 }, async () => {
    const plain = await plainCalls(() => untilFound(start("aliasing", {}, { fuseAfter: 0 })));
    const run = await untilFound(start("aliasing"));
    expect(await plainCalls(() => findingOf(run))).toBeLessThan(plain / 4);
  });

  test.each(["aliasing", "hot", "leak"])("past the budget it is told with less, and says so: %s", async (argument) => {
    let [now, tick] = [0, 0];
    const run = await untilFound(start(argument, { clock: () => (now += tick) }));
    tick = 1000;
    const finding = await findingOf(run);
    expect(finding.notes.join("\n")).toContain("would have taken much longer than the run");
  });

  test.each(["aliasing", "hot"])("an interruption keeps it: %s", async (argument) => {
    const run = await untilFound(start(argument));
    expect(run.found.findings[0].kind).toBe("aliasing");
    const outcome = run.interrupt("the run was interrupted");
    expect(outcome).toMatchObject({ kind: "finding", findings: [{ kind: "aliasing" }] });
    expect(JSON.stringify(outcome)).toContain("was stopped before");
  });

  test("so does a fault in mirscope while it is explained, except under test", async () => {
    vi.spyOn(PermissionWatch.prototype, "add").mockImplementation(() => {
      throw new TypeError("broken");
    });
    onTestFinished(() => void vi.restoreAllMocks());
    const finding = await findingOf(start("aliasing", { survivesOwnFaults: true }));
    expect([finding.kind, finding.notes.at(-1)]).toEqual(["aliasing", expect.stringContaining("TypeError: broken")]);
    expect(start("aliasing").advance(Infinity).kind).toBe("internal");
  });
});
