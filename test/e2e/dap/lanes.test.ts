/** The events behind the Threads view, and travel to each of them. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { LanesWindow } from "../../../adapter/protocol/lanes";
import { command, root } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { Client, programs, stop } from "./client";

const program = join(programs, "lanes.rs");
const everything = { earlier: Infinity, later: Infinity };
/** The same run under any version of Rust. */
const inTurn = ["-Zmiri-fixed-schedule", "-Zmiri-disable-weak-memory-emulation"];

/** Runs a test to its finding, its panic or a line. */
async function stopped(name: string, flags: string[] = [], lines: number[] = []) {
  const client = new Client();
  await client.open({ program, test: name, flags });
  await client.ask("setBreakpoints", { source: { path: program }, lines });
  await client.ask("setExceptionBreakpoints", { filters: ["finding", "panic"] });
  await client.ask("configurationDone");
  const { events } = await stop(client);
  return { client, now: events.findLast(({ event }) => event === "mirscope/position").body.position };
}

async function lanesAt({ client, now }) {
  const window = new LanesWindow();
  let pages = 0;
  for (let next = window.next(now, everything); next; next = window.next(now, everything), pages++)
    window.add(await client.ask("mirscope/lanesPage", next));
  return { ...window.lanes, pages };
}

function told({ events }): string[] {
  return events.map(({ thread, location, subject, text, ordering, value, source, isStale, count, other }) => {
    const from = source && `from ${source.thread}:${events[source.event]?.location.line}`;
    const words = [
      subject ? `${subject}.${text}` : text,
      other,
      ordering,
      value,
      from,
      isStale && "stale",
      count && "repeated",
    ];
    return [`${thread}:${location?.line ?? "-"}`, ...words].filter((word) => word !== undefined).join(" ");
  });
}

/** Each event that has a line is reached on its own thread and that line. */
async function travelsToEach(client: Client, events) {
  for (const { kind, thread, position, location, finding } of events.filter(({ location }) => location)) {
    if (kind === "finding") await client.ask("mirscope/goTo", { role: "finding", finding });
    else await client.ask("mirscope/travel", { position, thread });
    const { threadId, frames } = await stop(client);
    expect([kind, threadId - 1, frames[0].line]).toEqual([kind, thread, location.line]);
  }
}

async function scheduleOf(name: string): Promise<string[]> {
  const cli = join(root, "dist/cli.js");
  const { stdout, stderr } = await command(process.execPath, [cli, "test", "--explore", program, "--", name]);
  return [`--schedule=${/--schedule[ =]([\w-]+)/.exec(stdout + stderr)[1]}`];
}

describeRust("the lanes of threads", () => {
  test("show atomics with what they read, and fold a spin", async () => {
    const at = await stopped("spins", inTurn, [21]);
    const lanes = await lanesAt(at);
    expect(lanes.threads.map(({ name }) => name)).toEqual(["spins", "<b>writer"]);
    expect(told(lanes)).toMatchInlineSnapshot(`
      [
        "1:10 starts 2",
        "1:15 READY.load Acquire false repeated",
        "1:16 is switched out",
        "2:12 DATA.fetch_add Relaxed 7",
        "2:13 READY.store Release true",
        "2:- ends",
        "1:15 READY.load Acquire true from 2:13",
        "1:18 DATA.load SeqCst 7 from 2:12",
        "1:20 DATA.store SeqCst 0",
      ]
    `);
    await travelsToEach(at.client, lanes.events);
    await at.client.close();
  });

  test("show locks, waits and channels, and none of the standard library's own", async () => {
    const at = await stopped("locks", inTurn, [39]);
    const lanes = await lanesAt(at);
    expect(told(lanes)).toMatchInlineSnapshot(`
      [
        "1:27 total.lock",
        "1:29 starts 2",
        "1:34 receiver.recv",
        "1:34 waits to receive from a channel",
        "2:30 names.read",
        "2:30 sender.send",
        "1:34 is woken 2",
        "2:30 unlock",
        "2:31 is switched out",
        "1:34 receiver.recv from 2:30",
        "1:34 is switched out",
        "2:31 waits to lock a \`Mutex\`, held by thread \`locks\`",
        "1:35 waits for a sleep to end",
        "1:35 wakes, as its time is up",
        "1:36 unlock",
        "2:31 is woken 1",
        "1:36 waits on a \`Condvar\`",
        "2:31 total.lock",
        "2:31 unlock",
        "2:32 done.notify_one",
        "1:36 is woken 2",
        "2:- ends",
        "1:36 lock",
        "1:36 unlock",
        "1:37 names.write",
        "1:37 unlock",
      ]
    `);
    await travelsToEach(at.client, lanes.events);
  });

  test("show a schedule's stale read and its panic", async () => {
    const at = await stopped("stale", await scheduleOf("stale"));
    const lanes = await lanesAt(at);
    expect(told(lanes)).toMatchInlineSnapshot(`
      [
        "1:43 starts 2",
        "1:47 is switched out",
        "2:44 DATA.store Relaxed 42",
        "2:45 READY.store Relaxed true",
        "2:- ends",
        "1:47 READY.load Relaxed true from 2:45",
        "1:48 DATA.load Relaxed 0 stale",
        "1:48 panics",
      ]
    `);
    await travelsToEach(at.client, lanes.events);
  });

  test("show both accesses of a race", async () => {
    const at = await stopped("races", await scheduleOf("races"));
    const lanes = await lanesAt(at);
    expect(told(lanes)).toMatchInlineSnapshot(`
      [
        "1:56 starts 2",
        "1:60 is switched out",
        "2:57 the earlier write on thread 2",
        "2:58 READY.store Relaxed true",
        "2:- ends",
        "1:60 READY.load Acquire true from 2:58",
        "1:61 data-race: data race on the static \`races::PLAIN\`: the write on thread \`races\` is not ordered after the write on thread 2",
      ]
    `);
    await travelsToEach(at.client, lanes.events);
  });

  test("show a deadlock, also without the race detector", async () => {
    const at = await stopped("deadlocks", [...inTurn, "-Zmiri-disable-data-race-detector"]);
    const lanes = await lanesAt(at);
    expect(told(lanes)).toMatchInlineSnapshot(`
      [
        "1:69 LOCK.lock",
        "1:70 starts 2",
        "1:70 waits for thread 2 to end",
        "2:70 waits to lock a \`Mutex\`, held by thread \`deadlocks\`",
        "2:70 deadlock: all 3 threads are blocked, so the program can never go on",
      ]
    `);
    await travelsToEach(at.client, lanes.events);
  });

  test("come in pages that lose no event, and no link from a store to its reader", async () => {
    const { events, pages } = await lanesAt(await stopped("counts"));
    const updates = events.filter(({ kind }) => kind === "update");
    expect(pages).toBeGreaterThan(2);
    expect(updates.map(({ value }) => Number(value))).toEqual(Array.from({ length: 3000 }, (_, index) => index + 1));
    const sources = updates.slice(1).map(({ source }) => source && events[source.event]);
    expect(sources).toEqual(
      updates.slice(0, -1).map((one, at) => (one.thread === updates[at + 1].thread ? undefined : one)),
    );
  });

  test("are refused without threads, and for a bad range", async () => {
    await expect((await stopped("alone")).client.ask("mirscope/lanesPage")).rejects.toThrow("has started no thread");
    const { client, now } = await stopped("deadlocks");
    await expect(client.ask("mirscope/lanesPage", { from: 1, before: 2 })).rejects.toThrow("not both");
    await expect(client.ask("mirscope/travel", { position: now, thread: -1 })).rejects.toThrow("negative");
    await client.close();
  });
});
