/** Launching, failing to, and staying in control of a program that never ends. */
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { once } from "node:events";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { command, folderWith, mirscope, root } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { Client, printed, programs, started, stop } from "./client";

const [endless, hand] = ["endless.mir", "hand.mir"].map((name) => join(programs, name));

test("pause, cancel, restart and disconnect work in an endless loop", async () => {
  const client = await started({ program: endless });
  await expect(client.ask("stackTrace", { threadId: 1 })).rejects.toThrow("notStopped");
  expect((await client.ask("threads")).threads).toEqual([{ id: 1, name: "main" }]);
  let paused;
  do {
    if (paused) await client.ask("continue", { threadId: 1 });
    await new Promise((resolve) => setTimeout(resolve, 50));
    await client.ask("pause", { threadId: 1 });
    paused = await stop(client);
    expect(paused.reason).toBe("pause");
  } while (!(Number(await paused.value("rounds")) > 1_500_000));

  // The timeline of `rounds` has millions of events.
  const [{ id }] = (await client.ask("mirscope/allocations")).allocations;
  const timeline = expect(client.ask("mirscope/timeline", { allocation: id })).rejects.toThrow("cancelled");
  await client.ask("cancel", { requestId: client.sent });
  await timeline;

  // A breakpoint can be set while it runs, and a search backwards can be paused.
  await client.ask("continue", { threadId: 1 });
  await client.ask("setBreakpoints", { source: { path: endless }, breakpoints: [{ line: 14 }] });
  expect((await stop(client)).reason).toBe("breakpoint");
  await client.ask("setBreakpoints", {
    source: { path: endless },
    breakpoints: [{ line: 14, condition: "rounds == 3" }],
  });
  await client.ask("reverseContinue", { threadId: 1 });
  await client.ask("pause", { threadId: 1 });
  expect((await stop(client)).reason).toBe("pause");

  await client.ask("continue", { threadId: 1 });
  await client.ask("restart");
  const again = await stop(client);
  expect([again.reason, await again.value("rounds")]).toEqual(["breakpoint", "3"]);
  await client.ask("continue", { threadId: 1 });
  await client.close();
});

test("the adapter exits when its client goes away or asks it to end the program", async () => {
  const [left, ended] = await Promise.all([0, 1].map(() => started({ program: endless })));
  left.adapter.stdin.end();
  expect(await once(left.adapter, "exit")).toEqual([0, null]);
  await ended.ask("terminate");
  await ended.until("terminated");
  await ended.close();
});

test("a launch that cannot work says why", async () => {
  const folder = folderWith({ "bad.mir": "mirscope-ir 1\nfn main( {}" });
  const cases = [
    [{}, "either `program`"],
    [{ program: join(folder, "absent.rs") }, "absent.rs does not exist"],
    [{ program: "notes.txt" }, "must be a .rs or .mir file"],
    [{ program: hand, args: "one two" }, "`args` must be a list of strings"],
    [{ program: hand, env: { A: 1 } }, "`A` must be a string or null"],
    [{ program: hand, cwd: join(folder, "absent") }, "is not a folder"],
    [{ program: hand, flags: ["--tree-borows"] }, "did you mean `--tree-borrows`"],
    [{ program: hand, stdin: ["one"] }, "`stdin` must be a string"],
    [{ program: hand, stdin: "", stdinFile: "in.txt" }, "`stdin` or `stdinFile`, not both"],
    [{ program: hand, stdinFile: "absent.txt" }, "absent.txt does not exist"],
    [{ program: hand, stdinFile: folder }, "is not a file"],
    [{ cargo: { args: ["publish"] } }, "must start with `run` or `test`"],
    [{ program: join(folder, "bad.mir") }, "bad.mir:2:"],
  ];
  const client = new Client();
  await client.ask("initialize", { adapterID: "mirscope" });
  for (const [attributes, words] of cases) await expect(client.ask("launch", attributes)).rejects.toThrow(words);
  await expect(client.ask("attach")).rejects.toThrow("nothing to attach to");
  await client.close();
});

test("every request is answered, however it is put and whenever it comes", async () => {
  const commands = `configurationDone setBreakpoints setFunctionBreakpoints setInstructionBreakpoints setDataBreakpoints
    setExceptionBreakpoints dataBreakpointInfo next stepIn stepOut stepBack stepInTargets restartFrame threads stackTrace
    scopes variables locations source evaluate completions exceptionInfo readMemory disassemble setVariable setExpression goto toString
    mirscope/goTo mirscope/travel mirscope/allocations mirscope/borrows mirscope/timeline mirscope/timelinePage mirscope/inlineValues
    mirscope/breakWhen mirscope/watchpoints mirscope/unwatch cancel`.split(/\s+/);
  const odd = {
    threadId: "x",
    frameId: -1,
    variablesReference: 1e9,
    expression: 5,
    breakpoints: [{}],
    source: {},
    position: {},
    name: [],
    allocation: 1e9,
    memoryReference: "?",
    count: 1,
  };
  const client = new Client();
  const pester = async (some: string[]) => {
    for (const name of some) {
      for (const args of [{}, odd])
        await client
          .ask(name, args)
          .catch(({ message }) => expect(`${name}: ${message}`).not.toMatch(/fault in mirscope/));
    }
  };
  await client.ask("initialize", { adapterID: "mirscope" });
  await pester(commands.slice(1));
  await client.ask("launch", { program: hand, stopOnEntry: true });
  await pester(commands.slice(1));
  await client.ask("configurationDone");
  await stop(client);
  await pester(commands);
  await client.ask("continue", { threadId: 1 });
  await client.until("terminated", "stopped");
  await pester(commands);
  await client.close();
});

test("breakpoints set before the launch are placed by it, in the client's own coordinates", async () => {
  const link = join(folderWith(), "link.mir");
  symlinkSync(hand, link);
  const path = pathToFileURL(link).href;
  const client = new Client();
  await client.ask("initialize", {
    adapterID: "mirscope",
    linesStartAt1: false,
    columnsStartAt1: false,
    pathFormat: "uri",
  });
  await client.until("initialized");
  const { breakpoints } = await client.ask("setBreakpoints", { source: { path }, breakpoints: [{ line: 20 }] });
  expect(breakpoints).toMatchObject([{ verified: false, reason: "pending" }]);
  await client.ask("configurationDone");
  await client.ask("launch", { program: hand });
  const { events, frames, hitBreakpointIds } = await stop(client);
  expect(events.find(({ event }) => event === "breakpoint").body.breakpoint).toMatchObject({
    id: breakpoints[0].id,
    verified: true,
    line: 21,
  });
  expect([frames[0].source.path, frames[0].line, frames[0].column, hitBreakpointIds]).toEqual([
    path,
    21,
    8,
    [breakpoints[0].id],
  ]);
  await client.close();
});

test("without debugging, the program runs to its verdict", async () => {
  const client = await started({ program: hand, noDebug: true, stopOnEntry: true }, { [hand]: [22] });
  const events = await client.until("stopped", "terminated");
  expect(events.find(({ event }) => event === "mirscope/findings").body.findings).toMatchObject([{ kind: "aliasing" }]);
  expect(events.slice(-2)).toMatchObject([{ body: { exitCode: 1 } }, { event: "terminated" }]);
  await client.close();
});

test("the example client drives a session with no library", async () => {
  const { code, stdout } = await command(process.execPath, ["examples/dap-client.mjs", hand, "25"]);
  expect(stdout.replaceAll(`${programs}/`, "")).toBe(readFileSync(join(__dirname, "example-client.stdout"), "utf8"));
  expect(code).toBe(0);
});

rustTest("a compile error reaches the console, and a launch can be cancelled", async () => {
  const folder = folderWith({ "wrong.rs": 'fn main() { let n: u8 = "one"; }', "right.rs": "fn main() {}" });
  const client = new Client();
  await expect(client.open({ program: join(folder, "wrong.rs") })).rejects.toThrow("does not compile");
  expect(printed(client.events, "console")).toContain("error[E0308]: mismatched types");
  const launch = expect(client.ask("launch", { program: join(folder, "right.rs") })).rejects.toThrow("cancelled");
  await client.ask("cancel", { requestId: client.sent });
  await launch;
  await client.close();
});

rustTest("a cargo binary and a single test can be debugged", async () => {
  const cwd = folderWith({
    "Cargo.toml": '[package]\nname = "app"\nversion = "0.1.0"\nedition = "2021"\n',
    "src/lib.rs":
      "pub fn twice(n: usize) -> usize {\n    2 * n\n}\n#[test]\nfn one() { twice(1); }\n#[test]\nfn one_more() { twice(5); }\n",
    "src/main.rs": 'fn main() {\n    println!("{}", app::twice(std::env::args().count()));\n}\n',
  });
  const breakpoints = { [join(cwd, "src/lib.rs")]: [2] };
  const binary = await started({ cargo: { args: ["run", "--bin", "app", "--", "a"] }, args: ["b"], cwd }, breakpoints);
  const inBinary = await stop(binary);
  expect([inBinary.frames.slice(0, 2).map(({ name }) => name), await inBinary.value("n")]).toEqual([
    ["app::twice", "main"],
    "3",
  ]);
  await binary.close();

  const single = new Client();
  await expect(single.open({ cargo: { args: ["test", "--lib"] }, cwd })).rejects.toThrow(/2 match.*one_more/s);
  await single.ask("launch", { cargo: { args: ["test", "--lib"] }, test: "one_more", cwd });
  await single.ask("setBreakpoints", { source: { path: join(cwd, "src/lib.rs") }, lines: [2] });
  await single.ask("configurationDone");
  expect(await (await stop(single)).value("n")).toBe("5");
  await single.close();
});

rustTest("a failing seed replays exactly", async () => {
  const source = `use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
static TURN: AtomicUsize = AtomicUsize::new(0);
fn main() {
    let other = std::thread::spawn(|| (0..20).for_each(|_| { TURN.fetch_add(1, Relaxed); }));
    let seen = (0..20).map(|_| TURN.load(Relaxed)).max().unwrap();
    other.join().unwrap();
    println!("{seen} {:p}", &seen);
    if seen % 20 != 0 { unsafe { std::hint::unreachable_unchecked() } }
}`;
  const cwd = folderWith({ "seeds.rs": source });
  await mirscope(["run", "seeds.rs", "--seeds", "0..16", "--report", "report.json"], { cwd });
  const { seed, findings } = JSON.parse(readFileSync(join(cwd, "report.json"), "utf8")).runs.find(
    ({ outcome }) => outcome === "finding",
  );
  const { stdout } = await mirscope(["run", "seeds.rs", "--seed", String(seed)], { cwd });
  const client = await started(
    { program: "seeds.rs", cwd, flags: [`--seed=${seed}`] },
    { [join(cwd, "seeds.rs")]: [5] },
  );
  const { threadId } = await stop(client);
  await client.ask("setBreakpoints", { source: { path: join(cwd, "seeds.rs") }, lines: [] });
  await client.ask("continue", { threadId });
  const { events } = await stop(client);
  expect(printed(events, "stdout")).toBe(stdout);
  expect(events.find(({ event }) => event === "mirscope/findings").body.findings[0].position).toEqual(
    findings[0].position,
  );
  await client.close();
});

rustTest("a file is written once, however often the run goes over it", async () => {
  const cwd = folderWith({
    "log.rs": `use std::io::Write;
fn main() {
    let mut file = std::fs::OpenOptions::new().create(true).append(true).open("log.txt").unwrap();
    file.write_all(b"once").unwrap();
    let now = std::time::SystemTime::now();
    std::thread::sleep(std::time::Duration::from_secs(3600));
    drop((file, now));
}`,
  });
  const client = await started(
    { program: "log.rs", cwd, flags: ["-Zmiri-disable-isolation"] },
    { [join(cwd, "log.rs")]: [6] },
  );
  const now = await (await stop(client)).value("now");
  await client.ask("reverseContinue", { threadId: 1 });
  expect((await stop(client)).reason).toBe("entry");
  await client.ask("continue", { threadId: 1 });
  expect(await (await stop(client)).value("now")).toBe(now);
  expect(readFileSync(join(cwd, "log.txt"), "utf8")).toBe("once");

  // A program that waits for the host can be paused, and stepped back from there.
  let name = "";
  while (!name.includes("sleep")) {
    await client.ask("continue", { threadId: 1 });
    await new Promise((resolve) => setTimeout(resolve, 200));
    await client.ask("pause", { threadId: 1 });
    await stop(client);
    [{ name }] = (await client.ask("threads")).threads;
  }
  await client.ask("stepBack", { threadId: 1 });
  expect((await stop(client)).frames[0].line).toBe(6);
  await client.close();
});

rustTest("VS Code is given the standard library's frames, set aside and with their source", async () => {
  const program = join(programs, "freed.rs");
  const client = await started({ program }, {}, { clientID: "vscode" });
  await stop(client);
  await client.ask("mirscope/goTo", { role: "freed" });
  const { frames } = await stop(client);
  expect(frames[0]).toMatchObject({ presentationHint: "subtle", source: { presentationHint: "deemphasize" } });
  expect(existsSync(frames[0].source.path)).toBe(true);
  expect(frames.find(({ presentationHint }) => presentationHint === undefined)).toMatchObject({
    name: "grow",
    line: 3,
  });
  await client.close();
});

rustTest("an exported IR file is debugged by its own lines once it has a breakpoint", async () => {
  const program = join(folderWith(), "story.mir");
  await mirscope(["export", join(programs, "story.rs"), "-o", program], { cwd: root });
  const line =
    readFileSync(program, "utf8")
      .split("\n")
      .findIndex((text) => /= deposit#/.test(text)) + 1;
  const client = await started({ program }, { [program]: [line] });
  expect((await stop(client)).frames[0]).toMatchObject({ source: { path: program }, line });
  await client.ask("stepBack", { threadId: 1 });
  expect((await stop(client)).frames[0]).toMatchObject({ source: { path: program }, line: line - 1 });
  await client.close();
});

rustTest("a run that calls C has a process of its own, and does not go backwards", async () => {
  const cwd = folderWith({
    "twice.c": '#include <stdio.h>\nint twice(int n) { puts("from C"); fflush(stdout); return 2 * n; }',
    "native.rs": `extern "C" { fn twice(n: i32) -> i32; }
async fn job(base: i32) -> i32 {
    let kept = &base;
    std::future::ready(()).await;
    unsafe { twice(*kept) }
}
fn main() {
    use std::{future::Future, task::{Context, Waker}};
    println!("{:?}", std::pin::pin!(job(4)).poll(&mut Context::from_waker(Waker::noop())));
}`,
  });
  expect((await command("cc", ["-shared", "-fPIC", "twice.c", "-o", "twice.so"], { cwd })).code).toBe(0);
  const attributes = { program: "native.rs", cwd, flags: ["-Zmiri-native-lib=twice.so"] };
  const client = await started(attributes, { [join(cwd, "native.rs")]: [5] });
  expect(await (await stop(client)).value(":borrows kept")).toContain("kept: SharedReadOnly");
  await expect(client.ask("stepBack", { threadId: 1 })).rejects.toThrow("native libraries cannot be repeated");
  await client.ask("continue", { threadId: 1 });
  const events = await client.until("terminated");
  // What C prints comes by a pipe of its own, and may be later than the end.
  while (!printed(events, "stdout").includes("from C")) events.push(...(await client.until("output")));
  expect(printed(events, "stdout")).toContain("Ready(8)");
  await client.close();
});
