/** Finds the clang that compiles C for the checked machine. */
import { realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { programsNamed } from "../process";
import type { Environment } from "../types";

/** The first whose LLVM text has opaque pointers. */
const oldestClang = 15;
/** Debian and Ubuntu install each release as `clang-NN`. This leaves room for those to come. */
const newestClang = 40;

const packages: Partial<Record<NodeJS.Platform, string>> = {
  darwin: "`xcode-select --install`",
  win32: "`winget install LLVM.LLVM`",
};

export const howToGetClang = `install clang ${oldestClang} or later (${
  packages[process.platform] ?? "such as with `apt install clang`"
}), or name it with MIRSCOPE_CLANG`;

/** The programs that may be it, best first. */
function clangCandidates(env: Environment): string[] {
  const chosen = env.MIRSCOPE_CLANG;
  if (chosen && !/[\\/]/.test(chosen)) return programsNamed(chosen.replace(/\.exe$/, ""), env).slice(0, 1);
  if (chosen) return statSync(chosen, { throwIfNoEntry: false })?.isFile() ? [resolve(chosen)] : [];
  const numbered = Array.from({ length: newestClang - oldestClang + 1 }, (_, age) => `clang-${newestClang - age}`);
  return ["clang", ...numbered].flatMap((name) => programsNamed(name, env));
}

/** Where `clang` is a link to an old release, its target's name tells so without starting it. */
function isKnownToBeOld(path: string): boolean {
  const release = /(?:llvm|clang)-(\d+)(?:[\\/]bin[\\/]clang)?$/.exec(realpathSync(path));
  return release !== null && Number(release[1]) < oldestClang;
}

export function findClang(env: Environment): string | undefined {
  const candidates = clangCandidates(env);
  return candidates.find((path) => !isKnownToBeOld(path)) ?? candidates.at(0);
}

export function whyNoClang({ MIRSCOPE_CLANG: chosen }: Environment): string {
  return chosen ? `MIRSCOPE_CLANG is \`${chosen}\`, which does not exist` : "clang is not installed";
}

/** Why this clang cannot be used, from its `--version` or from the LLVM text that it wrote. */
export function whyTooOld(clang: string, text: string): string | undefined {
  const release = /clang version (\d+)/.exec(text)?.[1];
  return release !== undefined && Number(release) < oldestClang ? `${clang} is clang ${release}` : undefined;
}
