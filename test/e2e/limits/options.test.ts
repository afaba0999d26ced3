import { expect, test } from "vitest";
import { Pool, execute, plan } from "../../../runner/jobs";
import { defaultSettings } from "../../../runner/options";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";

const program = `
use std::{hint::black_box, io::Write};

fn count() {
    println!("counting");
    for n in 0u64.. {
        black_box(n);
    }
}

fn hoard(blocks: usize) {
    black_box((0..blocks).map(|_| vec![1u8; 1 << 20]).collect::<Vec<_>>());
}

fn main() {
    match std::env::args().nth(1).unwrap().as_str() {
        "count" => count(),
        "hoard" => hoard(1000),
        "churn" => (0..200).for_each(|_| hoard(1)),
        _ => (0..1000).for_each(|_| std::io::stdout().write_all(&[b'\\n'; 1 << 16]).unwrap()),
    }
}`;

describeRust("a run that goes on", () => {
  const cwd = folderWith({ "main.rs": program });
  const run = (words: string, interruptAt?: string) =>
    mirscope(`run main.rs ${words}`.split(" "), { cwd, interruptAt });

  test("ends at its time limit, with a backtrace", async () => {
    expect(await run("--time-limit 1 -- count")).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/time limit of 1 s[^]*\.rs:\d+/),
    });
  });

  test("ends at Ctrl-C, with a backtrace", async () => {
    expect((await run("-- count", "counting")).stderr).toMatch(/interrupted[^]*main\.rs:[567]/);
  });

  test("ends at its memory limit, which garbage does not count against", async () => {
    const hoarded = await run("--memory-limit 100 -- hoard");
    expect(hoarded).toMatchObject({ code: 3, stderr: expect.stringMatching(/memory limit of 100 MiB[^]*main\.rs:12/) });
    expect(await run("--memory-limit 100 -- churn")).toMatchObject({ code: 0 });
  });

  test("waits for a reader that takes nothing, and loses nothing to a slow one", async () => {
    const planned = await plan({ mode: "run", file: "main.rs", args: ["flood"], cwd, settings: defaultSettings() }, {});
    const pool = new Pool(1);
    const bytesRead = async (stall: boolean) => {
      const controller = new AbortController();
      let total = 0;
      const onEvent = async (event) => {
        if (event.kind !== "output") return;
        if (total === 0) await new Promise((resolve) => setTimeout(resolve, 1500));
        if (stall) controller.abort();
        total += event.bytes.length;
      };
      await execute(planned, pool, { onEvent, signal: controller.signal });
      return total;
    };
    expect(await bytesRead(false)).toBe(1000 << 16);
    expect(await bytesRead(true)).toBeLessThan(500 << 16);
    pool.close();
  });
});
