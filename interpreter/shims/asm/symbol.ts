/** Reading the symbol that an export gives to an `asm!` (docs/ir.md), and cutting its template into instructions. */
import type { TargetInfo } from "../../ir/items";

/** It starts as LLVM's intrinsics do, so it is linked as they are: as an instruction, and not a call of the system. */
export const ASSEMBLY_PREFIX = "llvm.asm(";

export interface Operand {
  /** A class such as `reg`, or an explicit register. Empty for a `const`. */
  readonly register: string;
  readonly explicit: boolean;
  /** Which argument is its value. */
  readonly input: number | null;
  /** Which argument points to the place of its result. */
  readonly output: number | null;
  /** That place need not be aligned. */
  readonly packed: boolean;
}

export interface Assembly {
  readonly operands: readonly Operand[];
  readonly argumentCount: number;
  readonly attSyntax: boolean;
  /** Without comments and empty lines. */
  readonly lines: readonly string[];
}

export function isX86({ arch }: TargetInfo): boolean {
  return arch === "x86" || arch === "x86_64";
}

export function isAarch64({ arch }: TargetInfo): boolean {
  return arch === "aarch64" || arch === "arm64ec";
}

/** What starts a comment that runs to the end of its line. On Arm, a `#` inside a line starts a number. */
function commentStart(target: TargetInfo): string {
  if (target.arch === "arm") return "^[ \\t]*#|@";
  if (!isAarch64(target)) return "#";
  return target.os === "macos" ? "^[ \\t]*#|;" : "^[ \\t]*#";
}

function linesOf(target: TargetInfo, template: string): string[] {
  const comment = new RegExp(`/\\*[^]*?\\*/|(?://|${commentStart(target)}).*`, "gm");
  const lines = template.replace(comment, " ").split(/[\n;]/);
  return lines.map((line) => line.trim().replace(/\s+/g, " ")).filter((line) => line !== "");
}

/** Undefined if the symbol is not well formed. */
export function readAssembly(target: TargetInfo, symbol: string): Assembly | undefined {
  const parts = /^llvm\.asm\((.*?)\)(att_syntax)? ([^]*)$/.exec(symbol);
  if (parts === null) return undefined;
  const operands: Operand[] = [];
  let argumentCount = 0;
  for (const text of parts[1] === "" ? [] : parts[1].split(", ")) {
    const words = /^(?:const|(in|out|inout) ("?)([^" ]+)\2(?: (place|packed))?)$/.exec(text);
    if (words === null) return undefined;
    const [, direction, quote, register, place] = words as (string | undefined)[];
    operands.push({
      register: register ?? "",
      explicit: quote === '"',
      input: direction?.startsWith("in") ? argumentCount++ : null,
      output: place === undefined ? null : argumentCount++,
      packed: place === "packed",
    });
  }
  const template = parts[3].replace(/\\([\\n])/g, (_, escaped: string) => (escaped === "n" ? "\n" : "\\"));
  return { operands, argumentCount, attSyntax: parts[2] === "att_syntax", lines: linesOf(target, template) };
}
