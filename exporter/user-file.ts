/** Looking at a file that the user names, so that whatever is wrong with it is told by its cause. */
import { type Stats, closeSync, openSync, readSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { getSystemErrorMap } from "node:util";
import { systemError } from "./system-error";
import { ToolError } from "./types";

/** The system's own words, if it was the system that refused. Such an error is the user's to fix, not a fault. */
export function systemRefusal(error: unknown): string | undefined {
  const { errno, syscall, path } = systemError(error);
  if (errno === undefined || syscall === undefined) return undefined;
  const [, reason = `error ${errno}`] = getSystemErrorMap().get(errno) ?? [];
  return `cannot ${path === undefined ? syscall.replace("uv_cwd", "use the working directory") : `use ${path}`}: ${reason}`;
}

function isUtf16(path: string): boolean {
  const file = openSync(path, "r");
  try {
    const start = Buffer.alloc(2, " ");
    readSync(file, start);
    return ["fffe", "feff"].includes(start.toString("hex")) || (start[0] === 0) !== (start[1] === 0);
  } finally {
    closeSync(file);
  }
}

/** `file` is Rust or IR, as the user spelt it. A pipe is left unread. */
export function inspectProgramFile(file: string, cwd: string): Stats {
  const path = resolve(cwd, file);
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) throw new ToolError(`${file} does not exist`);
    if (stats.isDirectory()) throw new ToolError(`${file} is a folder, not a file`);
    if (stats.isFile() && isUtf16(path)) throw new ToolError(`${file} is saved as UTF-16; save it as UTF-8`);
    return stats;
  } catch (error) {
    const refusal = systemRefusal(error);
    throw refusal === undefined ? error : new ToolError(refusal);
  }
}
