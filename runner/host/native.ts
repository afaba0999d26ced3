/** Shared libraries, through koffi. */
import { realpathSync } from "node:fs";
import type { NativeFunction, NativeLibraries, NativeLoader, NativeSignature, NativeType } from "../../interpreter";
import { loadKoffi, type Ffi } from "./koffi";

type Library = ReturnType<Ffi["load"]>;
type CType = Parameters<Ffi["sizeof"]>[0];

/** Node's names for what `cfg` calls these. */
const nodeNames: Readonly<Record<string, string>> = {
  macos: "darwin",
  windows: "win32",
  x86_64: "x64",
  x86: "ia32",
  aarch64: "arm64",
};

class Libraries implements NativeLibraries {
  private readonly loaded: { path: string; library: Library }[];
  private readonly reserved: Uint8Array[] = [];
  private readonly trapType: CType;
  private trapped = false;

  constructor(
    private readonly koffi: Ffi,
    paths: readonly string[],
  ) {
    this.loaded = paths.map((path) => ({ path: realpathSync(path), library: koffi.load(path) }));
    this.trapType = koffi.pointer(koffi.proto("void", []));
  }

  /** The file that defines a symbol which `dlsym` has found, since that also looks in what a library links to. */
  private definedIn(symbol: unknown): string {
    const { koffi } = this;
    const info = koffi.struct({ file: "str", base: "uintptr", name: "uintptr", address: "uintptr" });
    const found = { file: "" };
    koffi.load(null).func("dladdr", "int", ["uintptr", koffi.out(koffi.pointer(info))])(koffi.address(symbol), found);
    return realpathSync(found.file);
  }

  private find(name: string): Library | undefined {
    return this.loaded.find(({ path, library }) => {
      try {
        const symbol: unknown = library.symbol(name, "uint8");
        return process.platform === "win32" || this.definedIn(symbol) === path;
      } catch {
        return false;
      }
    })?.library;
  }

  has(symbol: string): boolean {
    return this.find(symbol) !== undefined;
  }

  private typeOf(type: NativeType): CType {
    if (typeof type === "string") return type;
    if ("element" in type) return this.koffi.array(this.typeOf(type.element), type.length, "Array");
    return this.koffi.struct(Object.fromEntries(type.fields.map((field, index) => [`f${index}`, this.typeOf(field)])));
  }

  bind(symbol: string, { params, result, fixed }: NativeSignature): NativeFunction {
    const { koffi } = this;
    const types = params.map((type) => this.typeOf(type));
    const resultType = result === null ? null : this.typeOf(result);
    const declared = fixed === undefined ? types : [...types.slice(0, fixed), "..."];
    const run = (this.find(symbol) as Library).func(symbol, resultType ?? "void", declared);
    const resultSize = resultType === null ? 0 : koffi.sizeof(resultType);
    return (args, errno) => {
      const values = args.flatMap((bytes, index) => {
        const value: unknown = koffi.decode(bytes, types[index]);
        return index < (fixed ?? Infinity) ? [value] : [types[index], value];
      });
      koffi.errno(errno);
      const value: unknown = run(...values);
      const answer = { result: new Uint8Array(resultSize), errno: koffi.errno(), trapped: this.trapped };
      if (resultType !== null) koffi.encode(answer.result, resultType, value);
      return answer;
    };
  }

  reserve(size: number): { address: number; bytes: Uint8Array } {
    const bytes = new Uint8Array(new ArrayBuffer(size));
    this.reserved.push(bytes);
    return { address: Number(this.koffi.address(bytes)), bytes };
  }

  trap(): number | null {
    try {
      return Number(this.koffi.address(this.koffi.register(() => void (this.trapped = true), this.trapType)));
    } catch {
      return null;
    }
  }
}

export const loadNative: NativeLoader = (paths, { os, arch }) => {
  if ((nodeNames[os] ?? os) !== process.platform || (nodeNames[arch] ?? arch) !== process.arch) {
    return "the program's target is not this computer";
  }
  const koffi = loadKoffi();
  if (koffi instanceof Error) return `the optional package \`koffi\` does not load (${koffi.message.split("\n")[0]})`;
  try {
    return new Libraries(koffi, paths);
  } catch (error) {
    return (error as Error).message;
  }
};
