/** Test runs under `--explore`, and the launches that repeat their failures. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { joinFlags } from "../../../adapter/protocol/editor";
import { folderWith } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { Client, printed, stop } from "../dap/client";
import { startServer } from "./language-client";

const source = `use std::sync::atomic::{AtomicU32, Ordering::*};
static COUNT: AtomicU32 = AtomicU32::new(0);
fn twice(bump: fn()) {
    let other = std::thread::spawn(bump);
    bump();
    other.join().unwrap();
    assert_eq!(COUNT.load(SeqCst), 2);
}
#[test] fn adds() { twice(|| _ = COUNT.fetch_add(1, SeqCst)) }
#[test] fn loses() { twice(|| COUNT.store(COUNT.load(SeqCst) + 1, SeqCst)) }
#[test] fn races() {
    static mut PLAIN: u8 = 0;
    let other = std::thread::spawn(|| unsafe { PLAIN = 1; COUNT.store(1, Relaxed) });
    if COUNT.load(Acquire) == 1 { unsafe { PLAIN = 2 } }
    other.join().unwrap();
}
`;
const options = { extension: true };
const schedule = expect.stringMatching(/^--schedule=[\w-]+$/);

/** As the extension starts it. */
async function debugging(launch, settings: string[] = []) {
  const client = new Client();
  await client.open({ ...launch, flags: joinFlags(settings, launch.flags) });
  await client.ask("setExceptionBreakpoints", { filters: ["finding", "panic", "unsupported"] });
  await client.ask("configurationDone");
  return client;
}

test("a schedule replaces a search and any seed, and is replaced by them", () => {
  const token = "--schedule=s1AAEB";
  expect(joinFlags(["--explore", "--seeds=0..4", "--tree-borrows"], [token])).toEqual(["--tree-borrows", token]);
  for (const flag of ["--explore", "--seed=1"]) expect(joinFlags([token], [flag])).toEqual([flag]);
  expect(joinFlags(["--seed=1"], ["--explore"])).toEqual(["--seed=1", "--explore"]);
});

describeRust("exploring in the editor", () => {
  test("tells what a pass has covered and a failure's schedule, which each way to debug it repeats", async () => {
    const server = await startServer(folderWith({ "a.rs": source }), { options });
    const { results } = await server.runTests([{ name: "a.rs", flags: ["--explore"] }]);
    const [adds, loses, races] = results;
    expect(adds).toMatchObject({ state: "passed", explored: expect.stringMatching(/^all schedules, in \d+ runs$/) });
    expect(adds.output).toContain(`explored ${adds.explored}`);
    expect(loses.problems[0].message).toMatch(/^panicked: [^]*\nThe schedule, found in \d+ runs?:\n1\. .*a\.rs:\d+/);
    expect(races.problems[0].message).toMatch(/^data-race: [^]*\nThe schedule, found in/);
    for (const { state, launch } of [loses, races]) expect([state, launch.flags]).toEqual(["failed", [schedule]]);

    const [textDocument, context] = [{ uri: server.uri("a.rs") }, { diagnostics: [] }];
    const launches = async ({ test: path }) =>
      (await server.request("mirscope/launches", { ...textDocument, only: { kind: "test", path } }))[0].launch;
    for (const [result, code] of [
      [loses, "panic"],
      [races, "data-race"],
    ]) {
      const { range, message } = server.diagnostics("a.rs").find((one) => one.code === code);
      expect(message).toContain("with the schedule s1");
      const actions = await server.request("textDocument/codeAction", { textDocument, range, context });
      for (const { command } of actions) expect(command.arguments[1].launch).toEqual(result.launch);
      expect([actions.length > 0, await launches(result)]).toEqual([true, result.launch]);
    }
    expect((await stop(await debugging(loses.launch))).text).toContain("left: 1");
    expect((await stop(await debugging(races.launch))).text).toContain("data race");

    await server.open("a.rs");
    await server.edit("a.rs", "PLAIN = 2", "PLAIN = 3");
    expect((await launches(loses)).flags).toBeUndefined();
  });

  test("takes `--explore` from the settings, and refuses a schedule that an edit has outdated", async () => {
    const [folder, flags] = [folderWith({ "a.rs": source }), ["--explore", "--seed=3"]];
    const server = await startServer(folder, { options, settings: { flags } });
    const { launch } = (await server.runTests(["a.rs"])).results[1];
    expect(launch.flags).toEqual([schedule]);
    expect(await server.check("a.rs", { launch })).toMatchObject({ outcome: "failed" });
    expect((await stop(await debugging(launch, flags))).text).toContain("left: 1");

    const path = join(folder, "a.rs");
    writeFileSync(
      path,
      readFileSync(path, "utf8").replace(/COUNT.store\(COUNT.*SeqCst\)\) \}/, "_ = COUNT.fetch_add(1, SeqCst)) }"),
    );
    const refusal = /the schedule `s1[\w-]+` does not fit this program/;
    expect(await server.check("a.rs", { launch })).toMatchObject({
      outcome: "error",
      message: expect.stringMatching(refusal),
    });
    const client = await debugging(launch, flags);
    const { text, events } = await stop(client);
    for (const told of [text, printed(events, "stderr")]) expect(told).toMatch(refusal);
    await client.ask("continue", { threadId: 1 });
    await client.until("terminated");
  });

  test("takes it from Cargo.toml", async () => {
    const manifest = '[package]\nname = "a"\nedition = "2021"\n[package.metadata.mirscope]\nflags = ["--explore"]\n';
    const server = await startServer(folderWith({ "Cargo.toml": manifest, "src/lib.rs": source }), { options });
    const { launch } = (await server.runTests(["Cargo.toml"])).results[1];
    expect(launch.flags).toEqual([schedule]);
    expect((await stop(await debugging(launch))).text).toContain("left: 1");
  });
});
