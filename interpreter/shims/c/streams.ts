/** The `FILE`s `stdout` and `stderr`. They have no buffer, and are the only ones. */
import type { Pointer } from "../../common/pointer";
import type { Machine } from "../../machine/machine";
import { dereferenceable, resolve } from "../../memory/access";
import { allocate } from "../../memory/lifecycle";
import { ptr } from "../define";
import { StandardOutput } from "../io/streams";
import { descriptionOf } from "../io/table";
import { store, unsupported } from "../target";
import { setErrno } from "./types";

export const STDOUT = 1;

class Streams {
  /** By descriptor. A `FILE` is opaque, so each is one uninitialised byte. */
  readonly files = new Map<number, Pointer>();
  readonly statics = new Map<number, Pointer>();
  /** The descriptors at which a write has failed, for `ferror`. */
  readonly failed = new Set<number>();
}

/** The memory of the extern static of that name, if it is one that holds a stream. */
export function streamStatic(m: Machine, name: string): Pointer | undefined {
  const { os, family, pointerSize } = m.program.module.target;
  const index = (os === "macos" ? ["__stdoutp", "__stderrp"] : ["stdout", "stderr"]).indexOf(name);
  if (index < 0 || family !== "unix") return undefined;
  const fd = STDOUT + index;
  const { files, statics } = m.part(Streams);
  let cell = statics.get(fd);
  if (cell === undefined) {
    const file = allocate(m, "machine", 1, pointerSize);
    files.set(fd, file);
    statics.set(fd, (cell = allocate(m, "machine", pointerSize, pointerSize)));
    store(m, ptr, cell, file);
  }
  return cell;
}

export function descriptorOf(m: Machine, file: Pointer): number {
  dereferenceable(m, file, 1, "an access to");
  const { allocation } = resolve(m, file, 1);
  for (const [fd, known] of m.part(Streams).files) if (known.allocation === allocation) return fd;
  throw unsupported("a `FILE` other than `stdout` and `stderr` is not supported");
}

export function failedStreams(m: Machine): Set<number> {
  return m.part(Streams).failed;
}

/** Gives false, and sets `errno`, if it fails. */
export function writeStream(m: Machine, fd: number, bytes: Uint8Array): boolean {
  if (bytes.length === 0) return true;
  const description = descriptionOf(m, fd);
  if (description instanceof StandardOutput) {
    if (m.output(description.stream, bytes)) return true;
  } else if (description !== undefined) {
    throw unsupported("writing to a `FILE` whose descriptor has been redirected is not supported");
  }
  setErrno(m, description === undefined ? "EBADF" : "EPIPE");
  failedStreams(m).add(fd);
  return false;
}
