import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { afterAll } from "vitest";

export const root = resolve(__dirname, "../../..");

export interface Ran {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string | undefined>;
  input?: string;
  /** Sends Ctrl-C once the output so far holds this. */
  interruptAt?: string;
  /** A command that starts the program, such as `prlimit`. */
  under?: string[];
  started?: (pid: number) => void;
}

/** Variables of the machine that runs the tests, which would change what mirscope does or prints. */
const neutral = Object.fromEntries(
  [
    "MIRIFLAGS",
    "NO_COLOR",
    "CARGO_TERM_COLOR",
    "GITHUB_ACTIONS",
    "GITHUB_WORKSPACE",
    "RUSTFLAGS",
    "RUSTDOCFLAGS",
    "CARGO_ENCODED_RUSTFLAGS",
    "CARGO_TARGET_DIR",
  ].map((name) => [name, undefined]),
);

export function command(program: string, args: string[], options: RunOptions = {}): Promise<Ran> {
  const [first, ...rest] = [...(options.under ?? []), program, ...args];
  const child = spawn(first, rest, { cwd: options.cwd ?? root, env: { ...process.env, ...neutral, ...options.env } });
  if (child.pid !== undefined) options.started?.(child.pid);
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text: string) => {
      output[stream] += text;
      if (options.interruptAt && !child.killed && output[stream].includes(options.interruptAt)) child.kill("SIGINT");
    });
  }
  child.stdin.on("error", () => {}).end(options.input);
  return new Promise((done, fail) => child.on("error", fail).on("close", (code) => done({ code, ...output })));
}

/** Runs the built command line, in the project's root unless told otherwise. */
export function mirscope(args: string[], options?: RunOptions): Promise<Ran> {
  return command(process.execPath, [join(root, "dist/cli.js"), ...args], options);
}

const folders: string[] = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** A new folder that holds these files, and goes when the test file is done. */
export function folderWith(files: Record<string, string | Uint8Array> = {}): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "mirscope-test-")));
  folders.push(folder);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
