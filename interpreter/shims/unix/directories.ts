/** Reading directories. A `DIR *` is a number, so that no program can look inside. */
import { Fault } from "../../common/fault";
import type { Int } from "../../common/integers";
import { NULL, withoutProvenance, type Pointer } from "../../common/pointer";
import { ask } from "../../host/answers";
import { failed, type DirectoryEntry, type Fallible } from "../../host/system";
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import { addressOf } from "../../memory/addresses";
import { allocateHeap, freeHeap } from "../../memory/lifecycle";
import { exactShim, i32, ptr, shim, unit, type Shim, type Shims } from "../define";
import { fail, orFail } from "../errors";
import { openFile } from "../io/file";
import { closeDescriptor } from "../io/table";
import { refused } from "../isolation";
import { writeCString } from "../strings";
import { fieldOf, libc, store, Struct } from "../target";
import { nullFor } from "./paths";
import { onFile, onPaths } from "./places";
import { declaredStruct } from "./status";

interface Stream {
  readonly fd: number;
  entries: readonly DirectoryEntry[];
  next: number;
  /** What `readdir` last gave, which lives until the next call. */
  current: Pointer | null;
}

class Streams {
  readonly open = new Map<Int, Stream>();
  count = 0;
}

function release(m: Machine, stream: Stream): void {
  if (stream.current !== null) freeHeap(m, stream.current, "runtime", null);
  stream.current = null;
}

function streamAt(m: Machine, call: string, handle: Pointer): Stream {
  const stream = m.part(Streams).open.get(addressOf(m, handle));
  if (stream === undefined) {
    throw new Fault("precondition", `\`${call}\` is given a pointer that is not to an open directory`, {
      label: "called here",
    });
  }
  return stream;
}

function advance(m: Machine, call: string, handle: Pointer): [Stream, DirectoryEntry | undefined] {
  const stream = streamAt(m, call, handle);
  release(m, stream);
  return [stream, stream.entries.at(stream.next++)];
}

function fillEntry(m: Machine, out: Struct, size: number, { name, ino, mode }: DirectoryEntry): void {
  // On every Unix the `DT_` numbers are the type bits of a mode.
  out.setPresent({
    d_ino: ino,
    d_fileno: ino,
    d_off: 0,
    d_seekoff: 0,
    d_reclen: size,
    d_namlen: name.length,
    d_type: mode >> 12n,
  });
  writeCString(m, out.pointerTo("d_name"), name.length + 1, name);
}

export const readdir: Shim = (call) => {
  const declared = declaredStruct(
    call.signature.result,
    "d_name",
    call.symbol.endsWith("64") ? "libc::dirent64" : "libc::dirent",
  );
  return shim([ptr], ptr, (m, handle) => {
    if (refused(m, "`readdir`")) return nullFor(m, "EBADF");
    const [stream, entry] = advance(m, call.symbol, handle);
    if (entry === undefined) return NULL;
    const type: Type = typeof declared === "string" ? Struct.typeOf(m, declared) : declared;
    // Like a real one it ends with its name, so a program that reads the whole struct is caught.
    const size = fieldOf(type, "d_name").offset + entry.name.length + 1;
    stream.current = allocateHeap(m, "runtime", size, type.align, false);
    fillEntry(m, new Struct(m, type, stream.current, size), size, entry);
    return stream.current;
  })(call);
};

export const readdirInto = shim([ptr, ptr, ptr], i32, (m, handle, out, result) => {
  if (refused(m, "`readdir_r`")) return libc(m, "EBADF");
  const [, entry] = advance(m, "readdir_r", handle);
  if (entry !== undefined) {
    const struct = new Struct(m, "libc::dirent", out);
    if (entry.name.length >= struct.field("d_name").type.size) return libc(m, "ENAMETOOLONG");
    fillEntry(m, struct, struct.type.size, entry);
  }
  store(m, ptr, result, entry === undefined ? NULL : out);
  return 0;
});

function list(m: Machine, fd: number): Fallible<readonly DirectoryEntry[]> {
  const path = onFile(m, fd, "ENOTDIR", ({ file }) => ask(m, "pathOf", file));
  return failed(path) ? path : ask(m, "list", path);
}

function openStream(m: Machine, fd: number): Pointer {
  const entries = list(m, fd);
  if (failed(entries)) return nullFor(m, entries);
  const streams = m.part(Streams);
  streams.open.set(++streams.count, { fd, entries, next: 0, current: null });
  return withoutProvenance(streams.count);
}

export const opendir = exactShim([ptr], ptr, (m, pointer) => {
  const open = (path: Uint8Array): Fallible<number> =>
    openFile(m, path, ["O_RDONLY", "O_DIRECTORY"], 0, { closeOnExec: true });
  const fd = onPaths(m, "opendir", [pointer], open, "EACCES");
  if (failed(fd)) return nullFor(m, fd);
  const handle = openStream(m, fd);
  if (handle === NULL) closeDescriptor(m, fd);
  return handle;
});

export const moreDirectories: Shims = {
  fdopendir: exactShim([i32], ptr, openStream),
  dirfd: exactShim([ptr], i32, (m, handle) => streamAt(m, "dirfd", handle).fd),
  rewinddir: exactShim([ptr], unit, (m, handle) => {
    const stream = streamAt(m, "rewinddir", handle);
    const entries = list(m, stream.fd);
    [stream.entries, stream.next] = [failed(entries) ? [] : entries, 0];
    return null;
  }),
};

export const directories: Shims = {
  opendir,
  readdir,
  closedir: exactShim([ptr], i32, (m, handle) => {
    const { open } = m.part(Streams);
    const stream = refused(m, "`closedir`") ? undefined : open.get(addressOf(m, handle));
    if (stream === undefined) return fail(m, "EBADF");
    release(m, stream);
    open.delete(addressOf(m, handle));
    return orFail(m, closeDescriptor(m, stream.fd));
  }),
};
