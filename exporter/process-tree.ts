/** Stopping a program together with all that it has started. Cargo does not pass a signal on to its compilers. */
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";

/** Pairs of a process and its parent. A small Linux may have no `ps`. */
function parents(): number[][] {
  if (process.platform !== "linux") {
    const { stdout, error } = spawnSync("/bin/ps", ["-A", "-o", "pid=", "-o", "ppid="], { encoding: "utf8" });
    return error ? [] : stdout.split("\n").map((line) => line.trim().split(/\s+/).map(Number));
  }
  const read = (name: string): number[][] => {
    try {
      // The line is `PID (NAME) STATE PARENT …`, and the name may hold any character.
      const status = readFileSync(`/proc/${name}/stat`, "latin1");
      return [[Number(name), Number(status.slice(status.lastIndexOf(")")).split(" ")[2])]];
    } catch {
      return [];
    }
  };
  return readdirSync("/proc").flatMap((name) => (/^\d+$/.test(name) ? read(name) : []));
}

function withDescendants(root: number): number[] {
  const all = parents();
  const found = new Set([root]);
  for (const known of found) for (const [pid, parent] of all) if (parent === known) found.add(pid);
  return [...found];
}

/** How to reach what a child has started: it leads a `group`, it is in ours as a `tree`, or it sees to that `itself`. */
export type Reach = "group" | "tree" | "itself";

export function stopTree(child: ChildProcess, reach: Reach): void {
  const { pid } = child;
  if (pid === undefined) return;
  if (process.platform === "win32") {
    // A bare name would be looked for in the project's folder first. Node's exit ends a child that is not detached.
    const taskkill = join(process.env.SystemRoot ?? "C:\\Windows", "System32", "taskkill.exe");
    const options = { stdio: "ignore", detached: true, windowsHide: true } as const;
    spawn(taskkill, ["/pid", String(pid), "/t", "/f"], options).on("error", () => child.kill());
    return;
  }
  // The id of a child that has ended may be another's by now. A group keeps its id while it has members.
  if (reach !== "group" && (child.exitCode ?? child.signalCode) !== null) return;
  for (const target of reach === "tree" ? withDescendants(pid) : [reach === "group" ? -pid : pid]) {
    try {
      process.kill(target, "SIGTERM");
    } catch {
      // It has already ended.
    }
  }
}
