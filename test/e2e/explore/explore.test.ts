/** `--explore` and `--schedule` on the command line. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { blocks, page } from "../docs/pages";
import { folderWith, mirscope, root } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";

const [counter] = blocks(page("exploring.md"), "rust");
const sound = counter.replace(/let seen = .*\n.*/, "COUNT.fetch_add(1, SeqCst);");

const withThreads = (body: string) => `use std::sync::{atomic::{*, Ordering::*}, *};
static X: AtomicU32 = AtomicU32::new(0);
fn main() { std::thread::scope(|s| { ${body} }); }`;
const many = withThreads("for _ in 0..3 { s.spawn(|| for _ in 0..3 { X.fetch_add(1, SeqCst); }); }");

async function check(cwd: string, ...words: string[]) {
  const ran = await mirscope([words[0], "--report", "r.json", ...words.slice(1)], { cwd });
  return { ...ran, runs: JSON.parse(readFileSync(join(cwd, "r.json"), "utf8")).runs };
}

const explore = (text: string, ...flags: string[]) =>
  check(folderWith({ "a.rs": text }), "run", "a.rs", "--explore", ...flags);

describeRust("exploring", () => {
  test("tells the manual's story, whose token repeats it until the program no longer fits", async () => {
    const cwd = folderWith({ "count.rs": counter });
    expect((await check(cwd, "test", "count.rs")).code).toBe(0);
    const found = await check(cwd, "test", "count.rs", "--explore");
    const [{ schedule, story, reproduce, explored }] = found.runs;
    expect([found.code, explored.complete]).toEqual([101, false]);
    const told = blocks(page("exploring.md"), "text")[0]
      .split("\n")
      .filter((line) => /^ +\d\./.test(line));
    expect(told.length).toBeGreaterThan(2);
    for (const line of told) expect(found.stderr).toContain(line);
    expect(story.filter(({ text }) => text.includes("preempted"))).toHaveLength(1);

    for (const flags of [[], ["--optimizer=off"], ["--optimizer=eager"], ["--tree-borrows"]]) {
      const again = await check(cwd, "test", ...flags, ...reproduce.split(" ").slice(2));
      expect(again).toMatchObject({ code: 101, runs: [{ schedule, story }] });
    }

    writeFileSync(join(cwd, "count.rs"), sound);
    const refused = await check(cwd, "test", "count.rs", "--schedule", schedule);
    expect(refused.code).toBe(2);
    expect(refused.stderr).toContain(`the schedule \`${schedule}\` does not fit this program`);
    const clean = await check(cwd, "test", "count.rs", "--explore");
    expect(clean).toMatchObject({ code: 0, runs: [{ explored: { complete: true } }] });
    expect(clean.stderr).toMatch(/counts_both: all schedules, in \d runs/);
  });

  test("runs a test without threads once, and as it does otherwise", async () => {
    const cwd = folderWith({ "a.rs": "#[test] fn alone() { assert!(std::sync::Mutex::new(1).lock().is_ok()); }" });
    const [{ steps }] = (await check(cwd, "test", "a.rs")).runs;
    expect((await check(cwd, "test", "a.rs", "--explore")).runs).toMatchObject([
      { steps, explored: { runs: 1, complete: true } },
    ]);
  });

  test("is not needed for a seed to give a thread a long turn, unless a rate is given", async () => {
    const body = `s.spawn(|| X.store(1, SeqCst)); assert!((0..100).any(|_| X.load(SeqCst) == 1));`;
    const cwd = folderWith({ "a.rs": withThreads(body) });
    const { code, runs } = await check(cwd, "run", "a.rs", "--seeds=0..32");
    expect(code).toBe(101);
    expect((await check(cwd, "run", "a.rs", `--seed=${runs.at(-1).seed}`)).code).toBe(101);
    expect((await check(cwd, "run", "a.rs", "--seeds=0..32", "-Zmiri-preemption-rate=0.03")).code).toBe(0);
  });

  test("prints the output of one run", async () => {
    const text = withThreads(`println!("start"); s.spawn(|| X.store(1, SeqCst)); println!("{}", X.load(SeqCst));`);
    expect((await explore(text)).stdout).toMatch(/^start\n[01]\n$/);
    const failing = await explore(text.replace(`println!("{}", X.load(SeqCst))`, "assert_eq!(X.load(SeqCst), 0)"));
    expect(failing).toMatchObject({ code: 101, stdout: "start\n" });
  });

  test("says how much it has covered", async () => {
    const coverage = async (text: string, ...flags: string[]) => (await explore(text, ...flags)).runs[0].explored;
    expect(await coverage(many, "--explore-runs=5000")).toMatchObject({ complete: true });
    expect(await coverage(many, "--explore-runs=20")).toEqual({ runs: 20, complete: false });
    expect(await coverage(many, "--explore-preemptions=1")).toMatchObject({ complete: false, preemptions: 1 });
    const counting = withThreads(
      "s.spawn(|| X.store(1, SeqCst));\nlet mut n = 0u64; while X.load(SeqCst) == 0 { n += 1 } n",
    );
    expect(await coverage(counting)).toMatchObject({ complete: false, gaps: [expect.stringContaining("a.rs:4")] });
  });

  test.each([
    [
      "a mutex",
      "let m = Arc::new(Mutex::new(0)); for _ in 0..2 { let m = m.clone(); s.spawn(move || *m.lock().unwrap() += 1); }",
    ],
    [
      "a spin lock",
      "for _ in 0..2 { s.spawn(|| { while X.swap(1, Acquire) == 1 { std::hint::spin_loop() } X.store(0, Release) }); }",
    ],
    ["a channel", "let (to, from) = mpsc::channel(); s.spawn(move || to.send(1)); assert_eq!(from.recv(), Ok(1));"],
    ["a barrier", "let b = Arc::new(Barrier::new(2)); let c = b.clone(); s.spawn(move || _ = c.wait()); b.wait();"],
    [
      "a one-time value",
      "static O: OnceLock<u8> = OnceLock::new(); s.spawn(|| O.get_or_init(|| 1)); O.get_or_init(|| 2);",
    ],
  ])("covers all schedules of %s", async (_name, body) => {
    const { code, runs, stderr } = await explore(withThreads(body), "--explore-runs=5000");
    expect({ code, runs }, stderr).toMatchObject({ code: 0, runs: [{ explored: { complete: true } }] });
    expect(runs[0].explored.runs).toBeGreaterThan(1);
  });

  test("is complete over shards only once all are merged", async () => {
    const cwd = folderWith({ "a.rs": many });
    for (const index of [1, 2]) {
      const words = [
        "run",
        "a.rs",
        "--explore",
        "--explore-runs=5000",
        `--explore-shard=${index}/2`,
        `--report=${index}.json`,
      ];
      expect((await mirscope(words, { cwd })).stderr).toContain("this shard's share of all schedules");
    }
    expect(await check(cwd, "merge", "1.json", "2.json")).toMatchObject({
      code: 0,
      runs: [{ explored: { complete: true } }],
    });
    expect(await check(cwd, "merge", "1.json")).toMatchObject({ code: 3, runs: [{ explored: { complete: false } }] });
  });

  test("goes on past a finding that the project suppresses", async () => {
    const main = (end: string) =>
      withThreads(`s.spawn(|| X.store(1, SeqCst)); if X.load(SeqCst) == 0 { Box::leak(Box::new(1)); } else { ${end} }`);
    const cwd = folderWith({
      "Cargo.toml": `[package]\nname = "a"\nedition = "2021"\n[[package.metadata.mirscope.suppress]]\nkind = "leak"\nreason = "meant"\n`,
      "src/main.rs": main(""),
    });
    expect(await check(cwd, "run", "--explore")).toMatchObject({ code: 0, runs: [{ explored: { complete: true } }] });
    writeFileSync(join(cwd, "src/main.rs"), main("unsafe { std::hint::unreachable_unchecked() }"));
    expect(await check(cwd, "run", "--explore")).toMatchObject({
      code: 1,
      runs: [{ findings: [{ kind: "precondition" }] }],
    });
  });

  test.each([
    ["treiber", ["weak_push", "weak_pop"]],
    ["michael-scott", ["weak_link", "weak_next", "weak_tail"]],
  ])(
    "covers all schedules of %s.rs, and finds each ordering that is weakened",
    { timeout: 900_000 },
    async (name, weakenings) => {
      const text = readFileSync(join(root, "test/tools/bench/schedules", `${name}.rs`), "utf8");
      const flags = ["--explore-runs=100000", "-Aunexpected_cfgs"];
      expect(await explore(text, ...flags)).toMatchObject({ code: 0, runs: [{ explored: { complete: true } }] });
      for (const weakening of weakenings) {
        const [{ findings }] = (await explore(text, ...flags, "--cfg", weakening)).runs;
        expect(findings, weakening).toMatchObject([{ kind: "data-race" }]);
        const link = findings[0].related.find(({ role }) => role === "weak-ordering");
        expect(text.split("\n")[link.location.line - 1]).toContain(weakening.slice("weak_".length).toUpperCase());
      }
    },
  );
});

test.each([
  [["--schedule", "s1AAAEAAF_3dJ"], "needs a whole token that `--explore` has printed"],
  [["--schedule", "17"], "needs a whole token"],
  [["--schedule", "s1AAAEAAF_3dI", "--explore"], "cannot be used together"],
  [["--schedule", "s1AAAEAAF_3dI", "--seed=1"], "cannot be used together"],
  [["--explore-runs=5"], "`--explore-runs` needs `--explore`"],
  [["--explore", "-Zmiri-disable-data-race-detector"], "needs the race detector"],
])("%j is refused", async (flags, message) => {
  const { code, stderr } = await mirscope(["run", "a.rs", ...flags], { cwd: folderWith({ "a.rs": "fn main() {}" }) });
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
});
