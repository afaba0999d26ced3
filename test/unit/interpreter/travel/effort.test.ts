/** How much of a run the debugger goes over, counted in steps and statements. The benchmark has the times. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Breakpoint } from "../../../../interpreter/travel/breakpoint";
import { BreakpointMonitor } from "../../../../interpreter/travel/breakpoint-monitor";
import type { Debuggee } from "../../../../interpreter/travel/debuggee";
import { programs } from "../../../e2e/dap/client";
import { load } from "../../../e2e/differential/support";
import { describeRust } from "../../../tools/support/needs";
import { debuggeeOf } from "./debuggee";

const file = join(programs, "long.rs");
const lineOf = (mark: string) =>
  readFileSync(file, "utf8")
    .split("\n")
    .findIndex((text) => text.endsWith(`// ${mark}`)) + 1;

/** Gives the steps that the task has the machine take. */
function effort({ m }: Debuggee, task): number {
  let [steps, before] = [0, m.steps];
  while (!task.next().done) [steps, before] = [steps + Math.max(m.steps - before, 0), m.steps];
  return steps;
}

async function stoppedAt(mark: string, options = {}, budget?: number) {
  const debuggee = debuggeeOf(await load(file), options, budget);
  const { sites } = debuggee.breakpointSites.atLine(file, lineOf(mark));
  debuggee.breakpoints = [new Breakpoint(1, "breakpoint", { kind: "sites", sites }, "", {}, 0)];
  effort(debuggee, debuggee.start(false));
  expect(debuggee.stop.reason).toBe("breakpoint");
  return debuggee;
}

describeRust("the debugger", () => {
  test("is not asked about each round of a loop that only comes before a breakpoint", async () => {
    const { before } = BreakpointMonitor.prototype;
    onTestFinished(() => void (BreakpointMonitor.prototype.before = before));
    let asked = 0;
    BreakpointMonitor.prototype.before = function (m) {
      return (asked++, before.call(this, m));
    };
    const fused = await stoppedAt("last");
    expect((await stoppedAt("last", { fuseAfter: 0 })).player.now).toBe(fused.player.now);
    expect(asked).toBeGreaterThan(0);
    expect(asked).toBeLessThan(50);
  });

  test("still stops in a rare branch of a hot loop", async () => {
    expect((await stoppedAt("rare")).player.now).toBe((await stoppedAt("rare", { fuseAfter: 0 })).player.now);
  });

  test("steps back over a long call without going through it, to where a search of it all would", async () => {
    const [quick, thorough] = [await stoppedAt("last"), await stoppedAt("last", {}, 0)];
    const { steps } = quick.m;
    expect(effort(quick, quick.stepBack(quick.m.thread, false))).toBeLessThan(steps / 2);
    expect(effort(thorough, thorough.stepBack(thorough.m.thread, false))).toBeGreaterThan(steps / 2);
    expect(quick.player.now).toBe(thorough.player.now);
    expect(quick.lines.location(quick.m.program.sites[quick.m.at]).line).toBe(lineOf("long"));
  });
});
