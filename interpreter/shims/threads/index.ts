/** The shims for threads that each target has. */
import { later } from "../../calls/frames";
import type { TargetInfo } from "../../ir/items";
import { functionAt } from "../../memory/items";
import { join, spawn, threadById } from "../../threads/life";
import { giving, spin } from "../../threads/scheduler";
import { bool, ptr, rustShim, unit, usize, type Shims } from "../define";
import { linuxThreads } from "./linux";
import { macosThreads } from "./macos";
import { posixThreads } from "./posix";
import { posixLocks } from "./posix-locks";
import { windowsThreads } from "./windows";

const everywhere: Shims = {
  miri_spin_loop: rustShim([], unit, spin),

  miri_thread_spawn: rustShim([ptr, ptr], usize, (m, start, argument) => {
    return spawn(m, m.program.linkAs(functionAt(m, start), "Rust", ["*mut u8"], "()"), argument).id;
  }),

  miri_thread_join: rustShim([usize], bool, (m, id) => {
    const thread = threadById(m, id);
    if (thread === undefined) return 0;
    join(m, thread, true);
    return later(m, giving, 1);
  }),
};

export function threadShims({ os, family }: TargetInfo): Shims[] {
  const tables = [everywhere];
  if (family === "unix") tables.push(posixThreads, posixLocks);
  if (os === "macos") tables.push(macosThreads);
  if (os === "windows") tables.push(windowsThreads);
  if (os === "linux") tables.push(linuxThreads);
  return tables;
}
