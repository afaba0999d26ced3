/** What a restart keeps, what it gives up, and how it fails. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { Client, printed, programs, started, stop } from "./client";

const counting = readFileSync(join(programs, "counting.mir"), "utf8");
const lineOf = (text: string): number => counting.split("\n").findIndex((line) => line.includes(text)) + 1;

/** Has a break on a pointer, and data breakpoints on memory and on a variable that has none. */
async function watching(attributes = {}) {
  const program = join(folderWith({ "counting.mir": counting }), "counting.mir");
  const client = await started({ program, ...attributes }, { [program]: [lineOf("_0 = add")] });
  await stop(client);
  await client.ask("mirscope/breakWhen", { expression: "into", when: "invalidated" });
  const breakpoints = [];
  for (const name of ["total", "round"]) {
    const { dataId } = await client.ask("dataBreakpointInfo", { name });
    breakpoints.push({ dataId });
  }
  await client.ask("setDataBreakpoints", { breakpoints });
  await client.ask("setBreakpoints", { source: { path: program }, lines: [] });
  return { client, program };
}

test("a restart of the same run keeps the breaks on pointers and memory, each time", async () => {
  const { client } = await watching();
  const written = ["`total` was written", "`round` was written"];
  for (let count = 0; count < 2; count++) {
    await client.ask("restart");
    const descriptions = [(await stop(client)).description];
    while (descriptions.length < 5) {
      await client.ask("continue", { threadId: 1 });
      descriptions.push((await stop(client)).description);
    }
    expect(descriptions).toEqual([...written, ...written, "`into` was invalidated"]);
  }
  await client.close();
});

test.each([
  ["an edit", "the program or its launch has changed"],
  ["other flags", "the program or its launch has changed"],
  ["no isolation", "a run that is not isolated may differ each time"],
])("after %s, a restart says which breaks it removes", async (change, why) => {
  const { client, program } = await watching(change === "no isolation" && { flags: ["-Zmiri-disable-isolation"] });
  if (change === "an edit") writeFileSync(program, counting.replace("const 1000", "const 9"));
  await client.ask("restart", change === "other flags" ? { arguments: { program, flags: ["--tree-borrows"] } } : {});
  const events = await client.until("stopped", "terminated");
  const messages = ["into", "total", "round"].map((name) => `The break on \`${name}\` is removed, since ${why}.`);
  expect(printed(events, "important")).toBe(`${messages.join("\n")}\n`);
  const changed = events.filter(({ event }) => event === "breakpoint").map(({ body }) => body.breakpoint);
  expect(changed).toMatchObject(messages.slice(1).map((message) => ({ verified: false, message })));
  expect(await client.ask("mirscope/watchpoints")).toEqual({ watchpoints: [] });
  await client.close();
});

test("a restart forgets the values that were set, and the breaks on what came of them", async () => {
  const program = join(programs, "counting.mir");
  const client = await started({ program }, { [program]: [lineOf("_0 = add")] });
  await stop(client);
  await client.ask("mirscope/breakWhen", { expression: "total", when: "freed" });
  await client.ask("setExpression", { expression: "total", value: "40" });
  await client.ask("continue", { threadId: 1 });
  await stop(client);
  await client.ask("mirscope/breakWhen", { expression: "into", when: "invalidated" });
  await client.ask("restart");
  const { events, value } = await stop(client);
  expect(printed(events, "important")).toBe("The break on `into` is removed, since it was made in an altered run.\n");
  expect(await value("total")).toBe("0");
  expect((await client.ask("mirscope/watchpoints")).watchpoints).toMatchObject([
    { description: "when `total` is freed" },
  ]);
  await client.close();
});

/** VS Code can no longer end a session whose restart was answered with an error. */
async function expectEnd(client: Client, words: string) {
  const events = await client.until("terminated");
  expect(printed(events, "important")).toContain(words);
  await client.close();
  return events;
}

test("a restart that cannot work is answered, says why, and ends the session", async () => {
  const { client, program } = await watching();
  writeFileSync(program, "mirscope-ir 1\nfn main( {}");
  await client.ask("restart");
  await expectEnd(client, `The restart failed. ${program}:2:`);
});

/** Sends requests in one write, so that the second comes during the first however quick that is. */
function atOnce({ adapter: { stdin } }: Client, ask: () => Promise<unknown>[]) {
  stdin.cork();
  const answers = ask();
  stdin.uncork();
  return Promise.all(answers);
}

rustTest(
  "a restart whose build fails or is cancelled ends the session, and no request waits for the build",
  async () => {
    const program = join(folderWith({ "edited.rs": "fn main() {}" }), "edited.rs");
    const [broken, given] = await Promise.all([0, 1].map(() => started({ program, stopOnEntry: true })));
    await Promise.all([stop(broken), stop(given)]);
    writeFileSync(program, 'fn main() { let n: u8 = "one"; }');

    const answered: string[] = [];
    await atOnce(broken, () => [
      broken.ask("restart").then(() => answered.push("restart")),
      broken.ask("evaluate", { expression: "1" }).catch(({ message }) => answered.push(message)),
    ]);
    expect(answered).toEqual(["notStopped", "restart"]);
    expect(printed(await expectEnd(broken, "does not compile"), "console")).toContain("error[E0308]");

    await atOnce(given, () => [given.ask("restart"), given.ask("cancel", { progressId: "launch" })]);
    expect(printed(await given.until("terminated"), "important")).toBe("");
    await given.close();
  },
);
