/** Has clang compile C files to LLVM text, through the cache. */
import { existsSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, resolve } from "node:path";
import { lookUp, store } from "../export-cache";
import { inParallel } from "../parallel";
import { digest, environmentOf, exportsFolder, makePrivateFolder, nonce, remove, stamp } from "../paths";
import { howItEnded, run } from "../process";
import { type Context, type Environment, ToolError } from "../types";
import { findClang, howToGetClang, whyNoClang, whyTooOld } from "./clang";
import { clangFlags, refusedFlags } from "./flags";

/** A file that is not Rust, and how it is to be compiled. */
export interface Source {
  /** As the compiler is given it, which `__FILE__` shows. */
  file: string;
  cwd: string;
  flags: readonly string[];
  /** The variables that add to the search for headers. */
  variables: Environment;
  /** What the native compiler made of it. */
  object?: string;
}

export interface CompiledUnit {
  source: Source;
  /** The file with its LLVM text. Another text gets another name. */
  llvm: string;
}

export interface FailedUnit {
  source: Source;
  /** Completes "it cannot be checked: …". */
  reason: string;
  /** All that clang said, if it ran. */
  said?: string;
}

export type UnitResult = CompiledUnit | FailedUnit;

function otherLanguage(file: string): string | undefined {
  if (/\.[ci]$/.test(file)) return undefined;
  if (/\.(s|S|sx|asm)$/.test(file)) return "assembly";
  return /\.(cc|cpp|cxx|c\+\+|C)$/.test(file) ? "C++" : "not C";
}

/** The files in the rule that `-MD` writes. */
function prerequisites(rule: string): string[] {
  const words = rule.replace(/\\\r?\n/g, " ").match(/(?:\\[ #]|\S)+/g) ?? [];
  return words.slice(1).map((word) => word.replace(/\\([ #])/g, "$1").replaceAll("$$", "$"));
}

async function runClang(clang: string, source: Source, flags: string[], key: string, context: Context) {
  const env = environmentOf(context);
  const { file, cwd, variables } = source;
  const llvm = join(exportsFolder(env), `${key}-${nonce()}.ll`);
  const rule = `${llvm}.partial`;
  const files = ["-MD", "-MT", "unit", "-MF", rule, "-o", llvm, /^[-@]/.test(file) ? `./${file}` : file];
  const options = { cwd, env: { ...env, ...variables }, signal: context.signal };
  makePrivateFolder(exportsFolder(env));
  try {
    const since = Date.now();
    let finished = await run(clang, [...flags, ...files], options);
    const refused = refusedFlags(finished.stderr);
    if (refused.length > 0)
      finished = await run(clang, [...flags.filter((flag) => !refused.includes(flag)), ...files], options);
    if (finished.code !== 0 || !existsSync(llvm)) {
      const error = /^.*\berror: .*$/m.exec(finished.stderr)?.[0] ?? `it ${howItEnded(finished)}`;
      return { source, reason: `clang cannot compile it: ${error}`, said: finished.stderr };
    }
    const old = whyTooOld(clang, /producer: "[^"]*"/.exec(readFileSync(llvm, "latin1"))?.[0] ?? "");
    if (old) {
      remove(llvm);
      return { source, reason: `${old}; ${howToGetClang}` };
    }
    const read = prerequisites(readFileSync(rule, "utf8")).map((path) => resolve(cwd, path));
    store(key, { ok: true, ir: llvm, messages: [] }, { files: read, variables: [], since }, env);
    return { source, llvm };
  } finally {
    remove(rule);
  }
}

async function compileUnit(clang: string | undefined, source: Source, target: string, context: Context) {
  const env = environmentOf(context);
  const language = otherLanguage(source.file);
  if (language) return { source, reason: `it is ${language}` };
  if (!existsSync(resolve(source.cwd, source.file))) return { source, reason: "the file no longer exists" };
  if (clang === undefined) return { source, reason: `${whyNoClang(env)}; ${howToGetClang}` };
  const flags = clangFlags(source.flags, target);
  const key = digest(clang, stamp(clang), JSON.stringify([source.file, source.cwd, source.variables, flags]));
  const llvm = lookUp(key, env)?.ir;
  if (llvm !== undefined) return { source, llvm };
  context.progress?.({ title: "Compiling C", detail: source.file });
  return runClang(clang, source, flags, key, context).catch((error: unknown) => {
    if (!(error instanceof ToolError)) throw error;
    return { source, reason: `${error.message}; ${howToGetClang}` };
  });
}

/** One result for each source, in their order. */
export async function compileUnits(sources: readonly Source[], target: string, context: Context) {
  const clang = findClang(environmentOf(context));
  const results: UnitResult[] = [];
  await inParallel([...sources.entries()], availableParallelism(), async ([index, source]) => {
    results[index] = await compileUnit(clang, source, target, context);
  });
  return results;
}
