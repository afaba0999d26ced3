/**
 * A file of named records that several processes read and add to at once. It is a row of batches, each written in one
 * piece: a digest and the length of its index, the index, and the records. These lie in chunks, whose digests are in the
 * index. Whatever is damaged, or was written by another origin, counts as missing.
 */
import { createHash } from "node:crypto";
import { appendFileSync, closeSync, fstatSync, futimesSync, openSync, readSync } from "node:fs";
import { dirname } from "node:path";
import { ignoringDiskFaults, makePrivateFolder, replaceFile } from "../../exporter/paths";
import { isOwn } from "../host/bytecode-file";

const DIGEST_SIZE = 20;
const HEADER_SIZE = DIGEST_SIZE + 4;
/** Records that nobody wants any more are dropped once they fill half the file, and at least this much. */
const TOLERATED_WASTE = 1 << 20;
/** The cache is emptied by age, so a file that is only read has to be touched now and then. */
const TOUCH_MS = 60_000;

/** Runs want records in about the order in which they were added, so they are read and checked this many bytes at a time. */
const CHUNK_SIZE = 1 << 15;
const KEPT_CHUNKS = 64;

/** A row of the index. */
interface Listing {
  readonly digest: string;
  readonly names: string[];
  readonly sizes: number[];
}

interface Chunk {
  readonly start: number;
  readonly size: number;
  readonly digest: string;
  readonly names: readonly string[];
}

const total = (sizes: readonly number[]): number => sizes.reduce((sum, size) => sum + size, 0);

export class RecordFile {
  private readonly places = new Map<string, { chunk: Chunk; start: number; size: number }>();
  /** The last few that were read, oldest first. */
  private readonly chunks = new Map<Chunk, Buffer>();
  private descriptor: number | undefined;
  private looked = false;
  private inode = -1;
  /** Where the batches that have been read end. */
  private end = 0;
  /** Whether something else follows them, so that nothing added there could be found. */
  private damaged = false;

  constructor(
    private readonly path: string,
    private readonly origin: string,
  ) {}

  private digest(...parts: Uint8Array[]): Buffer {
    return parts.reduce((hash, part) => hash.update(part), createHash("sha1").update(this.origin)).digest();
  }

  private readAt(start: number, size: number): Buffer {
    const bytes = Buffer.allocUnsafe(size);
    return readSync(this.descriptor as number, bytes, 0, size, start) === size ? bytes : Buffer.alloc(size);
  }

  /** Reads the indices of the batches that are new. */
  private look(): void {
    if (this.looked) return;
    this.looked = true;
    ignoringDiskFaults(() => {
      this.descriptor = openSync(this.path, "r");
      const stats = fstatSync(this.descriptor);
      const { ino, size, mtimeMs } = stats;
      const trusted = isOwn(stats);
      if (ino !== this.inode || size < this.end || !trusted) this.forget(ino);
      while (trusted && this.end + HEADER_SIZE <= size && this.readBatch(size));
      this.damaged = this.end !== size || !trusted;
      if (Date.now() - mtimeMs > TOUCH_MS) futimesSync(this.descriptor, new Date(), new Date());
    });
    if (this.descriptor === undefined) this.forget(-1);
  }

  private forget(inode: number): void {
    this.places.clear();
    this.chunks.clear();
    this.inode = inode;
    this.end = 0;
  }

  private readBatch(fileSize: number): boolean {
    const header = this.readAt(this.end, HEADER_SIZE);
    let start = this.end + HEADER_SIZE + header.readUInt32LE(DIGEST_SIZE);
    if (start > fileSize) return false;
    const index = this.readAt(this.end + HEADER_SIZE, header.readUInt32LE(DIGEST_SIZE));
    if (this.digest(index).compare(header, 0, DIGEST_SIZE) !== 0) return false;
    const listings = JSON.parse(index.toString()) as Listing[];
    if (start + total(listings.map(({ sizes }) => total(sizes))) > fileSize) return false;
    for (const { digest, names, sizes } of listings) {
      const chunk = { start, size: total(sizes), digest, names };
      for (let at = 0, within = 0; at < names.length; within += sizes[at++])
        this.places.set(names[at], { chunk, start: within, size: sizes[at] });
      start += chunk.size;
    }
    this.end = start;
    return true;
  }

  private readChunk(chunk: Chunk): Buffer | undefined {
    const bytes = this.readAt(chunk.start, chunk.size);
    if (this.digest(bytes).toString("hex") !== chunk.digest) {
      for (const name of chunk.names) if (this.places.get(name)?.chunk === chunk) this.discard(name);
      return undefined;
    }
    if (this.chunks.size === KEPT_CHUNKS) this.chunks.delete(this.chunks.keys().next().value as Chunk);
    this.chunks.set(chunk, bytes);
    return bytes;
  }

  read(name: string): Buffer | undefined {
    this.look();
    const place = this.places.get(name);
    if (place === undefined) return undefined;
    const { chunk, start, size } = place;
    return (this.chunks.get(chunk) ?? this.readChunk(chunk))?.subarray(start, start + size);
  }

  /** Lets `add` write this record again. The last of a name counts. */
  discard(name: string): void {
    this.places.delete(name);
  }

  /** The next use opens the file again, and sees what others have added. */
  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
    this.looked = false;
  }

  private batch(records: readonly (readonly [string, Buffer])[]): Buffer {
    const groups: (typeof records)[number][][] = [];
    let room = 0;
    for (const record of records) {
      if (room <= 0) {
        groups.push([]);
        room = CHUNK_SIZE;
      }
      groups[groups.length - 1].push(record);
      room -= record[1].length;
    }
    const listings = groups.map((group): Listing => ({
      digest: this.digest(...group.map(([, record]) => record)).toString("hex"),
      names: group.map(([name]) => name),
      sizes: group.map(([, record]) => record.length),
    }));
    const index = Buffer.from(JSON.stringify(listings));
    const length = Buffer.alloc(4);
    length.writeUInt32LE(index.length);
    return Buffer.concat([this.digest(index), length, index, ...records.map(([, record]) => record)]);
  }

  /** Makes and adds the records that the file lacks. Of its own it may drop those that are not `wanted`. */
  add(makers: ReadonlyMap<string, () => Buffer>, wanted: (name: string) => boolean): void {
    this.close();
    this.look();
    const records = [...makers]
      .filter(([name]) => !this.places.has(name))
      .map(([name, make]) => [name, make()] as const);
    if (records.length === 0) return;
    const kept = this.end > TOLERATED_WASTE || this.damaged ? [...this.places].filter(([name]) => wanted(name)) : [];
    const keptSize = kept.reduce((sum, [, { size }]) => sum + size, 0);
    ignoringDiskFaults(() => {
      makePrivateFolder(dirname(this.path));
      if (!this.damaged && this.end <= 2 * keptSize + TOLERATED_WASTE) {
        return appendFileSync(this.path, this.batch(records), { mode: 0o600 });
      }
      for (const [name] of kept) {
        const record = this.read(name);
        if (record) records.push([name, record]);
      }
      // Windows does not replace a file that is open.
      this.close();
      this.forget(-1);
      replaceFile(this.path, this.batch(records));
    });
  }
}
