/** Makes a bundle's bytecode on the machine that will run it, the first time that it is missing. */
import type * as ChildProcess from "node:child_process";
import { rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { ignoringDiskFaults } from "../../exporter/paths";
import { bytecodePath, isOwn, readBytecode } from "./bytecode-file";

/** An attempt that failed, say on a full disk, is not repeated for this long. */
const RETRY_MS = 10 * 60_000;
const TIMEOUT_MS = 20_000;

/**
 * Of the workers that start together, one makes the file and the others go on without it. The cache's folder is never
 * created here, so `mirscope --help` leaves nothing behind, and `sudo mirscope` leaves nothing in another user's cache.
 */
function claim(path: string): boolean {
  let claimed = false;
  ignoringDiskFaults(() => {
    if (!isOwn(statSync(dirname(path)))) return;
    const earlier = statSync(path, { throwIfNoEntry: false });
    if (earlier && Math.abs(Date.now() - earlier.mtimeMs) > RETRY_MS) rmSync(path, { recursive: true, force: true });
    writeFileSync(path, "", { flag: "wx", mode: 0o600 });
    claimed = true;
  });
  return claimed;
}

function precompile(bundle: string, path: string, claimPath: string): void {
  const { spawnSync } = createRequire(__filename)("node:child_process") as typeof ChildProcess;
  spawnSync(process.execPath, [join(dirname(bundle), "precompile.js"), bundle, path, claimPath], {
    // Without this, VS Code's executable would open a window.
    env: { ...process.env, ELECTRON_RUN_AS_NODE: "1" },
    stdio: "ignore",
    timeout: TIMEOUT_MS,
    windowsHide: true,
  });
}

/** Gives nothing if the cache cannot be used. V8 then compiles the source, which only takes longer. */
export function bytecodeOf(bundle: string, source: Buffer): Buffer | undefined {
  let bytecode: Buffer | undefined;
  ignoringDiskFaults(() => {
    const path = bytecodePath(bundle);
    const claimPath = `${path}.claim.partial`;
    bytecode = readBytecode(path, source);
    if (bytecode !== undefined || !claim(claimPath)) return;
    precompile(bundle, path, claimPath);
    bytecode = readBytecode(path, source);
    // If Node was upgraded while this one runs, the new file is of no use here, and another attempt would be none either.
    if (bytecode === undefined) claim(claimPath);
  });
  return bytecode;
}
