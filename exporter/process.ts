/** Running other programs. No shell is ever involved. */
import { spawn } from "node:child_process";
import { statSync } from "node:fs";
import { basename, delimiter, resolve } from "node:path";
import type { Readable } from "node:stream";
import { exeSuffix } from "./paths";
import { stopTree } from "./process-tree";
import { type Environment, ToolError } from "./types";

export interface RunOptions {
  env: Environment;
  cwd?: string;
  signal?: AbortSignal;
  input?: string;
  /** Each gets whole lines, without their ends. */
  onStdout?: (line: string) => void;
  onStderr?: (line: string) => void;
  /** Gives the program this process's terminal, and collects nothing. */
  inherit?: boolean;
  /** For a program that may ask for a password: whether it can open this process's terminal to do so. */
  terminal?: boolean;
}

export interface Finished {
  /** Null when a signal ended it. */
  code: number | null;
  signal: string | null;
  stdout: string;
  stderr: string;
}

function collect(stream: Readable | null, onLine?: (line: string) => void): () => string {
  let all = "";
  let partial = "";
  stream?.setEncoding("utf8").on("data", (text: string) => {
    all += text;
    if (!onLine) return;
    const lines = (partial + text).split(/\r?\n/);
    partial = lines.pop() ?? "";
    for (const line of lines) onLine(line);
  });
  stream?.on("end", () => {
    if (partial) onLine?.(partial);
  });
  return () => all;
}

export function run(command: string, args: readonly string[], options: RunOptions): Promise<Finished> {
  const { env, cwd, signal, input, inherit, terminal } = options;
  signal?.throwIfAborted();
  // A child in our group has our terminal, whose Ctrl-C reaches it. One that leads a group has no terminal at all.
  const attached = inherit === true || (terminal ?? signal === undefined);
  const grouped = !attached && process.platform !== "win32";
  const child = spawn(command, args, {
    env,
    cwd,
    detached: grouped,
    // Hiding gives it a console of its own, where nobody would see a question.
    windowsHide: terminal !== true,
    stdio: inherit ? "inherit" : [input === undefined ? "ignore" : "pipe", "pipe", "pipe"],
  });
  // A child that ends without reading its input says why by its exit code.
  child.stdin?.on("error", () => undefined).end(input);
  const stdout = collect(child.stdout, options.onStdout);
  const stderr = collect(child.stderr, options.onStderr);
  const stop = (): void => stopTree(child, grouped ? "group" : inherit ? "itself" : "tree");
  signal?.addEventListener("abort", stop);
  process.setMaxListeners(0).on("exit", stop);
  return new Promise<Finished>((resolve, reject) => {
    child.on("error", (error) => reject(new ToolError(`cannot run ${command}: ${error.message}`)));
    child.on("close", (code, killedBy) => resolve({ code, signal: killedBy, stdout: stdout(), stderr: stderr() }));
  }).finally(() => {
    signal?.removeEventListener("abort", stop);
    process.off("exit", stop);
    signal?.throwIfAborted();
  });
}

export function howItEnded({ code, signal }: Pick<Finished, "code" | "signal">): string {
  return signal ? `was killed by ${signal}` : `ended with exit code ${code}`;
}

/** Gives the program's standard output, or says that `purpose` failed and shows the program's last words. */
export async function runOrExplain(
  purpose: string,
  command: string,
  args: readonly string[],
  options: RunOptions,
): Promise<string> {
  const finished = await run(command, args, options);
  if (finished.code === 0) return finished.stdout;
  const lastWords = (finished.stderr || finished.stdout).trimEnd().split("\n").slice(-40).join("\n");
  throw new ToolError(`could not ${purpose}: ${basename(command)} ${howItEnded(finished)}\n${lastWords}`.trimEnd());
}

/** Windows spells it `Path`, and a copy of the environment no longer ignores case. Of several, Node takes the least. */
function pathVariable(env: Environment): string {
  const spellings = process.platform === "win32" ? Object.keys(env).filter((name) => /^path$/i.test(name)) : [];
  return spellings.sort().at(0) ?? "PATH";
}

export function withPath(env: Environment, folders: readonly string[]): Environment {
  const name = pathVariable(env);
  return { ...env, [name]: [...folders, env[name]].filter(Boolean).join(delimiter) };
}

/** Every program of this name on the `PATH`, in order. */
export function programsNamed(name: string, env: Environment, suffix = exeSuffix): string[] {
  const list = env[pathVariable(env)] ?? "";
  // On Windows an entry may be quoted, and then may hold the delimiter.
  const entries =
    process.platform === "win32"
      ? (list.match(/(?:"[^"]*"|[^;])+/g) ?? []).map((entry) => entry.replaceAll('"', ""))
      : list.split(delimiter);
  // The programs are started in other folders than this one.
  return [...new Set(entries.filter(Boolean).map((folder) => resolve(folder, name + suffix)))].filter((path) => {
    try {
      return statSync(path).isFile();
    } catch {
      return false;
    }
  });
}
