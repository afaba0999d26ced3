/**
 * Keeps the functions that were compiled from an IR file, with V8's bytecode for them, so that the next run of that
 * file starts without parsing or compiling. The file is a digest, a JSON index and the entries; one that is damaged, or
 * was made from anything else, is as good as none.
 */
import { createHash } from "node:crypto";
import { readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Script } from "node:vm";
import { digest, exportsFolder, makePrivateFolder, nonce, remove } from "../../exporter/paths";
import type { CodeShelf } from "../../interpreter/host";
import type { Module } from "../../interpreter/ir/items";

/** A smaller file compiles in less time than a shelf takes to open. */
const SMALLEST_IR = 1 << 18;
const DIGEST_SIZE = 20;
const INDEX_START = DIGEST_SIZE + 4;

/** The notes, the source and the bytecode. */
type Entry = [Buffer, Buffer, Buffer];

/** Changes whenever the file does. It starts with the size. */
export function identity(path: string): string {
  const { size, ctimeMs, ino } = statSync(path);
  return `${size} ${ctimeMs} ${ino}`;
}

const versions = new WeakMap<Module, string>();

export class FileShelf implements CodeShelf {
  /** Those that have gained entries. */
  private static readonly opened = new Set<FileShelf>();
  private readonly entries = new Map<number, Entry>();
  private readonly unsaved = new Map<number, { notes: string; source: string; script: Script }>();

  private constructor(
    private readonly path: string,
    /** What the entries were made from: the IR, mirscope and V8. */
    private readonly origin: string,
  ) {
    this.load();
  }

  /** Says which version of its file a module was parsed from. Only then can it have a shelf. */
  static allow(module: Module, version: string): void {
    if (parseInt(version) >= SMALLEST_IR) versions.set(module, version);
  }

  static open(module: Module, flavour: string): FileShelf | undefined {
    const version = versions.get(module);
    if (version === undefined) return undefined;
    const path = join(exportsFolder(process.env), `${digest(module.path, flavour, __filename)}.code`);
    return new FileShelf(path, `${version} ${identity(__filename)} ${process.version}`);
  }

  /** Writes the shelves that have gained enough to be worth it. A cache that cannot be written costs only time. */
  static saveAll(): void {
    for (const shelf of FileShelf.opened) {
      try {
        if (shelf.unsaved.size > shelf.entries.size / 50) shelf.save();
      } catch (error) {
        if ((error as NodeJS.ErrnoException).syscall === undefined) throw error;
      }
    }
    FileShelf.opened.clear();
  }

  private hash(body: Uint8Array[]): Buffer {
    return body.reduce((hash, part) => hash.update(part), createHash("sha1").update(this.origin)).digest();
  }

  private load(): void {
    let file: Buffer;
    try {
      file = readFileSync(this.path);
    } catch {
      return;
    }
    if (!this.hash([file.subarray(DIGEST_SIZE)]).equals(file.subarray(0, DIGEST_SIZE))) return;
    let at = INDEX_START + file.readUInt32LE(DIGEST_SIZE);
    for (const [key, ...sizes] of JSON.parse(file.toString("latin1", INDEX_START, at)) as number[][]) {
      this.entries.set(key, sizes.map((size) => file.subarray(at, (at += size))) as Entry);
    }
  }

  private save(): void {
    // Another worker may have saved other functions meanwhile.
    this.load();
    for (const [key, { notes, source, script }] of this.unsaved) {
      this.entries.set(key, [Buffer.from(notes), Buffer.from(source, "latin1"), script.createCachedData()]);
    }
    this.unsaved.clear();
    const index = Buffer.from(
      JSON.stringify([...this.entries].map(([key, parts]) => [key, ...parts.map((part) => part.length)])),
    );
    const length = Buffer.alloc(4);
    length.writeUInt32LE(index.length);
    const body = Buffer.concat([length, index, ...[...this.entries.values()].flat()]);
    const partial = `${this.path}.${nonce()}.partial`;
    try {
      makePrivateFolder(dirname(this.path));
      writeFileSync(partial, Buffer.concat([this.hash([body]), body]), { mode: 0o600 });
      renameSync(partial, this.path);
    } finally {
      remove(partial);
    }
  }

  take(key: number): { notes: string; factory: unknown } | undefined {
    const entry = this.entries.get(key);
    if (entry === undefined) return undefined;
    const script = new Script(entry[1].toString("latin1"), { cachedData: entry[2] });
    return { notes: entry[0].toString(), factory: script.runInThisContext() };
  }

  keep(key: number, notes: string, parameters: readonly string[], body: string): unknown {
    const source = `(function (${parameters.join()}) {${body}})`;
    const script = new Script(source);
    this.unsaved.set(key, { notes, source, script });
    FileShelf.opened.add(this);
    return script.runInThisContext();
  }
}
