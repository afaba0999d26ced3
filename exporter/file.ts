/** Exports a lone file. */
import { basename, resolve } from "node:path";
import { BuildFailure, failedCrate } from "./build-failure";
import { compile, relay } from "./compile";
import { buildWithSuitableRust } from "./switching";
import type { Compiler } from "./toolchain";
import { type Context, type FileRequest, ToolError } from "./types";
import { inspectProgramFile } from "./user-file";

/** rustc derives the crate's name from the file's, and refuses one with a space or a dot in it. */
function crateNameFlags(file: string, flags: readonly string[]): string[] {
  const stem = basename(file, ".rs");
  const name = stem.replace(/[^\p{Alphabetic}\p{N}_]/gu, "_");
  const needed = name !== stem.replaceAll("-", "_") || stem.startsWith("-");
  return needed && !flags.some((flag) => flag.startsWith("--crate-name")) ? ["--crate-name", name] : [];
}

export async function exportLoneFile(request: FileRequest, context: Context): Promise<string> {
  const { file, cwd, flags = [] } = request;
  inspectProgramFile(file, cwd);
  const target = request.target?.endsWith(".json") ? resolve(cwd, request.target) : request.target;
  const args = [
    /^[-@]/.test(file) ? `./${file}` : file,
    `--edition=${request.edition ?? "2021"}`,
    ...crateNameFlags(file, flags),
    ...(request.test && !flags.includes("--test") ? ["--test"] : []),
    ...flags,
  ];
  const build = async (compiler: Compiler, context: Context): Promise<string> => {
    const { ok, ir, messages } = await compile(compiler, { args, cwd }, context);
    for (const message of messages) relay(message, cwd, context);
    if (!ok)
      throw new BuildFailure(`could not compile ${file}`, { failed: [failedCrate(file, resolve(cwd, file), args)] });
    if (!ir) throw new ToolError(`${file} is not a program: only a binary crate or tests can be run`);
    if (!request.cFiles?.length) return ir;
    return (await import("./link/lone-file")).linkLoneFile(ir, request, compiler.target, context);
  };
  return buildWithSuitableRust({ target, showsProgress: false, build }, context);
}
