/** Programs that take without end, under a cap on memory and on processor time that would kill the process. */
import { truncateSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { defaultOptions, Run } from "../../../interpreter";
import { Arena, ARENA_LIMIT, POINTER, Store } from "../../../interpreter/common/store";
import { piecesIn } from "../../../interpreter/memory/contents";
import { folderWith, mirscope } from "../../tools/support/cli";
import { canRunUnder, hasRust, rustTest } from "../../tools/support/needs";
import { errorsOf } from "../../unit/interpreter/ir/support";
import { quietHost } from "../../unit/interpreter/support";
import { Client } from "../dap/client";
import { load } from "../differential/support";
import { startServer } from "../lsp/language-client";

const under = ["prlimit", "--data=1500000000", "--cpu=60"];
const program = join(__dirname, "runaway.rs");

rustTest(
  "a recursion reaches its limit at the same step, however the run is sliced",
  { timeout: 300_000 },
  async () => {
    const module = await load(program);
    const stepsWith = (slice: number) => {
      const run = new Run(module, { ...defaultOptions, args: ["main", "recursion"] }, quietHost());
      let outcome;
      while (outcome === undefined) outcome = run.advance(slice);
      expect(outcome.kind).toBe("limit");
      return run.steps;
    };
    expect(stepsWith(77_777)).toBe(stepsWith(Infinity));
  },
);

describe.skipIf(!hasRust || !canRunUnder(under))("under a cap of 1.5 GB", () => {
  const run = (...words: string[]) => mirscope(["run", "runaway.rs", ...words], { cwd: __dirname, under });

  test.each([
    ["recursion", "calls are nested more than 1000000 deep"],
    ["frames", "memory limit of 477 MiB"],
    ["huge", "asks for 1099511627776 bytes at once"],
    ["large", "memory limit of 477 MiB"],
    ["threads", "more than 16384 threads run at once"],
  ])("the command line ends %s at the guilty line", async (mode, message) => {
    const { code, stderr } = await run("--", mode);
    expect(stderr).toMatch(new RegExp(`^no verdict\\[limit\\]: .*${message}.*\\n *--> runaway\\.rs:`));
    expect(code).toBe(3);
  });

  test("memory that is never touched is not held against a run", async () => {
    expect(await run("--", "untouched")).toMatchObject({ code: 0, stderr: "" });
  });

  test("runs side by side share the memory", async () => {
    const { code, stderr } = await run("--seeds=0..3", "-Zmiri-many-seeds-keep-going", "-j3", "--", "frames");
    expect(stderr).toContain("3 stopped at a limit");
    expect(code).toBe(3);
  });

  test("a flood that is read is never held", async () => {
    const script = `"$@" | wc -c`;
    const { stdout, stderr } = await mirscope(["run", "runaway.rs", "--", "flood"], {
      cwd: __dirname,
      under: [...under, "sh", "-c", script, "sh"],
    });
    expect([stderr, Number(stdout)]).toEqual(["", 1600 << 20]);
  });

  async function debug(mode: string) {
    const client = new Client(under);
    await client.open({ program, args: [mode] });
    await client.ask("configurationDone");
    return client;
  }

  test.each(["recursion", "large"])("the debugger stops in %s, and can go back and come again", async (mode) => {
    const client = await debug(mode);
    const stop = async () => {
      const events = await client.until("stopped", "terminated");
      expect(events.at(-1).event, JSON.stringify(events)).toBe("stopped");
      const { position } = events.findLast(({ event }) => event === "mirscope/position").body;
      return { position, description: events.at(-1).body.description };
    };
    const end = await stop();
    expect(end.description).toBe("Stopped on limit");
    const { stackFrames } = await client.ask("stackTrace", { threadId: 1, levels: 20 });
    expect(stackFrames.map(({ source }) => source.name)).toContain("runaway.rs");
    await client.ask("stepBack", { threadId: 1 });
    expect((await stop()).position.step).toBeLessThanOrEqual(end.position.step);
    await client.ask("continue", { threadId: 1 });
    expect(await stop()).toEqual(end);
    await client.close();
  });

  test("the debug console gets the start of a flood, and all of the other stream", async () => {
    const client = await debug("chatter");
    const events = await client.until("terminated");
    const printed = (stream: string) =>
      events.map(({ body }) => (body?.category === stream ? body.output : "")).join("");
    expect(printed("stdout").length).toBeLessThan(5 << 20);
    expect(printed("stdout").trim()).toBe("[the rest of the output is left out]");
    expect(printed("stderr")).toBe("last words\n");
    await client.close();
  });

  test("the language server outlives them all", async () => {
    const server = await startServer(__dirname, { under });
    const check = (mode: string, flags: string[] = []) =>
      server.check("runaway.rs", { launch: { program: "runaway.rs", cwd: __dirname, args: [mode], flags } });
    expect(await check("large")).toMatchObject({ outcome: "no-verdict", message: expect.stringMatching(/memory/) });
    expect(await check("chatter")).toMatchObject({ outcome: "clean" });
    expect(await check("none", ["-Zmiri-report-progress=40"])).toMatchObject({ outcome: "clean" });
    const log = server.heard("window/logMessage").map(({ message }) => message);
    expect(log.filter((line) => line.endsWith("[the rest of the output is left out]"))).toHaveLength(2);
    expect(log.join("").length).toBeLessThan(1 << 20);
  });
});

test("the arena stops growing before its array of pointers would end the process", () => {
  const arena = new Arena(1 << 16, 4, true);
  for (let taken = 0; taken < 256 << 20; taken += ARENA_LIMIT) arena.take(ARENA_LIMIT);
  expect(() => arena.take(1)).toThrow("small blocks take more than 256 MiB");
});

test("an allocation's pointers are listed only up to a limit", () => {
  const size = (2 ** 24 + 1) * 4;
  const store = new Store(size, 4, true);
  store.pointers.push(null);
  store.states.fill(POINTER);
  expect(() => piecesIn(store, 0, size)).toThrow("more than 16777216 pointers");
});

describe("IR past its limits is refused", () => {
  const calling = (parameters: number, given: number) => `mirscope-ir 1
    fn f(${Array.from({ length: parameters }, (_, index) => `a${index}: u8`)}) { bb0: { return; } }
    fn main() { bb0: { _0 = f(${Array(given).fill("const 1_u8")}) -> bb1; } bb1: { return; } }`;

  test("by its arguments", async () => {
    expect(errorsOf(calling(2 ** 10 + 1, 1))).toMatchObject([
      { line: 2, message: expect.stringContaining("at most 2^10 arguments") },
    ]);
    expect(errorsOf(calling(1, 2 ** 10 + 1))).toMatchObject([
      { line: 3, message: expect.stringContaining("at most 2^10 arguments") },
    ]);
    const cwd = folderWith({ "most.mir": calling(2 ** 10, 2 ** 10) });
    expect(await mirscope(["run", "most.mir"], { cwd })).toMatchObject({ code: 0, stderr: "" });
  });

  test.each(["run", "test"])("by its size, before `%s` reads it", async (mode) => {
    const cwd = folderWith({ "large.mir": "mirscope-ir 1\n" });
    truncateSync(join(cwd, "large.mir"), 2 ** 31);
    const { code, stderr } = await mirscope([mode, "large.mir"], { cwd });
    expect({ code, stderr }).toEqual({ code: 2, stderr: "error: large.mir is larger than 2 GiB, the limit for IR\n" });
  });
});
