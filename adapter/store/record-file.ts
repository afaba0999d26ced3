/**
 * A file of named records that several processes read and add to at once. It is a row of batches, each written in one
 * piece: a digest and the length of its index, the index, and the records, each after a digest of its own. Whatever is
 * damaged, or was written by another origin, counts as missing.
 */
import { createHash } from "node:crypto";
import { appendFileSync, closeSync, fstatSync, futimesSync, openSync, readSync } from "node:fs";
import { dirname } from "node:path";
import { ignoringDiskFaults, makePrivateFolder, replaceFile } from "../../exporter/paths";

const DIGEST_SIZE = 20;
const HEADER_SIZE = DIGEST_SIZE + 4;
/** Records that nobody wants any more are dropped once they fill half the file, and at least this much. */
const TOLERATED_WASTE = 1 << 20;
/** The cache is emptied by age, so a file that is only read has to be touched now and then. */
const TOUCH_MS = 60_000;

export class RecordFile {
  private readonly places = new Map<string, { start: number; size: number }>();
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

  private digest(name: string, bytes: Uint8Array): Buffer {
    return createHash("sha1")
      .update(this.origin + name)
      .update(bytes)
      .digest();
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
      const { ino, size, mtimeMs, uid, mode } = fstatSync(this.descriptor);
      // The records are run as code, so nobody else may have had the chance to write them.
      const isOwn = process.getuid === undefined || (uid === process.getuid() && (mode & 0o022) === 0);
      if (ino !== this.inode || size < this.end || !isOwn) this.forget(ino);
      while (isOwn && this.end + HEADER_SIZE <= size && this.readBatch(size));
      this.damaged = this.end !== size || !isOwn;
      if (Date.now() - mtimeMs > TOUCH_MS) futimesSync(this.descriptor, new Date(), new Date());
    });
    if (this.descriptor === undefined) this.forget(-1);
  }

  private forget(inode: number): void {
    this.places.clear();
    this.inode = inode;
    this.end = 0;
  }

  private readBatch(fileSize: number): boolean {
    const header = this.readAt(this.end, HEADER_SIZE);
    let start = this.end + HEADER_SIZE + header.readUInt32LE(DIGEST_SIZE);
    if (start > fileSize) return false;
    const index = this.readAt(this.end + HEADER_SIZE, header.readUInt32LE(DIGEST_SIZE));
    if (this.digest("", index).compare(header, 0, DIGEST_SIZE) !== 0) return false;
    const { names, sizes } = JSON.parse(index.toString()) as { names: string[]; sizes: number[] };
    if (sizes.reduce((sum, size) => sum + size, start) > fileSize) return false;
    for (let at = 0; at < names.length; start += sizes[at++]) this.places.set(names[at], { start, size: sizes[at] });
    this.end = start;
    return true;
  }

  read(name: string): Buffer | undefined {
    this.look();
    const place = this.places.get(name);
    if (place === undefined) return undefined;
    const bytes = this.readAt(place.start, place.size);
    const record = bytes.subarray(DIGEST_SIZE);
    if (this.digest(name, record).compare(bytes, 0, DIGEST_SIZE) === 0) return record;
    this.discard(name);
    return undefined;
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
    const sizes = records.map(([, record]) => DIGEST_SIZE + record.length);
    const index = Buffer.from(JSON.stringify({ names: records.map(([name]) => name), sizes }));
    const length = Buffer.alloc(4);
    length.writeUInt32LE(index.length);
    const parts = records.flatMap(([name, record]) => [this.digest(name, record), record]);
    return Buffer.concat([this.digest("", index), length, index, ...parts]);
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
