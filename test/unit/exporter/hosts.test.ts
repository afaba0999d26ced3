/** The branches for macOS and Windows hosts, with Node's own rules for their paths and a scripted system. */
import { EventEmitter } from "node:events";
import { afterEach, describe, expect, test, vi } from "vitest";
import { shellWord } from "../../../runner/report/text";

const { platform } = process;

afterEach(() => {
  Object.defineProperty(process, "platform", { value: platform });
  for (const name of ["node:path", "node:fs", "node:child_process"]) vi.doUnmock(name);
  vi.unstubAllEnvs();
});

/** Modules that are imported afterwards see that system. Gives the programs that they start. */
async function pretend(system: "win32" | "darwin", files = {}) {
  const [path, fs] = await Promise.all(["node:path", "node:fs"].map((name) => vi.importActual(name)));
  const spawn = vi.fn((..._args) => Object.assign(new EventEmitter(), { pid: 2 ** 30 }));
  vi.resetModules();
  vi.doMock("node:path", () => path[system === "win32" ? "win32" : "posix"]);
  vi.doMock("node:fs", () => ({ ...fs, ...files }));
  vi.doMock("node:child_process", () => ({ spawn }));
  Object.defineProperty(process, "platform", { value: system });
  const modules = {
    ...(await import("../../../exporter/paths")),
    ...(await import("../../../exporter/process")),
    ...(await import("../../../exporter/environment")),
    ...(await import("../../../exporter/toolchain")),
    ...(await import("../../../runner/report/paths")),
  };
  return { spawn, ...modules };
}

describe("on Windows", () => {
  const toolchain = { compilerRoot: "C:\\rust", host: "x86_64-pc-windows-msvc" };

  test("the exporter finds the compiler's libraries by the variable that Node will pass on", async () => {
    const { driverEnvironment } = await pretend("win32");
    const libraries = "C:\\rust\\lib\\rustlib\\x86_64-pc-windows-msvc\\lib;C:\\rust\\bin";
    expect(driverEnvironment(toolchain, { Path: "C:\\a" })).toMatchObject({ Path: `${libraries};C:\\a` });
    expect(driverEnvironment(toolchain, { Path: "C:\\a", PATH: "C:\\b" }).PATH).toBe(`${libraries};C:\\b`);
  });

  test("programs are found in entries of the PATH that are quoted, and end in .exe", async () => {
    const { programsNamed, wrapperProgram } = await pretend("win32", { statSync: () => ({ isFile: () => true }) });
    expect(programsNamed("rustup", { Path: 'C:\\a;;"C:\\b;c";C:\\a\\' })).toEqual([
      "C:\\a\\rustup.exe",
      "C:\\b;c\\rustup.exe",
    ]);
    expect(wrapperProgram("C:\\w", "runner")).toBe("C:\\w\\mirscope-runner.exe");
  });

  test("a tool is stopped with all that it has started, by the system's own taskkill", async () => {
    const { run, spawn } = await pretend("win32");
    vi.stubEnv("SystemRoot", "D:\\Windows");
    const controller = new AbortController();
    const running = run("cargo.exe", [], { env: {}, signal: controller.signal });
    controller.abort(new Error("enough"));
    spawn.mock.results[0].value.emit("close", 1, null);
    await expect(running).rejects.toThrow("enough");
    expect(spawn.mock.calls).toMatchObject([
      ["cargo.exe", [], { detached: false, windowsHide: true }],
      ["D:\\Windows\\System32\\taskkill.exe", ["/pid", String(2 ** 30), "/t", "/f"], { detached: true }],
    ]);
  });

  test("paths in reports are relative whatever the drive letter's case, unless on another drive", async () => {
    const { shownPath } = await pretend("win32");
    expect(
      ["c:\\work\\src\\a.rs", "D:\\work\\a.rs", "C:\\works\\a.rs"].map((file) => shownPath(file, "C:\\work")),
    ).toEqual(["src/a.rs", "D:\\work\\a.rs", "C:\\works\\a.rs"]);
  });

  test.each([
    ["src\\main.rs", "src\\main.rs"],
    ["--seed=3", "--seed=3"],
    ["--", "'--'"],
    ["-Zmiri-preemption-rate=0.5", "'-Zmiri-preemption-rate=0.5'"],
    ["a,b", "'a,b'"],
    ["@args", "'@args'"],
    ["it's ’; $x", "'it''s ’’; $x'"],
    ['a\t"$x', '"a$([char]9)`"`$x"'],
  ])("PowerShell is given %s as %s", (word, quoted) => expect(shellWord(word, "win32")).toBe(quoted));
});

test.each([
  ["win32", 3],
  ["darwin", 1],
] as const)("a file that is busy is tried again only on Windows: %s", async (system, attempts) => {
  const { patiently } = await pretend(system);
  const change = vi.fn(() => {
    if (change.mock.calls.length < 3) throw Object.assign(new Error("busy"), { code: "EPERM" });
  });
  if (system === "win32") patiently(change);
  else expect(() => patiently(change)).toThrow("busy");
  expect(change).toHaveBeenCalledTimes(attempts);
});

describe("on macOS", () => {
  const toolchain = { compilerRoot: "/rust", host: "aarch64-apple-darwin" };

  test("the exporter has run paths, since the system strips DYLD_ variables", async () => {
    const { driverEnvironment, sharedLibraryFolders } = await pretend("darwin");
    expect(sharedLibraryFolders(toolchain)).toEqual(["/rust/lib/rustlib/aarch64-apple-darwin/lib", "/rust/lib"]);
    expect(driverEnvironment(toolchain, { PATH: "/bin" })).toEqual({ PATH: "/bin", RUSTC_BOOTSTRAP: "1" });
  });

  test("a tool that can be stopped leads a process group", async () => {
    const { run, spawn } = await pretend("darwin");
    const running = run("cargo", [], { env: {}, signal: new AbortController().signal });
    spawn.mock.results[0].value.emit("close", 0, null);
    expect([await running, spawn.mock.calls[0][2]]).toMatchObject([{ code: 0 }, { detached: true }]);
  });
});
