/** A fault in the optimiser is never swallowed: it fails a test, and warns a user. */
import { join } from "node:path";
import { afterEach, expect, vi } from "vitest";
import { defaultOptions, Run, type Notice } from "../../../../interpreter";
import { Fault } from "../../../../interpreter/common/fault";
import { EventLog } from "../../../../interpreter/optimizer/event-log";
import { load } from "../../../e2e/differential/support";
import { root } from "../../../tools/support/cli";
import { rustTest } from "../../../tools/support/needs";
import { quietHost } from "../support";

afterEach(() => void vi.restoreAllMocks());

/** Has the tracer, or each guard, throw the error. */
async function runWith(where: string, error: Error, survivesOwnFaults: boolean) {
  const module = await load(join(root, "test/tools/bench/programs/sort.rs"));
  const notices: Notice[] = [];
  const host = { ...quietHost(), survivesOwnFaults, notify: (notice: Notice) => void notices.push(notice) };
  if (where === "tracer") {
    vi.spyOn(EventLog.prototype, "retag").mockImplementation(() => {
      throw error;
    });
  } else {
    const throwing = (source: string) => source.replace("try { out: {", "$& throw error;");
    host.compile = (parameters, source) => new Function("error", ...parameters, throwing(source)).bind(null, error);
  }
  const outcome = new Run(module, { ...defaultOptions, args: ["main", "200"] }, host).advance(Infinity);
  return [outcome.kind, notices.map(({ message }) => message)];
}

rustTest.each(["tracer", "guard"])("an error in the %s", async (where) => {
  expect(await runWith(where, new Fault("dangling", "the program's own"), false)).toEqual(["exit", []]);
  expect(await runWith(where, new TypeError("a bug"), false)).toEqual(["internal", []]);
  expect(await runWith(where, new TypeError("a bug"), true)).toEqual([
    "exit",
    [expect.stringContaining("optimiser failed")],
  ]);
});
