import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { folderWith } from "../../tools/support/cli";

const system = vi.hoisted(() => ({ maps: "" }));
vi.mock("node:fs", async (original) => {
  const fs = await original<typeof import("node:fs")>();
  const readFileSync = (path: string, encoding: "utf8") =>
    path === "/proc/self/maps" ? system.maps : fs.readFileSync(path, encoding);
  return { ...fs, readFileSync };
});
afterEach(() => vi.unstubAllGlobals());

async function identityOf(differences: object): Promise<string> {
  vi.resetModules();
  const { nodeIdentity } = await import("../../../runner/host/node-identity");
  vi.stubGlobal("process", { ...process, ...differences });
  const identity = nodeIdentity();
  vi.unstubAllGlobals();
  return identity;
}

const shared = { config: { variables: { node_shared: true } } };
const electron = { versions: { ...process.versions, electron: "34.5.1" } };

test.each([
  ["a library that Linux says is loaded", shared, "bin/node", "lib/x86_64-linux-gnu/libnode.so.115", true],
  ["a library in the same prefix", shared, "bin/node", "lib/libnode.115.dylib", false],
  ["Electron's snapshot", electron, "Code.exe", "v8_context_snapshot.bin", false],
])("the identity changes with %s, though the executable stays", async (_, build, executable, engine, isMapped) => {
  const folder = folderWith({ [executable]: "launcher", [engine]: "one build" });
  system.maps = isMapped ? `7f00-7f10 r-xp 00000000 08:01 42    ${join(folder, engine)}\n` : "";
  const node = { ...build, execPath: join(folder, executable) };
  const before = await identityOf(node);
  expect(await identityOf(node)).toBe(before);
  writeFileSync(join(folder, engine), "another build");
  expect(await identityOf(node)).not.toBe(before);
});

test("the versions and the build's configuration count too", async () => {
  expect(new Set([await identityOf({}), await identityOf(electron), await identityOf(shared)]).size).toBe(3);
});
