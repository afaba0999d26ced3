/** The environments in which the driver and cargo are run. */
import { digest } from "./paths";
import { withPath } from "./process";
import { type Compiler, type Toolchain, releaseOf, sharedLibraryFolders, wrapperProgram } from "./toolchain";
import type { Context, Environment } from "./types";

export function without(env: Environment, names: RegExp): Environment {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !names.test(name)));
}

/** Windows has no run path in its programs, and looks for libraries on the `PATH`. */
export function driverEnvironment(toolchain: Toolchain, env: Environment): Environment {
  const found = process.platform === "win32" ? withPath(env, sharedLibraryFolders(toolchain)) : env;
  // With huge pages, glibc 2.35 and later spare the compiler most of its page faults.
  const tunables = process.platform === "linux" && { GLIBC_TUNABLES: "glibc.malloc.hugetlb=1" };
  return { ...tunables, ...found, RUSTC_BOOTSTRAP: "1", MIRSCOPE_EXPORT: undefined };
}

/** Makes cargo use this toolchain alone. An empty wrapper overrides one from a configuration file. */
export function cargoEnvironment(toolchain: Toolchain, env: Environment): Environment {
  return {
    ...driverEnvironment(toolchain, env),
    // For build scripts that call rustup's proxies by name.
    ...(toolchain.way === "rustup" && { RUSTUP_TOOLCHAIN: toolchain.rustupName ?? releaseOf(toolchain) }),
    CARGO: toolchain.cargo,
    RUSTC: toolchain.rustc,
    RUSTC_WRAPPER: "",
    RUSTC_WORKSPACE_WRAPPER: "",
    CARGO_TERM_PROGRESS_WHEN: "never",
  };
}

/** Without a terminal, git and ssh must fail at once. On Windows they would ask on a hidden console, and wait for ever. */
export function promptEnvironment({ terminal }: Context): Environment {
  if (terminal) return {};
  return { GIT_TERMINAL_PROMPT: "0", ...(process.platform === "win32" && { SSH_ASKPASS_REQUIRE: "force" }) };
}

/** What exporter/wrapper reads. `flags` are for the crates that get exported, and `root` is their workspace. */
export function wrapperEnvironment(compiler: Compiler, flags: readonly string[], root: string): Environment {
  const { driver, sysroot, precompiled, wrappers } = compiler;
  return {
    RUSTC_WRAPPER: wrapperProgram(wrappers, "rustc"),
    MIRSCOPE_DRIVER: driver,
    MIRSCOPE_SYSROOT: sysroot,
    MIRSCOPE_PRECOMPILED: precompiled,
    MIRSCOPE_FLAGS: flags.join("\x1f"),
    MIRSCOPE_LIBRARY_KEY: digest(sysroot, wrappers),
    // An export holds absolute paths, so it is stale once the workspace has moved.
    MIRSCOPE_EXPORT_KEY: digest(sysroot, wrappers, driver, root, ...flags),
  };
}

/** What the driver needs to compile for the target. */
export function driverArguments({ sysroot, target }: Compiler): string[] {
  return ["--sysroot", sysroot, "--target", target, ...(target.endsWith(".json") ? ["-Zunstable-options"] : [])];
}

/** What cargo needs beside `--target`. */
export function targetArguments(target: string): string[] {
  return target.endsWith(".json") ? ["-Zjson-target-spec"] : [];
}
