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

  test("cargo shares the console if there is one, and otherwise git and ssh are told not to ask", async () => {
    const { run, spawn, promptEnvironment } = await pretend("win32");
    const running = run("cargo.exe", [], { env: {}, signal: new AbortController().signal, terminal: true });
    spawn.mock.results[0].value.emit("close", 0, null);
    await running;
    expect(spawn.mock.calls[0][2]).toMatchObject({ detached: false, windowsHide: false });
    expect(promptEnvironment({ terminal: true })).toEqual({});
    expect(promptEnvironment({})).toEqual({ GIT_TERMINAL_PROMPT: "0", SSH_ASKPASS_REQUIRE: "force" });
  });

  test("the standard library is built within 260 characters, under the longest name of an account", async () => {
    const { toolchainFolder } = await pretend("win32");
    const { sysrootBuildFolder } = await import("../../../exporter/setup/sysroot");
    const env = { MIRSCOPE_CACHE: `C:\\Users\\${"n".repeat(20)}\\AppData\\Local\\mirscope` };
    const hash = "f".repeat(16);
    const sysroot = `${toolchainFolder("1.99.1", env)}\\sysroots\\aarch64-pc-windows-msvc-${"f".repeat(24)}`;
    const object = `build_script_build-${hash}.build_script_build.${hash}-cgu.00.rcgu.o`;
    const path = `${sysrootBuildFolder(sysroot)}\\target\\release\\build\\compiler_builtins-${hash}\\${object}`;
    expect(path.length).toBeLessThan(260);
  });

  test("a linker that cannot open a file is explained only if the path is too long", async () => {
    await pretend("win32");
    const { longPathAdvice } = await import("../../../exporter/cargo/failures");
    const said = (length: number) => `LINK : fatal error LNK1104: cannot open file '${"C:\\".padEnd(length, "a")}'`;
    expect(longPathAdvice(said(260), "MIRSCOPE_CACHE")).toMatch(/260 characters.*give MIRSCOPE_CACHE a short folder/);
    expect(longPathAdvice(said(259), "MIRSCOPE_CACHE")).toBe("");
  });

  describe("`cargo mirscope`", () => {
    const env = { Path: "C:\\npm", USERPROFILE: "C:\\Users\\me" };
    const exe = "C:\\Users\\me\\.cargo\\bin\\cargo-mirscope.exe";

    async function machineWith(...paths: string[]) {
      const files = new Set(paths);
      await pretend("win32", {
        existsSync: (path) => files.has(path),
        statSync: (path) => ({ isFile: () => files.has(path) }),
        mkdirSync: vi.fn(),
        copyFileSync: (from, to) => from === "C:\\w\\mirscope-rustc.exe" && files.add(to),
        renameSync: (from, to) => files.delete(from) && files.add(to),
      });
      const { checkCargoCommand, offerCargoCommand } = await import("../../../exporter/setup/cargo-command");
      const offer = async (answer: boolean) => {
        const consent = vi.fn(async () => answer);
        await offerCargoCommand({ wrappers: "C:\\w" }, { env, consent });
        return consent.mock.calls.length;
      };
      return { offer, doctor: () => checkCargoCommand(env)[0] };
    }

    test("is installed once, and only with consent", async () => {
      const { offer, doctor } = await machineWith("C:\\npm\\mirscope.cmd", "C:\\npm\\cargo-mirscope.cmd");
      expect(await offer(false)).toBe(1);
      expect(doctor()).toMatchObject({ detail: expect.stringContaining("no such command"), fix: "mirscope setup" });
      expect(await offer(true)).toBe(1);
      expect(doctor()).toMatchObject({ state: "ok", detail: exe });
      expect(await offer(true)).toBe(0);
    });

    test("is not offered where it would find no mirscope", async () => {
      const { offer, doctor } = await machineWith();
      expect(await offer(true)).toBe(0);
      expect(doctor()).toMatchObject({ state: "optional", fix: expect.stringContaining("npm install --global") });
    });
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

describe("a file that is busy", () => {
  const busy = () => Object.assign(new Error("busy"), { code: "EPERM" });
  const busyFor = (ms: number) => {
    const free = Date.now() + ms;
    return vi.fn(() => {
      if (Date.now() < free) throw busy();
    });
  };

  test("is waited for on Windows, for seconds, while other work goes on", async () => {
    const { patiently } = await pretend("win32");
    const order: string[] = [];
    setTimeout(() => order.push("other work"), 100);
    await patiently(busyFor(1500)).then(() => order.push("renamed"));
    expect(order).toEqual(["other work", "renamed"]);
  });

  test("is given up after half a minute, or when the work is stopped", async () => {
    const { patiently } = await pretend("win32");
    await expect(patiently(busyFor(Infinity), AbortSignal.abort(new Error("enough")))).rejects.toThrow("enough");
    let now = 0;
    const clock = vi.spyOn(Date, "now").mockImplementation(() => now);
    const change = () => {
      now += 10_000;
      throw busy();
    };
    await expect(patiently(change).finally(() => clock.mockRestore())).rejects.toThrow("busy");
    expect(now).toBe(30_000);
  });

  test("holds up the writer of a cache entry for only a few tries", async () => {
    const renameSync = busyFor(Infinity);
    const { replaceFile } = await pretend("win32", { renameSync, writeFileSync: vi.fn(), rmSync: vi.fn() });
    expect(() => replaceFile("C:\\entry", "")).toThrow("busy");
    expect(renameSync).toHaveBeenCalledTimes(5);
  });

  test("is an error at once elsewhere", async () => {
    const { patiently } = await pretend("darwin");
    const change = busyFor(Infinity);
    await expect(patiently(change)).rejects.toThrow("busy");
    expect(change).toHaveBeenCalledTimes(1);
  });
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
