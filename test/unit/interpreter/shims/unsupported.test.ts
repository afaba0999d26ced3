/** What a run that mirscope cannot finish says that the program did, and what it advises. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { exportFile } from "../../../../exporter";
import { parseModule, Run } from "../../../../interpreter";
import type { Remark } from "../../../../interpreter/common/finding";
import { defaultOptions, type MachineOptions } from "../../../../interpreter/common/options";
import type { Module } from "../../../../interpreter/ir/items";
import { syscallNames } from "../../../../interpreter/shims/unix/syscall-names";
import { NodeHost } from "../../../../runner/host/node-host";
import { folderWith, root } from "../../../tools/support/cli";
import { describeOnLinux } from "./support";

test("every system call that has a name has its number in an export", () => {
  const exported = readFileSync(join(root, "exporter/driver/src/names/libc.txt"), "utf8").match(/(?<=\bSYS_)\w+/g);
  expect(exported).toEqual(syscallNames);
});

describeOnLinux("an unsupported operation", () => {
  let module: Module;
  beforeAll(async () => {
    const path = await exportFile({ file: join(__dirname, "unsupported.rs"), cwd: root }, {});
    module = parseModule(readFileSync(path), path);
  }, 300_000);

  function told(mode: string, isolation: MachineOptions["isolation"]): Remark {
    const host = new NodeHost({ cwd: folderWith() }, { write: () => {}, notify: () => {} });
    const outcome = new Run(module, { ...defaultOptions, args: ["main", mode], isolation }, host).advance(1e7);
    if (outcome?.kind !== "unsupported") throw new Error(`the run ends with ${JSON.stringify(outcome)}`);
    return outcome.remark;
  }

  const onX86 = [["instruction", "this instruction (`_mm_clflush`) is not supported"]];

  test.each([
    ["status", "spawning a process is not supported"],
    ["output", "spawning a process is not supported"],
    ["fork", "spawning a process (`fork`) is not supported"],
    ["sigaction", "catching signals (`sigaction`) is not supported"],
    ["sigemptyset", "catching signals (`sigemptyset`) is not supported"],
    ["raise", "sending a signal (`raise`) is not supported"],
    ["dlopen", "loading a dynamic library (`dlopen`) is not supported"],
    ["mmap", "mapping a file is not supported"],
    ["raw-socket", "opening a socket other than a TCP"],
    ["syscall", "the system call `getpriority` is not supported"],
    ["syscall-activity", "using io_uring (`io_uring_setup`) is not supported"],
    ["syscall-number", "the system call numbered 9999"],
    ["libc", "the foreign function `getsid`"],
    ["libc-crate", "the foreign function `ttyname`"],
    ["declared-libc", "the foreign function `qsort`"],
    ["std", "`std::os::unix::fs::chroot` is not supported"],
    ...(process.arch === "x64" ? onX86 : []),
  ])("is named in the case %s, with no flag to try", (mode, message) => {
    for (const isolation of ["abort", "off"] as const) {
      const remark = told(mode, isolation);
      expect(remark.message).toContain(message);
      expect(remark.notes.join()).toContain("#[cfg_attr(miri, ignore)]");
      expect(remark.notes.join()).not.toMatch(/-Zmiri|isolation/);
    }
  });

  test("in assembly is named so", () => {
    expect(told("asm", "off")).toMatchObject({ message: expect.stringContaining("inline assembly") });
  });

  test("may be left to a native library if it is not the system's", () => {
    expect(told("foreign", "abort").notes.join()).toContain("-Zmiri-native-lib");
  });

  test("that only isolation stops names the function that was called, and the flag", () => {
    const { message, notes } = told("file", "abort");
    expect(message).toMatch(/^`std::fs::read_to_string`, which calls `open`, is not available/);
    expect(notes.join()).toContain("-Zmiri-disable-isolation");
  });
});
