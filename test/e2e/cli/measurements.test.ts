import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CallLog } from "../../../interpreter/record/timeline";
import { command, folderWith, mirscope, root } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { readJson } from "../../unit/runner/report/readers";

interface Event {
  ph: string;
  name: string;
  pid: number;
  tid: number;
  ts: number;
  dur: number;
  args: { name: string };
}

/** The names on each track of a trace, after checking that its slices nest. */
function tracks(path: string) {
  const events: Event[] = readJson(path).traceEvents;
  const named = (what: string, id: "pid" | "tid", event: Event) =>
    events.find((e) => e.name === what && e[id] === event[id])?.args.name;
  const all = events
    .filter(({ name }) => name === "thread_name")
    .map((track) => {
      const slices = events.filter(({ ph, tid }) => ph === "X" && tid === track.tid).sort((a, b) => a.ts - b.ts);
      const ends = [Infinity];
      for (const { ts, dur } of slices) {
        const [start, end] = [Math.round(ts * 1000), Math.round((ts + dur) * 1000)];
        while (ends[ends.length - 1] <= start) ends.pop();
        if (!(start >= 0 && end >= start && end <= ends[ends.length - 1]))
          expect.fail(`a slice at ${ts} does not nest`);
        ends.push(end);
      }
      return [`${named("process_name", "pid", track)}/${track.args.name}`, slices.map(({ name }) => name)];
    });
  return Object.fromEntries(all);
}

test("a trace is whole when the run ends in a finding, and MIRI_TRACING asks for one", async () => {
  const cwd = folderWith();
  expect((await mirscope(["run", join(root, "examples/aliasing.mir")], { cwd, env: { MIRI_TRACING: "1" } })).code).toBe(
    1,
  );
  const [file] = readdirSync(cwd);
  expect(file).toMatch(/^trace-\d+\.json$/);
  expect(tracks(join(cwd, file))).toMatchObject({
    "mirscope/check": ["start", "compile and export", "run"],
    "main/main": expect.arrayContaining(["main"]),
  });
});

test("a full log keeps the longest calls", () => {
  const log = new CallLog(8);
  for (let call = 0; call < 100; call++) log.add(call, 0, call, call + (call % 25 === 0 ? 100 : 1));
  expect(log.contents().filter((_, at) => at % 4 === 0)).toEqual(Float64Array.of(0, 25, 50, 75));
  expect(log.dropped).toBe(96);
});

describeRust("a recorded program", () => {
  const cwd = folderWith({
    "main.rs": `fn leaf(n: u32) -> u32 { n }
fn spin(n: u32) { let mut i = 0; while i < n { i += leaf(1); } }
fn fails() { panic!() }
fn main() {
    let worker = std::thread::Builder::new().name("worker".into()).spawn(|| spin(30)).unwrap();
    std::panic::catch_unwind(fails).unwrap_err();
    spin(70);
    worker.join().unwrap();
}`,
  });
  const run = (...flags: string[]) => mirscope(["run", "main.rs", ...flags], { cwd });
  const calls = (names: string[], name: string) => names.filter((one) => one === name).length;

  test("has a track for each thread, and takes the same steps as a plain run", async () => {
    await run("--report=plain.json");
    expect((await run("--trace=t.json", "--report=traced.json")).code).toBe(0);
    const { "main/main": main, "main/worker": worker } = tracks(join(cwd, "t.json"));
    expect([calls(main, "leaf"), calls(main, "fails"), calls(worker, "leaf")]).toEqual([70, 1, 30]);
    expect(readJson(cwd, "traced.json").runs[0].steps).toBe(readJson(cwd, "plain.json").runs[0].steps);
  });

  test("has a profile whose samples add up to its steps", async () => {
    await run("--cpu-profile=p.cpuprofile", "--report=r.json");
    const { nodes, samples, timeDeltas, endTime } = readJson(cwd, "p.cpuprofile");
    const frames = samples.map((id: number) => nodes.find((node: { id: number }) => node.id === id).callFrame);
    const inLeaf = samples.map((_: number, at: number) =>
      frames[at].functionName === "leaf" ? timeDeltas[at + 1] : 0,
    );
    expect(inLeaf.filter(Boolean).sort()).toEqual([30, 70]);
    expect(frames).toContainEqual(
      expect.objectContaining({ functionName: "spin", lineNumber: 1, url: expect.stringMatching(/^file:.*main.rs$/) }),
    );
    expect(endTime).toBe(readJson(cwd, "r.json").runs[0].steps);
  });

  test("has a profile that measureme's own analysis reads", { timeout: 600_000 }, async () => {
    await run("-Zmiri-measureme=out", "--seeds=0..2");
    const [file] = readdirSync(join(cwd, "out"));
    expect(file).toMatch(/^main-\d{7,}\.mm_profdata$/);
    const reader = folderWith();
    cpSync(join(root, "test/unit/runner/report/measureme-reader"), reader, { recursive: true });
    const read = await command(
      "cargo",
      ["run", "-q", "--target-dir", join(root, "target/measureme"), "--", join(cwd, "out", file)],
      { cwd: reader },
    );
    expect(read.stdout.split("\n"), read.stderr).toEqual(expect.arrayContaining(["200 leaf", "4 spin", "2 main"]));
  });
});

describeRust("coverage", () => {
  test("counts lines across test binaries, and lists the unsafe blocks that nothing reached", async () => {
    const cwd = folderWith({
      "Cargo.toml": '[package]\nname = "demo"\nversion = "0.0.0"\nedition = "2021"',
      "src/lib.rs": `pub fn pick<T: Copy>(items: &[T], last: bool) -> T {
    if last {
        unsafe { *items.get_unchecked(items.len() - 1) }
    } else {
        unsafe { *items.as_ptr() }
    }
}
pub fn never<T>(p: *const T) -> T {
    // No code here.
    unsafe { p.read() }
}
/// \`\`\`
/// demo::documented();
/// \`\`\`
pub fn documented() -> u8 {
    unsafe { std::mem::zeroed() }
}
`,
      "tests/api.rs": `#[test] fn bytes() { demo::pick(&[1u8], false); }
#[test] fn words() { for _ in 0..2 { demo::pick(&[1u16], false); } }`,
    });
    const { code, stderr } = await mirscope(["test", "--coverage=lcov.info"], { cwd });
    expect(stderr).toMatch(/2 of 4 unsafe blocks\n.*\n +src\/lib.rs:3:9\n +src\/lib.rs:10:5\n/);
    expect(code).toBe(0);
    const [library, tests, rest] = readFileSync(join(cwd, "lcov.info"), "utf8").split("end_of_record\n");
    expect(library).toBe("SF:src/lib.rs\nDA:2,3\nDA:3,0\nDA:5,3\nDA:10,0\nDA:16,1\nLF:5\nLH:3\n");
    expect([tests.split("\n")[0], rest]).toEqual(["SF:tests/api.rs", ""]);
  });
});
