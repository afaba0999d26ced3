/** `mirscope run` and `export` on a Rust file. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { command, folderWith, mirscope, root } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { readJson } from "../../unit/runner/report/readers";

const program = `use std::io::Read;
unsafe extern "C" { fn mystery(); }
fn count() -> ! {
    let mut n = 0u64;
    loop { n = n.wrapping_add(1); }
}
fn stale() -> u8 {
    let mut x = 0;
    let p = &raw mut x;
    let r = unsafe { &*p };
    unsafe { *p = 1 };
    *r
}
fn main() {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match args[0].as_str() {
        "echo" => {
            let mut input = String::new();
            std::io::stdin().read_to_string(&mut input).unwrap();
            println!("{:?} {input}", &args[1..]);
            eprint!("aside");
        }
        "flood-then-stale" => {
            while std::io::Write::write_all(&mut std::io::stdout(), b"000\\n").is_ok() {}
            stale();
        }
        "env" => println!("{:?}", ["A", "B"].map(|name| std::env::var(name).ok())),
        "exit" => std::process::exit(42),
        "panic" => panic!("no"),
        "foreign" => unsafe { mystery() },
        "count" => { println!("counting"); count() }
        "hoard" => { let mut all = Vec::new(); loop { all.push(vec![1u8; 1 << 20]); } }
        "flood" => for n in 0..20_000 { println!("{n:0>100}"); },
        "flood-for-ever" => loop { println!("000") },
        _ => { eprint!("half a line"); stale(); }
    }
}
`;

describeRust("a Rust file", () => {
  const cwd = folderWith({ "my prögram.rs": program, "wrong.rs": "fn main() { let x: u8 = true; }" });
  const file = ["my prögram.rs", "--crate-name=program"];
  const run = (flags: string[], args: string[], more = {}) =>
    mirscope(["run", ...file, ...flags, "--", ...args], { cwd, ...more });

  test("gets its arguments and input, and keeps its two streams", async () => {
    const ran = await run(["--disable-isolation"], ["echo", "--help", "a b"], { input: "in" });
    expect(ran).toEqual({ code: 0, stdout: '["--help", "a b"] in\n', stderr: "aside" });
  });

  test("sees only forwarded variables under isolation", async () => {
    const env = { A: "1", B: "2" };
    expect((await run(["-Zmiri-env-forward=A"], ["env"], { env })).stdout).toBe('[Some("1"), None]\n');
    expect((await run(["--disable-isolation"], ["env"], { env })).stdout).toBe('[Some("1"), Some("2")]\n');
  });

  test.each([
    ["exit", 42, "failed", /^$/],
    ["panic", 101, "failed", /panicked/],
    ["foreign", 3, "unsupported", /no verdict\[unsupported\]: .*mystery/],
    ["stale", 1, "finding", /^half a line\nerror\[aliasing\]/],
  ])("%s exits with %i", async (what, code, outcome, told) => {
    expect(await run(["--report=r.json"], [what])).toMatchObject({ code, stderr: expect.stringMatching(told) });
    expect(readJson(cwd, "r.json").runs).toMatchObject([{ outcome, exitCode: code }]);
  });

  test.each([
    [["--max-steps=200000"], "200000 steps", undefined],
    [["--time-limit=6"], "time limit", undefined],
    // The program's own output would come while it is still printing. The first note comes from inside the loop.
    [["-Zmiri-report-progress=1000000"], "interrupted", "note: progress"],
  ])("%j ends it without a verdict, with a backtrace", async (flags, message, interruptAt) => {
    const { code, stderr } = await run([...flags, "--report=r.json"], ["count"], { interruptAt });
    expect(stderr).toMatch(new RegExp(`no verdict\\[limit\\]: .*${message}[^]*count at my prögram.rs:5`));
    expect([code, readJson(cwd, "r.json").runs[0].stop.kind]).toEqual([3, "limit"]);
  });

  test("the memory limit ends it without a verdict", async () => {
    expect(await run(["--memory-limit=200"], ["hoard"])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("memory"),
    });
  });

  test("-Zmiri-report-progress says where it is", async () => {
    const { stderr } = await run(["-Zmiri-report-progress=100000", "--max-steps=250000"], ["count"]);
    expect(stderr.match(/^note: progress.*\n.*prögram.rs:5/gm)).toHaveLength(2);
  });

  test("the standard library's frames are folded unless all are asked for", async () => {
    expect((await run([], ["stale"])).stderr).not.toContain("lang_start");
    expect((await run(["-Zmiri-backtrace=full"], ["stale"])).stderr).toContain("lang_start");
  });

  test.runIf(process.platform !== "win32").each([
    ["flood-for-ever", /Broken pipe[^]*code 101/],
    ["flood-then-stale", /is used after a write through `p` invalidated it[^]*code 1/],
  ])("a program that writes to a reader that has gone gets EPIPE: %s", async (way, said) => {
    const words = [process.execPath, join(root, "dist/cli.js"), "run", ...file, "--", way];
    const script = '{ "$@"; echo "code $?" >&2; } | head -c 3';
    expect(await command("sh", ["-c", script, "sh", ...words], { cwd })).toMatchObject({
      stdout: "000",
      stderr: expect.stringMatching(said),
    });
  });

  test("a program that is too deep for mirscope gets no verdict, and no cache is blamed", async () => {
    const source = `#![recursion_limit = "4096"]\nfn main() { let _deep: Option<${"&".repeat(600)}u8> = None; let _: *const ${"*const ".repeat(600)}u8 = std::ptr::null(); }`;
    const { code, stderr } = await mirscope(["run", "deep.rs"], { cwd: folderWith({ "deep.rs": source }) });
    expect([code, stderr]).toEqual([
      3,
      expect.stringContaining("past a limit of mirscope's: nested more than 512 deep"),
    ]);
    expect(stderr).not.toContain("damaged");
  });

  test("--keep-going tells each fault once, with its count and a caution", async () => {
    const { code, stderr } = await mirscope(["run", "test/programs/findings/three_faults.rs", "--keep-going"]);
    expect([code, stderr.match(/^error\[aliasing\]/gm)?.length]).toEqual([1, 3]);
    expect(stderr).toMatch(/= this happened 3 times[^]*later ones may follow from it/);
  });

  test("a compile error is rustc's own, and bad input", async () => {
    expect(await mirscope(["run", "wrong.rs"], { cwd })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("error[E0308]"),
    });
  });

  test("its export runs to the same finding", async () => {
    expect(await mirscope(["export", ...file, "-o", "out/p.mir"], { cwd })).toMatchObject({ code: 0, stdout: "" });
    expect(await mirscope(["run", "out/p.mir", "--", "stale"], { cwd })).toEqual(await run([], ["stale"]));
  });
});
