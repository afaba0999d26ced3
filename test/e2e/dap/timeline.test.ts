/** The timeline in pages, and requests that come while a slow one is under way. The benchmark has the times. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { TimelineWindow } from "../../../adapter/protocol/timeline";
import { TimelineLoader } from "../../../extension/borrows/loader";
import { parseModule } from "../../../interpreter";
import { complete } from "../../../interpreter/common/task";
import { Borrows } from "../../../interpreter/inspect/borrows";
import { TimelineReader } from "../../../interpreter/travel/timeline";
import { debuggeeOf } from "../../unit/interpreter/travel/debuggee";
import { programs, started, stop } from "./client";

const path = join(programs, "phases.mir");
const module = parseModule(readFileSync(path), path);
const everything = { earlier: Infinity, later: Infinity };

/** At a step of a run that has ended, with a reader for `total`. */
function standingAt(step: number, options = {}) {
  const debuggee = debuggeeOf(module, options);
  complete(debuggee.start(false));
  complete(debuggee.travel({ step: 10, statement: 0 }));
  const summary = new Borrows(debuggee.m).survey.summary(debuggee.m.thread.frames.at(-1).values[0].allocation);
  complete(debuggee.travel({ step, statement: 0 }));
  const reader = new TimelineReader(debuggee, summary, new Borrows(debuggee.m));
  const fetch = ({ before, from }) => complete(from === undefined ? reader.pageBefore(before) : reader.pageFrom(from));
  return { reader, fetch };
}

test.each(["stacked", "tree"])("with %s borrows, the pages from any moment add up to the whole timeline", (borrows) => {
  const plain = ({ events }) => events.map(({ detail: _, ...rest }) => rest);
  const whole = complete(standingAt(5, { borrows }).reader.whole());
  expect([whole.omitted, whole.events.at(-1).kind]).toEqual([0, "fatal"]);
  for (const step of [5, 60_000, 101_500]) {
    const [{ fetch }, window, now] = [standingAt(step, { borrows }), new TimelineWindow(), { step, statement: 0 }];
    let pages = 0;
    for (let next = window.next(now, everything); next; next = window.next(now, everything), pages++)
      window.add(fetch(next));
    expect(plain(window.timeline)).toEqual(plain(whole));
    expect([pages > 3, pages < 30, window.searched]).toEqual([true, true, 1]);
  }
});

test("the first page ends at the current moment, and covers only a short stretch", () => {
  const { reader } = standingAt(101_500);
  const { events, start, end, isFirst } = complete(reader.pageBefore());
  expect([end, isFirst, events.at(-1).position.step]).toEqual([101_501, false, expect.closeTo(101_500, -1)]);
  expect(end - start).toBeLessThanOrEqual(30_000);
});

test("the view's loader stops at its budgets and when cancelled, and goes on when asked", async () => {
  const { fetch, reader } = standingAt(101_790);
  let [fetched, time] = [0, 0];
  const loader = new TimelineLoader(0, async (range) => (fetched++, fetch(range)));
  const load = async (msPerPage: number, isCurrent = () => true) => {
    const posted = [];
    await loader.load(
      (message) => posted.push(message),
      isCurrent,
      () => (time += msPerPage),
    );
    return { ...posted.at(-1).extent, events: posted.findLast(({ timeline }) => timeline)?.timeline.events.length };
  };
  loader.moveTo({ step: 101_790, statement: 0 }, "end");
  expect(await load(0, () => false)).toMatchObject({ isLoading: true, searched: 0 });
  loader.cancel();
  expect([await load(0), fetched]).toMatchObject([{ isLoading: false, lacking: ["earlier", "later"] }, 1]);

  loader.wantMore("earlier");
  expect([await load(30_000), fetched]).toMatchObject([{ isLoading: false, lacking: ["earlier", "later"] }, 2]);
  loader.moveTo({ step: 101_791, statement: 0 }, "end");
  const some = await load(0);
  expect([some.lacking, some.events >= 2000]).toEqual([["earlier"], true]);
  loader.wantMore("earlier");
  expect(await load(0)).toMatchObject({ lacking: [], searched: 1, events: complete(reader.whole()).events.length });
});

test("requests are answered while a slow one shows its progress, until that is cancelled", async () => {
  const program = join(programs, "endless.mir");
  const client = await started({ program, stopOnEntry: true }, {}, { supportsProgressReporting: true });
  await stop(client);
  await client.ask("mirscope/travel", { position: { step: 3_000_000, statement: 0 } });
  const { frames, value } = await stop(client);
  const [{ id: allocation }] = (await client.ask("mirscope/allocations")).allocations;
  const slow = expect(client.ask("mirscope/timeline", { allocation })).rejects.toThrow("cancelled");
  const requestId = client.sent;
  const { progressId, ...progress } = (await client.until("progressStart")).at(-1).body;
  expect(progress).toMatchObject({ requestId, cancellable: true });

  const { scopes } = await client.ask("scopes", { frameId: frames[0].id });
  for (const { variablesReference } of scopes)
    expect((await client.ask("variables", { variablesReference })).variables[0].name).toBe("rounds");
  const history = (await value(":history rounds")).split("\n");
  expect([history.length, history[0]]).toEqual([61, "… earlier events"]);
  expect(await client.ask("mirscope/timelinePage", { allocation })).toMatchObject({ isFirst: false, isLast: true });
  await expect(client.ask("mirscope/timelinePage", { allocation, from: 1, before: 2 })).rejects.toThrow("not both");

  await client.ask("cancel", { progressId });
  await slow;
  expect(client.events).toContainEqual(expect.objectContaining({ event: "progressEnd", body: { progressId } }));
  await client.close();
});
