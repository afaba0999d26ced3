/** Runs the driver on one crate, through the cache. */
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseDepInfo } from "./dep-info";
import { type Compiled, lookUp, store, trimWhile } from "./export-cache";
import { cacheAdvice, digest, environmentOf, exportsFolder, makePrivateFolder, nonce, remove } from "./paths";
import type { Finished } from "./process";
import type { Compiler } from "./toolchain";
import { type Context, type RustcDiagnostic, ToolError } from "./types";

export interface Compilation {
  /** For rustc: the input, then flags. */
  args: readonly string[];
  cwd: string;
  /** The source, when the input is `-`. */
  input?: string;
  /** Variables that steer the compiler itself, which dep-info does not list. */
  variables?: Record<string, string>;
  /** Only asks whether it compiles. */
  checkOnly?: boolean;
}

function parseMessage(line: string): RustcDiagnostic | string {
  if (!line.startsWith('{"$message_type":"diagnostic"')) return line;
  try {
    return JSON.parse(line) as RustcDiagnostic;
  } catch {
    return line;
  }
}

// eslint-disable-next-line no-control-regex -- terminal colours begin with the escape character
const colours = /\x1b\[[0-9;]*m/g;

export function withoutColours(text: string): string {
  return text.replace(colours, "");
}

export function messageText(message: RustcDiagnostic | string, color = false): string {
  const text = typeof message === "string" ? `${message}\n` : (message.rendered ?? "");
  return color ? text : withoutColours(text);
}

export function relay(message: RustcDiagnostic | string, folder: string, context: Context): void {
  context.log?.(messageText(message, context.color));
  if (typeof message !== "string") context.diagnostic?.({ ...message, rendered: messageText(message) }, folder);
}

async function runDriver(compiler: Compiler, compilation: Compilation, key: string, context: Context) {
  const [{ run, howItEnded }, { driverArguments, driverEnvironment }] = await Promise.all([
    import("./process"),
    import("./environment"),
  ]);
  const env = environmentOf(context);
  const { cwd, input, checkOnly } = compilation;
  // A new name each time, so that an export never changes under a run that is reading it.
  const scratch = join(exportsFolder(env), `${key}-${nonce()}`);
  const ir = checkOnly ? undefined : `${scratch}.mir`;
  const args = [
    ...driverArguments(compiler),
    ...["--out-dir", scratch],
    ...["--error-format=json", "--json=diagnostic-rendered-ansi", "-Zbinary-dep-depinfo"],
    checkOnly ? "--emit=dep-info,metadata" : "--emit=dep-info,link",
    ...compilation.args,
  ];
  makePrivateFolder(scratch);
  context.compiling?.(compiler.warmUp);
  try {
    const since = Date.now();
    const running = run(compiler.driver, args, {
      cwd,
      input,
      signal: context.signal,
      env: {
        ...driverEnvironment(compiler.toolchain, env),
        ...compilation.variables,
        MIRSCOPE_EXPORT: ir,
        MIRSCOPE_PRECOMPILED: compiler.precompiled,
      },
    });
    const finished = await trimWhile(running, env);
    const messages = finished.stderr.split(/\r?\n/).filter(Boolean).map(parseMessage);
    const ok = finished.code === 0;
    if (!ok) refuseMishap(finished, howItEnded(finished), messages);
    const compiled: Compiled = { ok, messages, ir: ok && ir && existsSync(ir) ? ir : undefined };
    const depInfo = readdirSync(scratch).find((name) => name.endsWith(".d"));
    if (depInfo && (ok || isVerdictOnSource(messages))) {
      const { files, variables } = parseDepInfo(readFileSync(join(scratch, depInfo), "utf8"));
      context.readVariables?.(variables);
      const argumentFiles = args.filter((arg) => arg.startsWith("@")).map((arg) => arg.slice(1));
      const read = [...files, ...argumentFiles].map((file) => resolve(cwd, file));
      store(key, compiled, { files: read.filter((file) => !file.startsWith(compiler.sysroot)), variables, since }, env);
    }
    return compiled;
  } finally {
    remove(scratch);
  }
}

/** Throws unless it was the program that failed to compile, which for a `compile_fail` doc test would be a pass. */
function refuseMishap({ code, signal }: Finished, how: string, messages: Compiled["messages"]): void {
  const errors = messages.filter((message) => typeof message !== "string" && message.level.startsWith("error"));
  const said = messages.map((message) => messageText(message)).join("");
  // ENOSPC, and EDQUOT or ERROR_DISK_FULL on each system.
  const full = { darwin: "28|69", win32: "39|112" }[process.platform as string] ?? "28|122";
  if (new RegExp(`^error.*\\(os error (${full})\\)`, "m").test(said)) {
    throw new ToolError(`the exporter cannot write: the disk is full\n${cacheAdvice}`);
  }
  if (code === 1 && errors.length > 0) return;
  // These come from outside, as when memory runs out, and so does the code 1 on Windows. Any other end is a crash of ours.
  const Fault = code === 1 || /^SIG(KILL|TERM|INT|HUP|XCPU|XFSZ)$/.test(signal ?? "") ? ToolError : Error;
  throw new Fault(`the exporter ${how}\n${said}`.trimEnd());
}

/** Whether a failure will repeat while the listed inputs stay. A missing file or crate is not listed, nor is a full disk. */
function isVerdictOnSource(messages: Compiled["messages"]): boolean {
  const errors = messages.filter((message) => typeof message !== "string").filter(({ level }) => level === "error");
  const causes = errors.filter(({ message }) => !message.startsWith("aborting due to"));
  const outside = ({ spans, code, message }: RustcDiagnostic): boolean =>
    spans.length === 0 ||
    /^E0(46\d|514|519|583|761|786)$/.test(code?.code ?? "") ||
    /os error|couldn't (read|find)|extern location/.test(message);
  return causes.length > 0 && !causes.some(outside);
}

export async function compile(compiler: Compiler, compilation: Compilation, context: Context): Promise<Compiled> {
  const key = digest(compiler.driver, compiler.sysroot, JSON.stringify(compilation));
  const known = lookUp(key, environmentOf(context));
  if (known) context.readVariables?.(known.variables.map(([name]) => name));
  return known ?? runDriver(compiler, compilation, key, context);
}
