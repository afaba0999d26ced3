import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, readdirSync, renameSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { ToolError, clean, doctor, isSetUp, setUp } from "../../../exporter";
import { cacheRoot } from "../../../exporter/paths";
import { fakeMachine, host } from "./fake-machine";

afterEach(() => vi.restoreAllMocks());

const asUser = (id: number) => vi.spyOn(process, "getuid").mockReturnValue(id);
const states = async (machine) =>
  (await doctor(undefined, machine.context()))
    .filter(({ state }) => state !== "optional")
    .map(({ state }) => state)
    .join(" ");

describe.skipIf(process.platform === "win32")("set-up", () => {
  test("with rustup: asks, installs the components, and then has nothing left to do", async () => {
    const machine = fakeMachine({ rustup: true });
    machine.set("default", "stable");
    expect(await states(machine)).toBe("ok ok missing");
    await setUp([], machine.context());

    expect(machine.asked).toHaveLength(1);
    expect(machine.asked[0].steps[0]).toMatch(/Rust 1\.96\.0 with rustup.*MB/);
    expect(machine.asked[0].duration).toMatch(/minutes/);
    expect(machine.calls("rustup toolchain install")).toEqual([
      "rustup toolchain install 1.96.0 --profile minimal --no-self-update --component rustc-dev --component rust-src --component llvm-tools",
    ]);
    expect(machine.read("default")).toBe("stable");
    expect(machine.progress.map(({ detail }) => detail)).toEqual(
      expect.arrayContaining(["downloading component 'rustc-dev'", "Compiling first"]),
    );
    expect(statSync(machine.env.MIRSCOPE_CACHE).mode & 0o077).toBe(0);
    expect(await states(machine)).toBe("ok ok ok ok ok");

    machine.set("calls");
    await setUp([], machine.context());
    expect(machine.calls()).toEqual([]);
  });

  test("rustup is found in cargo's home, wherever that is", async () => {
    const machine = fakeMachine({ rustup: "in cargo's home" });
    for (const env of [{ HOME: "/nowhere" }, { CARGO_HOME: undefined }]) {
      const lines = await doctor(undefined, machine.context({ env }));
      expect(lines.find(({ subject }) => subject === "toolchain")?.fix).toMatch(/^mirscope setup/);
    }
    await setUp([], machine.context());
    expect(machine.calls("rustup toolchain install")).toHaveLength(1);
  });

  test("with rustup, the offer and a failed download both name crates.io", async () => {
    const machine = fakeMachine({ rustup: true });
    machine.set("no-registry", "error: failed to get `cfg-if` as a dependency of package `std v0.0.0`");
    await expect(setUp([], machine.context())).rejects.toThrow(
      /note: building the standard library .* from crates\.io/,
    );
    expect(machine.asked[0].steps.join("\n")).toContain("dependencies from crates.io");
  });

  test("a failed build names the configuration that cargo read", async () => {
    const machine = fakeMachine({ rustup: "in cargo's home" });
    machine.set(".cargo/config.toml");
    machine.set("break");
    await expect(setUp([], machine.context())).rejects.toThrow(`settings in ${machine.root}/.cargo/config.toml`);
  });

  test.each([
    [host, false],
    ["x86_64-unknown-linux-musl", true],
  ])("on %s, what links to the compiler is built with -crt-static: %s", async (FAKE_HOST, isMusl) => {
    const machine = fakeMachine({ system: true });
    const rustlib = join(machine.root, "usr/lib/rustlib");
    renameSync(join(rustlib, host), join(rustlib, FAKE_HOST));
    await setUp([], machine.context({ env: { FAKE_HOST } }));
    for (const build of ["env-build", "env-drive"]) {
      expect(machine.read(build).includes("-Ctarget-feature=-crt-static")).toBe(isMusl);
    }
  });

  test("a user without a default toolchain still has none", async () => {
    const machine = fakeMachine({ rustup: true });
    await setUp([], machine.context());
    expect(existsSync(join(machine.root, "default"))).toBe(false);
  });

  test.each([undefined, async () => false])("without consent nothing is installed or written", async (consent) => {
    const machine = fakeMachine({ rustup: true, system: true });
    await expect(setUp([], machine.context({ consent }))).rejects.toThrow(
      /Rust 1\.96\.0.*`mirscope setup --rust 1.96`/,
    );
    expect([...machine.calls("rustup toolchain install"), ...machine.calls("cargo")]).toEqual([]);
    expect(existsSync(machine.env.MIRSCOPE_CACHE)).toBe(false);
    expect(await isSetUp(machine.context())).toBe(false);
  });

  test("from source: builds the compiler's libraries for this very compiler, and keeps only them", async () => {
    const machine = fakeMachine({ system: true });
    await setUp(
      [],
      machine.context({
        env: {
          RUSTFLAGS: "-Cpanic=abort",
          CARGO_PROFILE_RELEASE_LTO: "fat",
          CARGO_RESOLVER_LOCKFILE_PATH: "/Cargo.lock",
        },
      }),
    );
    expect(machine.calls("cargo")[0]).toContain("-p rustc-main -p rustc_driver --features rustc-main/max_level_info");
    const env = machine.read("env-build");
    expect(env).toContain("CFG_VERSION=1.96.0 (fake 2026-05-25)\n");
    expect(env).toContain("CARGO_ENCODED_RUSTFLAGS=-Zforce-unstable-if-unmarked");
    expect(env).not.toMatch(/CARGO_PROFILE_RELEASE_LTO|CARGO_RESOLVER_LOCKFILE_PATH/);
    const libraries = readdirSync(join(machine.toolchain, "devroot/lib/rustlib", host, "lib"));
    expect(libraries.sort()).toEqual(["libmacros.so", "librustc_middle-1.rmeta", "libstd-1.rlib"]);
    expect(existsSync(join(machine.toolchain, "build"))).toBe(false);
  });

  test("when rustup's server cannot be reached, it says so and asks again for the other way", async () => {
    const machine = fakeMachine({ rustup: true, system: true });
    machine.set("default", "stable");
    machine.set("offline");
    let log = "";
    await setUp([], machine.context({ log: (text) => (log += text) }));
    expect(log).toContain("could not download file");
    expect(machine.asked.map(({ steps }) => steps[0].split(" ")[0])).toEqual(["Install", "Build"]);
  });

  test("on Debian, root gets the packages installed", async () => {
    asUser(0);
    const machine = fakeMachine({ apt: true });
    await setUp([], machine.context());
    expect(machine.asked[0].steps[0]).toContain("rustc-web, cargo-web, rust-web-src");
    expect(machine.calls("apt-get install")[0]).toMatch(/--no-remove .*rustc-web cargo-web rust-web-src$/);
    expect(await isSetUp(machine.context())).toBe(true);
  });

  test("on Debian, anyone else is told the command", async () => {
    asUser(1000);
    const machine = fakeMachine({ apt: true });
    await expect(setUp([], machine.context())).rejects.toThrow("sudo apt-get install rustc-web cargo-web rust-web-src");
    expect(machine.calls("apt-get")).toEqual([]);
  });

  test("packages of another version are not installed", async () => {
    asUser(0);
    const machine = fakeMachine({ apt: true });
    machine.set("candidate", "1.99.0+dfsg1-1");
    await expect(setUp([], machine.context())).rejects.toThrow(/offers rustc-web 1\.99\.0.*needs Rust 1\.96/);
    expect(machine.calls("apt-get install")).toEqual([]);
  });

  test("with no way at all, it says where to get rustup", async () => {
    await expect(setUp([], fakeMachine({}).context())).rejects.toThrow("https://rustup.rs");
  });

  test("an interrupted build, and then a failed one, go on from where they were", async () => {
    const machine = fakeMachine({ system: true });
    const controller = new AbortController();
    machine.set("hang");
    const progress = ({ detail }) => detail && controller.abort(new Error("enough"));
    await expect(setUp([], machine.context({ signal: controller.signal, progress }))).rejects.toThrow("enough");
    machine.unset("hang");
    const kept = join(machine.toolchain, "build/half-done");
    writeFileSync(kept, "");

    machine.set("break");
    const failure = await setUp([], machine.context()).catch((error) => error);
    expect(failure).toBeInstanceOf(ToolError);
    expect(failure.message).toContain("the linker is broken");
    expect(existsSync(kept)).toBe(true);
    expect(await isSetUp(machine.context())).toBe(false);

    machine.unset("break");
    await setUp([], machine.context());
    expect(await states(machine)).toBe("ok ok ok ok ok");
  });

  test("two at once build everything once", async () => {
    const machine = fakeMachine({ system: true });
    await Promise.all([setUp([], machine.context()), setUp([], machine.context())]);
    expect(machine.calls("cargo")).toHaveLength(3);
  });

  test("the lock of a killed set-up is taken over", async () => {
    const machine = fakeMachine({ system: true });
    mkdirSync(machine.toolchain, { recursive: true });
    writeFileSync(join(machine.toolchain, "install.lock"), `${spawnSync("true").pid} ${hostname()}`);
    await setUp([], machine.context());
    expect(await isSetUp(machine.context())).toBe(true);
  });

  test("each target and each library source gets a sysroot of its own", async () => {
    const machine = fakeMachine({ rustup: true });
    const sysroots = () => readdirSync(join(machine.toolchain, "sysroots")).length;
    await setUp([host], machine.context());
    expect(machine.read("sysroot.toml")).toMatch(/^sysroot = /m);
    await setUp(["thumbv7m-none-eabi"], machine.context());
    expect(machine.read("sysroot.toml")).toMatch(/^core = /m);
    await setUp([], machine.context({ env: { MIRI_NO_STD: "1" } }));
    expect(sysroots()).toBe(3);

    const library = join(machine.root, "package/lib/rustlib/src/rust/library");
    const own = machine.context({ env: { MIRI_LIB_SRC: library } });
    await expect(setUp([], own)).rejects.toThrow(/MIRI_LIB_SRC .* not the `library` folder/);
    mkdirSync(join(library, "std"));
    for (const text of ["first", "edited"]) {
      writeFileSync(join(library, "std/Cargo.toml"), text);
      await setUp([], own);
    }
    expect(sysroots()).toBe(5);
    await expect(setUp(["x86-64-linux"], machine.context())).rejects.toThrow("no target named `x86-64-linux`");
  });

  test("a toolchain that was removed is noticed, and a damaged record is made again", async () => {
    const machine = fakeMachine({ rustup: true });
    await setUp([], machine.context());
    const record = join(machine.toolchain, "toolchain.json");
    writeFileSync(record, readFileSync(record, "utf8").slice(0, 40));
    await setUp([], machine.context({ consent: undefined }));
    machine.unset("toolchains/1.96.0");
    expect(await isSetUp(machine.context())).toBe(false);
  });

  test("clean removes mirscope's folders and nothing beside them", async () => {
    const machine = fakeMachine({ rustup: true });
    await setUp([], machine.context());
    machine.set("cache/mine");
    machine.set("toolchains/1.96.0/bin/cargo", "#!/bin/sh\necho 'error: could not find `Cargo.toml`' >&2; exit 101");
    await clean({ cwd: machine.root, all: false }, machine.context());
    expect(await states(machine)).toBe("ok ok ok ok pending");
    await clean({ cwd: machine.root, all: true }, machine.context());
    expect(readdirSync(machine.env.MIRSCOPE_CACHE)).toEqual(["mine"]);
  });

  test("a cache that cannot be made is the user's to fix", async () => {
    const machine = fakeMachine({ rustup: true });
    const blocked = machine.context({ env: { MIRSCOPE_CACHE: join(machine.root, "calls/cache") } });
    await expect(setUp([], blocked)).rejects.toThrow(/cannot use .*\nMIRSCOPE_CACHE moves the cache/);
  });
});

test("the cache lies where each system keeps caches", () => {
  expect(cacheRoot({ HOME: "/h" }, "linux")).toBe(join("/h/.cache/mirscope"));
  expect(cacheRoot({ HOME: "/h", XDG_CACHE_HOME: "/x" }, "linux")).toBe(join("/x/mirscope"));
  expect(cacheRoot({ HOME: "/h", XDG_CACHE_HOME: "x" }, "linux")).toBe(join("/h/.cache/mirscope"));
  expect(cacheRoot({ HOME: "/h" }, "darwin")).toBe(join("/h/Library/Caches/mirscope"));
  expect(cacheRoot({ LOCALAPPDATA: "/l" }, "win32")).toBe(join("/l/mirscope"));
});
