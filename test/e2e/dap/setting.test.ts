/** A value that is set is set again by every machine that comes by, whatever code it runs. `transcripts/setting.txt` has the rest. */
import { join } from "node:path";
import { expect } from "vitest";
import { complete } from "../../../interpreter/common/task";
import { Evaluator } from "../../../interpreter/inspect/evaluate";
import { codeFrames, Locals } from "../../../interpreter/inspect/locals";
import { integerOf } from "../../../interpreter/inspect/results";
import { parseExpression } from "../../../interpreter/inspect/syntax";
import { Breakpoint } from "../../../interpreter/travel/breakpoint";
import { alterationOf } from "../../../interpreter/travel/setting";
import { folderWith } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { debuggeeOf } from "../../unit/interpreter/travel/debuggee";
import { load } from "../differential/support";
import { printed, programs, started, stop } from "./client";

const file = join(programs, "hot.rs");

/** What the program's loop computes, with the changes that the test makes. */
function expectedSum(): bigint {
  let sum = 1n;
  for (let round = 0n; round < 4000n; round++) {
    const mixed = ((round === 1500n ? 77n : sum) * 31n) ^ (round === 2500n ? 5n : round);
    sum = BigInt.asUintN(64, mixed + (round >= 2500n ? 1000n : 3n));
  }
  return sum;
}

rustTest.each([0, 1, 400])("values set in a hot loop hold in every replay, with `fuseAfter` %i", async (fuseAfter) => {
  const debuggee = debuggeeOf(await load(file), { fuseAfter });
  const { m, breakpointSites } = debuggee;
  const runTo = (line: number, condition?: string) => {
    const { sites } = breakpointSites.atLine(file, line);
    debuggee.breakpoints = [new Breakpoint(1, "breakpoint", { kind: "sites", sites }, "", { condition }, 0)];
    expect(complete(debuggee.resume()).reason).toBe("breakpoint");
    debuggee.breakpoints = [];
  };
  const locals = (up: number) => new Locals(m, m.thread, codeFrames(m.thread)[up]);
  const read = (text: string, up = 0) => new Evaluator(m, locals(up)).run(parseExpression(text));
  const set = (path: string, text: string, up = 0) =>
    debuggee.alter(alterationOf(debuggee, read(path, up), path, text, locals(up)));

  // The first change is made in the past of a run that has ended.
  complete(debuggee.start(false));
  expect(debuggee.ending.outcome).toMatchObject({ kind: "exit" });
  complete(debuggee.reverse());
  runTo(10, "round == 1500");
  set("sum", "77");
  runTo(2, "round == 2500");
  set("round", "5");
  set("table[1]", "1000", 1);
  runTo(13);
  expect(integerOf(read("sum"))).toBe(expectedSum());
  set("last", "4");

  const fusedBefore = m.optimizedSteps;
  complete(debuggee.travel({ step: 0, statement: 0 }));
  runTo(13);
  expect([integerOf(read("sum")), integerOf(read("last"))]).toEqual([expectedSum(), 4n]);
  expect([fusedBefore > 0, m.optimizedSteps > m.steps / 2]).toEqual([fuseAfter > 0, fuseAfter > 0]);

  // The story and the second opinion come from replays of their own.
  complete(debuggee.resume());
  const [{ related, notes }] = debuggee.ending.outcome.findings;
  expect(related.map(({ role, location }) => `${role} ${location.line}`)).toEqual(["created 14", "invalidated 16"]);
  expect(notes.slice(-2)).toEqual([
    "Tree Borrows (`--tree-borrows`) objects here too",
    expect.stringMatching(/^this run was altered .*: `sum` was set to 77 at hot.rs:10, .*, and 1 more$/),
  ]);
});

rustTest("a change in the past reads its input and the clock again, but cannot undo a file", async () => {
  const cwd = folderWith({
    "in.txt": "from a file",
    "host.rs": `fn main() {
    let times = 1;
    let text = std::io::read_to_string(std::io::stdin()).unwrap();
    let now = std::time::Instant::now();
    println!("{}", text.repeat(times));
    std::fs::write("out.txt", format!("{now:?}")).unwrap();
    drop(text);
}`,
  });
  const attributes = { program: "host.rs", cwd, stdinFile: "in.txt", flags: ["-Zmiri-disable-isolation"] };
  const client = await started(attributes, { [join(cwd, "host.rs")]: [3, 6, 7] }, { supportsInvalidatedEvent: true });
  const go = async (command: string) => (await client.ask(command, { threadId: 1 }), stop(client));
  const set = () => client.ask("setExpression", { expression: "times", value: "2" });
  await stop(client);
  expect(printed((await go("continue")).events, "stdout")).toBe("from a file\n");
  await go("reverseContinue");
  await set();
  const { events } = await go("continue");
  expect(printed(events, "stdout")).toBe("from a filefrom a file\n");
  expect(events).toContainEqual(expect.objectContaining({ event: "invalidated", body: { areas: ["variables"] } }));
  await go("continue");
  await go("reverseContinue");
  await expect(set()).rejects.toThrow("has used a file or a socket since this moment");
  await client.close();
});
