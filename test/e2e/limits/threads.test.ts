/** A run that is stopped says what each of its threads was doing. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { readJson } from "../../unit/runner/report/readers";

const source = `use std::{sync::{mpsc, Mutex}, thread};
static LOCK: Mutex<()> = Mutex::new(());
fn spin(hoard: bool) { let (mut n, mut all) = (0u64, vec![]); loop { n += 1; if hoard && n > 20_000 { all.push(vec![1u8; 1 << 20]); } } }
fn crowd(lockers: usize, hoard: bool) {
    let _held = LOCK.lock();
    let (_keep, news) = mpsc::channel::<()>();
    thread::spawn(|| ()).join().unwrap();
    thread::spawn(move || news.recv());
    for _ in 0..lockers { thread::spawn(|| drop(LOCK.lock())); }
    let worker = thread::Builder::new().name("worker".into()).spawn(move || spin(hoard));
    worker.unwrap().join().unwrap();
}
#[test] fn sleeps() { loop { thread::sleep(std::time::Duration::from_secs(1000)); } }
fn main() {
    match std::env::args().nth(1).unwrap().as_str() {
        "alone" => spin(false),
        "many" => crowd(40, false),
        what => crowd(2, what == "hoard"),
    }
}
`;

describeRust("a stopped run", () => {
  const cwd = folderWith({ "a.rs": source });
  const lines = new RegExp(
    [
      "= threads:",
      "the main thread waits for thread `worker` to end, at a.rs:11:\\d+",
      "thread 2 waits to receive from a channel, at a.rs:8:\\d+ \\(started at a.rs:8:5\\)",
      "each of thread 3 and thread 4 waits to lock a `Mutex`, held by the main thread, at a.rs:9:\\d+ \\(started at a.rs:9:27\\)",
      "thread `worker` is running, at a.rs:3:\\d+ \\(started at a.rs:10:18\\)\n",
    ].join("\n +"),
  );

  test.each([
    ["--max-steps=300000", "few", undefined],
    ["--memory-limit=100", "hoard", undefined],
    ["-Zmiri-report-progress=1000000", "few", "note: progress"],
  ])("shows every thread, with %s", async (flag, what, interruptAt) => {
    const reports = ["r.json", "r.xml", "r.sarif"].map((name) => `--report=${name}`);
    const { code, stderr } = await mirscope(["run", "a.rs", flag, ...reports, "--", what], { cwd, interruptAt });
    expect([code, stderr]).toEqual([3, expect.stringMatching(lines)]);
    expect(stderr).toContain('= backtrace of "thread 2 waits to receive from a channel":');
    expect(readFileSync(join(cwd, "r.xml"), "utf8")).toMatch(lines);
    expect(readFileSync(join(cwd, "r.sarif"), "utf8")).toContain("thread 2 waits to receive from a channel, at a.rs:8");
    const { threads } = readJson(cwd, "r.json").runs[0].stop;
    expect(threads.map(({ id, state, location }) => `${id} ${state} ${location.file}:${location.line}`)).toEqual([
      "0 waiting a.rs:11",
      "2 waiting a.rs:8",
      "3 waiting a.rs:9",
      "4 waiting a.rs:9",
      "5 running a.rs:3",
    ]);
  });

  test("gives many threads that do the same one line and one backtrace", async () => {
    const { stderr } = await mirscope(["run", "a.rs", "--max-steps=600000", "--report=r.json", "--", "many"], { cwd });
    expect(stderr).toMatch(/each of thread 3, .* and 32 more waits to lock a `Mutex`/);
    expect(stderr.match(/= backtrace of .*Mutex/g)).toHaveLength(1);
    expect(readJson(cwd, "r.json").runs[0].stop.threads).toHaveLength(43);
  });

  test("points at the test's own thread when all are blocked", async () => {
    const { stderr } = await mirscope(["test", "a.rs", "--disable-isolation", "--time-limit=3"], { cwd });
    expect(stderr).toMatch(/time limit.*\n +--> a.rs:13:\d+\n.*\n.*\^ thread `sleeps` waits for a sleep to end/);
    expect(stderr).toContain("the main thread waits for thread `sleeps` to end\n");
    expect(stderr).not.toContain(".mir");
  });

  test("has no list for its only thread", async () => {
    const { stderr } = await mirscope(["run", "a.rs", "--max-steps=300000", "--", "alone"], { cwd });
    expect(stderr).toContain("no verdict[limit]");
    expect(stderr).not.toContain("thread");
  });
});
