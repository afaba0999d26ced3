/** From the command that compiled a C file natively to the one that compiles it for the checked machine. */
import { readFileSync } from "node:fs";

/** Flags that decide what the source means, and whose value may be the next word. */
const keptWithValue = /^(-[DUI]|-isystem|-iquote|-idirafter|-include|-imacros|-isysroot|--sysroot|-iframework|-F)/;
const kept = [
  /^(--?std=.*|-ansi|-nostdinc|-nostdlibinc|-pthread|-trigraphs|-undef)$/,
  /^-f(no-)?((un)?signed-char|wrapv|strict-overflow|short-enums|short-wchar|pack-struct(=.*)?|common|gnu89-inline)$/,
  /^-f(no-)?(ms-extensions|builtin(-.*)?|freestanding|asm|dollars-in-identifiers|delete-null-pointer-checks)$/,
  // Processor features, which also define macros. `-mllvm` takes the next word.
  /^-m(?!llvm$|tune=|(no-)?omit-leaf-frame-pointer$)/,
];
/** Flags of no use here, whose value is the next word. */
const droppedWithValue = /^(-o|-x|-M[FTQJ]|-X\w+|-mllvm|-arch|-target|--param)$/;
/** It turns calls of the C library into calls of checking variants, which only that library has. */
const fortification = /^-D ?_FORTIFY_SOURCE/;

/** The flags among `args` that change the meaning of the source. Warnings, optimisation and hardening do not. */
export function meaningfulFlags(args: readonly string[]): string[] {
  const words = args.flatMap((arg) => (arg.startsWith("-Wp,") ? arg.split(",").slice(1) : [arg]));
  const flags: string[][] = [];
  for (let index = 0; index < words.length; index++) {
    // MSVC's spelling.
    const word = words[index].replace(/^[-/]std:(c\w+)$/, "-std=$1").replace(/^\/([DU]\w+(=.*)?)$/, "-$1");
    const name = keptWithValue.exec(word)?.[0];
    if (name === word) flags.push([word, words[++index] ?? ""]);
    else if (droppedWithValue.test(word)) index++;
    else if ((name !== undefined && !/^-F[odS]/.test(word)) || kept.some((flag) => flag.test(word))) flags.push([word]);
  }
  return flags.filter((flag) => !fortification.test(flag.join(" "))).flat();
}

/** Rust names a few targets otherwise than LLVM does. */
export function llvmTarget(target: string): string {
  if (target.endsWith(".json"))
    return (JSON.parse(readFileSync(target, "utf8")) as { "llvm-target": string })["llvm-target"];
  return target
    .replace(/^(riscv(?:32|64))\w+/, "$1")
    .replace(/-darwin$/, "-macosx11.0.0") // Without a version, clang assumes a macOS that has no thread-locals.
    .replace(/-gnullvm$/, "-gnu")
    .replace(/-sim$/, "-simulator");
}

/** All of clang's arguments but the files. */
export function clangFlags(flags: readonly string[], target: string): string[] {
  return [
    ...["-S", "-emit-llvm", "-O0", "-g", "-fno-discard-value-names", `--target=${llvmTarget(target)}`],
    // Even `-O0` would inline what is marked `always_inline`, and so take it out of backtraces.
    ...["-Xclang", "-disable-llvm-passes"],
    // Unlike `-w`, this also lets pass what gcc and older releases only warn of, such as an implicit declaration.
    "-Wno-everything",
    ...["-fno-stack-protector", "-U_FORTIFY_SOURCE", "-D_FORTIFY_SOURCE=0", "-fno-color-diagnostics"],
    // The machine has no floats of 80 bits. These take the same room.
    ...(/^x86_64h?-(?!pc-windows-msvc)/.test(llvmTarget(target)) ? ["-mlong-double-128"] : []),
    ...flags,
  ];
}

/** The flags that clang says it does not know: gcc has processor options that clang lacks. */
export function refusedFlags(said: string): string[] {
  return [...said.matchAll(/error: (?:unknown argument:?|unsupported option) '(-[mf][^']*)'/g)].map(([, flag]) => flag);
}
