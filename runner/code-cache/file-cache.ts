/**
 * Keeps the instructions of functions, and their fused code with V8's bytecode for it, so that a later run starts without parsing or compiling. They go
 * by their keys, so they serve every export that has the same function: the next version of the program, and for the
 * standard library's precompiled part, every program.
 */
import { join } from "node:path";
import { cachedDataVersionTag } from "node:v8";
import { Script } from "node:vm";
import { digest, exportsFolder } from "../../exporter/paths";
import type { CodeCache } from "../../interpreter";
import type { Module } from "../../interpreter/ir";
import { nodeIdentity } from "../host/node-identity";
import type { FileKeys } from "./item-keys";
import { RecordFile } from "./record-file";

/** The name of the variant whose record is plain text. */
const INSTRUCTIONS = "i";
/** Any other record is the lengths of the notes and the source, then those two and V8's bytecode. */
const NOTES_START = 8;

function recordOf(notes: string, source: string, script: Script): Buffer {
  const parts = [Buffer.alloc(NOTES_START), Buffer.from(notes), Buffer.from(source, "latin1")];
  parts[0].writeUInt32LE(parts[1].length, 0);
  parts[0].writeUInt32LE(parts[2].length, 4);
  return Buffer.concat([...parts, script.createCachedData()]);
}

/** The records of one family of exports. */
interface CacheFile {
  readonly file: RecordFile;
  readonly unsaved: Map<string, () => Buffer>;
}

const keysOfModules = new WeakMap<Module, FileKeys>();
/** A digest of the sources that compiled code comes from, which esbuild.mjs fills in. */
declare const COMPILER_DIGEST: string | undefined;
const origin = typeof COMPILER_DIGEST === "undefined" ? undefined : COMPILER_DIGEST;

export class FileCodeCache implements CodeCache {
  /** Those that have been used since the last save. */
  private static readonly used = new Set<FileCodeCache>();
  private readonly cacheFiles = new Map<string, CacheFile>();

  private constructor(
    private readonly keys: FileKeys,
    private readonly optionsKey: string,
    private readonly origin: string,
  ) {}

  /** Only a module whose keys are known can have a code cache. */
  static allow(module: Module, keys: FileKeys): void {
    keysOfModules.set(module, keys);
  }

  static open(module: Module, optionsKey: string): FileCodeCache | undefined {
    const keys = keysOfModules.get(module);
    if (keys === undefined || origin === undefined) return undefined;
    // V8 takes no bytecode from another version, or from a run with other flags. It does take another build's, and may
    // crash. The path is in the file's name so that two Nodes, such as VS Code's and the terminal's, each keep a file.
    const fileKey = `${optionsKey} ${cachedDataVersionTag()} ${process.execPath}`;
    return new FileCodeCache(keys, fileKey, digest(origin, nodeIdentity()));
  }

  /** Writes what the caches have gained, and closes their files. */
  static saveAll(): void {
    for (const { cacheFiles, keys } of FileCodeCache.used) {
      const wanted = (name: string): boolean => keys.hasFunction(name.slice(0, name.indexOf("/")));
      for (const { file, unsaved } of cacheFiles.values()) {
        if (unsaved.size > 0) file.add(unsaved, wanted);
        unsaved.clear();
        file.close();
      }
    }
    FileCodeCache.used.clear();
  }

  private cacheFileOf(index: number): CacheFile {
    FileCodeCache.used.add(this);
    const family = this.keys.familyOf(index);
    let cacheFile = this.cacheFiles.get(family);
    if (cacheFile === undefined) {
      const path = join(exportsFolder(process.env), `${digest(family, this.optionsKey, __dirname)}.code`);
      this.cacheFiles.set(family, (cacheFile = { file: new RecordFile(path, this.origin), unsaved: new Map() }));
    }
    return cacheFile;
  }

  private nameOf(index: number, variant: string): string {
    return `${this.keys.keyOf("function", index)}/${variant}`;
  }

  take(index: number, variant: string): { notes: string; factory: unknown } | undefined {
    const record = this.cacheFileOf(index).file.read(this.nameOf(index, variant));
    if (record === undefined) return undefined;
    const sourceStart = NOTES_START + record.readUInt32LE(0);
    const sourceEnd = sourceStart + record.readUInt32LE(4);
    const source = record.toString("latin1", sourceStart, sourceEnd);
    const script = new Script(source, { cachedData: record.subarray(sourceEnd) });
    return { notes: record.toString("utf8", NOTES_START, sourceStart), factory: script.runInThisContext() };
  }

  takeInstructions(index: number): string | undefined {
    return this.cacheFileOf(index).file.read(this.nameOf(index, INSTRUCTIONS))?.toString();
  }

  keepInstructions(index: number, write: () => string): void {
    this.replace(index, INSTRUCTIONS, () => Buffer.from(write()));
  }

  private replace(index: number, variant: string, make: () => Buffer): void {
    const { file, unsaved } = this.cacheFileOf(index);
    const name = this.nameOf(index, variant);
    file.discard(name);
    unsaved.set(name, make);
  }

  keep(index: number, variant: string, notes: string, parameters: readonly string[], body: string): unknown {
    const source = `(function (${parameters.join()}) {${body}})`;
    const script = new Script(source);
    // One that is there already was of no use: it names an item that this program lacks.
    this.replace(index, variant, () => recordOf(notes, source, script));
    return script.runInThisContext();
  }
}
