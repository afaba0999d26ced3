/**
 * V8's bytecode for a bundle, as a file in the user's cache. It is a digest, a copy of the source, and the bytecode. V8
 * checks neither that bytecode is whole nor, beyond the length, that it belongs to the source, so both are checked here.
 */
import { createHash } from "node:crypto";
import { closeSync, fstatSync, openSync, readFileSync, type Stats } from "node:fs";
import { join } from "node:path";
import { digest, exportsFolder, ignoringDiskFaults, replaceFile } from "../../exporter/paths";
import { nodeIdentity } from "./node-identity";

const DIGEST_SIZE = 20;

/** A new build at the same path takes over the file. `NODE_OPTIONS` can set V8's flags, which bytecode depends on. */
export function bytecodePath(bundle: string): string {
  const name = digest(bundle, process.execPath, process.env.NODE_OPTIONS ?? "");
  return join(exportsFolder(process.env), `${name}.bytecode`);
}

function digestOf(bytecode: Buffer): Buffer {
  return createHash("sha1").update(nodeIdentity()).update(bytecode).digest();
}

/** What is run as code must be this user's, and nobody else may have had the chance to write it. */
export function isOwn({ uid, mode }: Stats): boolean {
  return process.getuid === undefined || (uid === process.getuid() && (mode & 0o022) === 0);
}

/** Gives nothing unless this build of Node made the file from this source, and it is undamaged. */
export function readBytecode(path: string, source: Buffer): Buffer | undefined {
  let stored = Buffer.alloc(0);
  ignoringDiskFaults(() => {
    const descriptor = openSync(path, "r");
    try {
      const stats = fstatSync(descriptor);
      if (isOwn(stats) && stats.size < 2 ** 30) stored = readFileSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
  });
  const start = DIGEST_SIZE + source.length;
  if (!stored.subarray(DIGEST_SIZE, start).equals(source)) return undefined;
  const bytecode = stored.subarray(start);
  return digestOf(bytecode).equals(stored.subarray(0, DIGEST_SIZE)) ? bytecode : undefined;
}

export function writeBytecode(path: string, source: Buffer, bytecode: Buffer): void {
  replaceFile(path, Buffer.concat([digestOf(bytecode), source, bytecode]));
}
