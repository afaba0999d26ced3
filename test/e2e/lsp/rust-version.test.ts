/** The language server's choice of Rust, on a machine with no toolchain. */
import { describe, expect, test } from "vitest";
import { folderWith } from "../../tools/support/cli";
import { fakeMachine } from "../../unit/exporter/fake-machine";
import { startServer } from "./language-client";

describe.skipIf(process.platform === "win32")("a package", () => {
  async function start(configured: string | undefined, settings: { rust?: string }, extension = false) {
    const machine = fakeMachine({ rustup: true });
    const unset = { CARGO_HOME: undefined, MIRSCOPE_SETUP: undefined, MIRSCOPE_RUST: undefined };
    const toml = configured ? `[package.metadata.mirscope]\nrust = "${configured}"` : "";
    const folder = folderWith({ "Cargo.toml": toml, "src/main.rs": "fn main() {}" });
    return startServer(folder, {
      options: { extension },
      settings,
      env: { ...machine.env, HOME: machine.root, ...unset },
    });
  }

  test.each([
    [undefined, undefined, "1.99.1"],
    ["1.96", undefined, "1.96.0"],
    [undefined, "1.96", "1.96.0"],
    ["1.96", "1.99", "1.99.1"],
  ])("that chooses %s, under the setting %s, is offered Rust %s", async (configured, rust, release) => {
    const server = await start(configured, { rust });
    expect(await server.check("src/main.rs")).toMatchObject({ outcome: "error", obstacle: "toolchain" });
    await expect(server.request("mirscope/setUp", { uri: server.uri("") })).rejects.toThrow(`Rust ${release}`);
    const offers = server
      .heard("window/showMessageRequest")
      .map(({ message }) => /Install Rust (\S+)/.exec(message)[1]);
    expect(offers).toEqual([release, release]);
  });

  test("has its version in the status once a file is open, and that follows the setting", async () => {
    const settings: { rust?: string } = {};
    const server = await start("1.96", settings, true);
    const shown = () => expect.poll(() => server.heard("mirscope/status").at(-1)?.rust, { timeout: 30_000 });
    await server.open("src/main.rs");
    await shown().toBe("1.96");
    settings.rust = "1.99";
    await server.notify("workspace/didChangeConfiguration", { settings: null });
    await shown().toBe("1.99");
  });
});
