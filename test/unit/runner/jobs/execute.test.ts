import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { defaultOptions } from "../../../../interpreter/common/options";
import { type ExecuteOptions, type Job, type Plan, execute } from "../../../../runner/jobs";
import { Capture } from "../../../../runner/jobs/capture";
import { parseLibtestArguments } from "../../../../runner/jobs/libtest-args";
import { Pool } from "../../../../runner/workers/pool";
import { folderWith } from "../../../tools/support/cli";

const script = join(__dirname, "scripted-worker.mjs");
const pool = new Pool(3, script);
afterAll(() => pool.close());

function job(name: string, env: Record<string, string> = {}, more: Partial<Job> = {}, seed = 0n): Job {
  return { name, suite: 0, path: "", cwd: "", options: { ...defaultOptions, env, seed }, ...more };
}

async function check(
  kinds: string[],
  jobs: Job[],
  args: string[] = [],
  more: ExecuteOptions & { failFast?: boolean; pool?: Pool } = {},
) {
  const suites = kinds.map((kind) => ({ kind, title: "", root: "", selector: [], filteredOut: 2 })) as Plan["suites"];
  const plan = {
    suites,
    jobs,
    listing: parseLibtestArguments(args, {}, false).listing,
    failFast: more.failFast ?? true,
  };
  let text = "";
  const results = await execute(plan, more.pool ?? pool, {
    ...more,
    onEvent: (event) => {
      if (event.kind === "listing") text += event.text.replace(/in [\d.]+s/, "in _s");
      if (event.kind === "output") text += Buffer.from(event.bytes).toString();
      return more.onEvent?.(event);
    },
  });
  return { text, results, statuses: results.map(({ status }) => status).join(" ") };
}

const mixed = [
  job("slow", { wait: "100", print: "not shown\n" }),
  job("panics", { exit: "101", print: "boom\n" }),
  job("skipped", {}, { settled: { status: "ignored", message: "too slow" } }),
  job("wrong", { finding: "aliasing", print: "before" }),
  job("odd", { unsupported: "1" }, { mode: "should panic" }),
];

describe("the listing", () => {
  test("is libtest's, in the plan's order", async () => {
    expect((await check(["tests"], mixed)).text).toBe(`
running 5 tests
test slow ... ok
test panics ... FAILED
test skipped ... ignored, too slow
test wrong ... FAILED (finding: aliasing)
test odd - should panic ... FAILED (no verdict: unsupported)

failures:

---- panics stdout ----
boom

---- wrong stdout ----
before
note: it is wrong

---- odd stdout ----
note: it cannot be run


failures:
    panics
    wrong
    odd

test result: FAILED. 1 passed; 3 failed; 1 ignored; 0 measured; 2 filtered out; finished in _s

`);
  });

  test("follows libtest's arguments", async () => {
    const shown = async (...args: string[]) => (await check(["tests"], mixed.slice(0, 3), args)).text;
    expect(await shown("-q")).toContain("running 3 tests\n. 1/3\npanics --- FAILED\ni\nfailures:");
    expect(await shown("--nocapture")).toContain("not shown\ntest slow ... ok\nboom\ntest panics");
    expect(await shown("--show-output")).toContain("successes:\n\n---- slow stdout ----\nnot shown\n");
    expect(await shown("--list")).toBe("slow: test\npanics: test\nskipped: test\n\n3 tests, 0 benchmarks\n");
    expect(await shown("--fail-fast")).toContain("1 passed; 1 failed; 0 ignored");
    expect(await shown("--color=always")).toContain("\x1b[32mok\x1b[0m");
    const lines = (await shown("--format", "json")).trim().split("\n");
    expect(JSON.parse(lines[4])).toEqual({ type: "test", name: "panics", event: "failed", stdout: "boom\n" });
  });

  test("filters choose as libtest's do", () => {
    const tests = [
      { name: "a", ignored: false },
      { name: "ab", ignored: true },
      { name: "c", ignored: false, mode: "should panic" },
    ];
    const chosen = (...args: string[]) =>
      tests.filter(parseLibtestArguments(args, {}, false).selects).map(({ name }) => name);
    expect(chosen("a")).toEqual(["a", "ab"]);
    expect(chosen("a", "c", "--exact")).toEqual(["a", "c"]);
    expect(chosen("--skip", "b", "--skip=c")).toEqual(["a"]);
    expect(chosen("--ignored")).toEqual(["ab"]);
    expect(chosen("-Zunstable-options", "--exclude-should-panic")).toEqual(["a", "ab"]);
    expect(() => chosen("--exakt")).toThrow("--exakt");
    expect(() => chosen("--test-threads=0")).toThrow("above 0");
  });
});

describe("what runs", () => {
  const seeds = (env: Record<string, string>, more?: Partial<Job>) =>
    [0n, 1n, 2n, 3n].map((seed) => job("main", env, more, seed));

  test("the lowest failing seed is the last, whichever ends first", async () => {
    const env = { wait1: "100", exit1: "101", finding2: "leak", print0: "0", print1: "1", print2: "2" };
    expect(await check(["program"], seeds(env))).toMatchObject({ statuses: "ok failed", text: "01" });
    const all = await check(["program"], seeds(env, { allSeeds: true }));
    expect(all).toMatchObject({ statuses: "ok failed finding ok", text: "012" });
  });

  test("a test is listed once for all its seeds", async () => {
    const { text } = await check(["tests"], seeds({ finding2: "leak" }));
    expect(text).toContain("running 1 test\ntest main ... FAILED (finding: leak)\n");
  });

  test("a failed test stops later suites, and a finding does not", async () => {
    const later = job("later", {}, { suite: 1 });
    const two = ["tests", "tests"];
    expect((await check(two, [mixed[1], mixed[0], later])).statuses).toBe("failed ok");
    expect((await check(two, [mixed[1], later], [], { failFast: false })).statuses).toBe("failed ok");
    expect((await check(two, [mixed[3], later])).statuses).toBe("finding ok");
  });

  test("a doc test that should panic passes by failing, but not by a finding", async () => {
    const jobs = [{ exit: "101" }, {}, { finding: "uninit" }].map((env, n) =>
      job(`${n}`, env, { mode: "should panic", expectsFailure: true }),
    );
    expect((await check(["doctests"], jobs)).statuses).toBe("ok failed finding");
  });

  test("a review decides the status", async () => {
    const review = () => ({ kind: "exit", code: 0 }) as const;
    expect((await check(["tests"], [mixed[3]], [], { review })).statuses).toBe("ok");
  });

  test("out of order, results come as they are ready", async () => {
    const names: string[] = [];
    const onEvent = (event) => void (event.kind === "result" && names.push(event.result.job.name));
    await check(["tests"], [job("slow", { wait: "500" }), mixed[2]], [], { inOrder: false, onEvent });
    expect(names).toEqual(["skipped", "slow"]);
  });
});

describe("faults", () => {
  test("a worker that dies gives no verdict, and the next job gets a new one", async () => {
    const jobs = [job("a", { crash: "oops" }), job("b", { quit: "1" }), job("c")];
    const { statuses, text } = await check(["tests"], jobs, ["--test-threads=1"]);
    expect(statuses).toBe("internal internal ok");
    expect(text).toContain("oops");
  });

  test("an interruption never looks clean, and starts nothing more", async () => {
    const jobs = [job("a"), job("b", { wait: "60000" }), job("c"), job("d", {}, { suite: 1 })];
    const controller = new AbortController();
    const onEvent = (event) => void (event.kind === "start" && event.job.name === "b" && controller.abort());
    const options = { signal: controller.signal, onEvent };
    expect((await check(["tests", "tests"], jobs, ["--test-threads=1"], options)).statuses).toBe("ok limit");
    expect((await check(["tests", "tests"], jobs, ["--test-threads=1"], options)).statuses).toBe("limit");
  });

  test("a worker that never answers is stopped after its time limit", async () => {
    const { results } = await check(["program"], [job("main", { spin: "1" }, { timeLimit: 0.01 })], [], {
      pool: new Pool(1, script, 200),
    });
    expect(results[0].outcome).toMatchObject({ kind: "limit", remark: { message: expect.stringContaining("0.01 s") } });
  });

  test("a finding outlives a worker that dies, or is stopped, while it explains it", async () => {
    const jobs = [
      job("a", { found: "uninit", crash: "oops" }),
      job("b", { found: "uninit", spin: "1" }, { timeLimit: 1 }),
    ];
    const { results } = await check(["tests"], jobs, [], { pool: new Pool(2, script, 2000) });
    expect(results.map(({ outcome }) => outcome)).toMatchObject([
      { kind: "finding", after: { kind: "internal" } },
      { kind: "finding", after: { kind: "limit" } },
    ]);
  });

  test("a finding is told though an earlier seed or suite ends the check", async () => {
    /** The first job waits until the second has ended, which the third's start shows, and is then interrupted. */
    async function interrupted(kinds: string[], [first, second, third]: Job[]) {
      const controller = new AbortController();
      const onEvent = (event) => void (event.kind === "start" && event.job === third && controller.abort());
      const options = { signal: controller.signal, onEvent, pool: new Pool(2, script) };
      return (await check(kinds, [first, second, third], [], options)).statuses;
    }
    const [slow, later] = [job("a", { wait: "60000" }), job("c", { wait: "60000" }, { suite: 2 })];
    const three = ["tests", "tests", "tests"];
    expect(await interrupted(three, [slow, job("b", { finding: "leak" }, { suite: 1 }), later])).toBe("limit finding");
    expect(await interrupted(three, [slow, job("b", {}, { suite: 1 }), later])).toBe("limit");

    const seeds = [job("a", { unsupported: "1", wait: "60000" }), job("a", { finding: "leak" }, {}, 1n), later];
    expect(await interrupted(three, seeds)).toBe("limit finding");
  });

  test("a listener's error comes back to the caller", async () => {
    const onEvent = (event) => (event.kind === "result" ? Promise.reject(new Error("closed")) : undefined);
    await expect(check(["tests"], mixed, [], { onEvent })).rejects.toThrow("closed");
  });
});

describe("a test's output", () => {
  test("keeps both ends of a flood", () => {
    const capture = new Capture();
    for (const piece of [
      "start",
      ..."x"
        .repeat(50)
        .split("")
        .map((x) => x.repeat(100_000)),
      "end",
    ])
      capture.add(Buffer.from(piece));
    expect(capture.text().replace(/x+/g, "x")).toBe(`startx\n[${5_000_008 - 2 ** 19} bytes left out]\nxend`);
  });
});

test("a worker saves its code cache once, after the last job, and may die doing so", async () => {
  const saving = join(folderWith(), "saves");
  const alone = new Pool(1, script);
  const jobs = (saving: string) => ["a", "b", "c"].map((name) => job(name, { saving }));
  expect((await check(["tests"], jobs(saving), [], { pool: alone })).statuses).toBe("ok ok ok");
  expect(readFileSync(saving, "utf8")).toBe("saved\n");
  expect((await check(["tests"], jobs("die"), [], { pool: alone })).statuses).toBe("ok ok ok");
  expect((await check(["tests"], [job("d")], [], { pool: alone })).statuses).toBe("ok");
  alone.close();
});
