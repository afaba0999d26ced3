/** A file of the host. Its position is kept here, as part of the machine. */
import { exactAdd, type Int } from "../../common/integers";
import { ask } from "../../host/answers";
import { failed, type Fallible, type FileStatus, type OpenFlag, type Path } from "../../host/system";
import type { Machine } from "../../machine/machine";
import type { Buffers } from "./buffers";
import { Description, type Readiness } from "./description";
import { addDescriptor, type Modes } from "./table";

const TYPE_BITS = 0o170000n;
const DIRECTORY = 0o040000n;

export function isDirectory({ mode }: FileStatus): boolean {
  return (mode & TYPE_BITS) === DIRECTORY;
}

export class HostFile extends Description {
  readonly name = "a file";
  readonly appends: boolean;

  constructor(
    readonly file: number,
    /** Null if it cannot seek. */
    private position: number | null,
    flags: readonly OpenFlag[],
  ) {
    super();
    this.access = flags.includes("O_RDWR") ? "O_RDWR" : flags.includes("O_WRONLY") ? "O_WRONLY" : "O_RDONLY";
    this.appends = flags.includes("O_APPEND");
    this.nonblocking = flags.includes("O_NONBLOCK");
  }

  get writable(): boolean {
    return this.access !== "O_RDONLY";
  }

  get seekable(): boolean {
    return this.position !== null;
  }

  /** Not for a FIFO or a device, which promise to keep small writes and records whole. */
  override mayBeShort(): boolean {
    return this.seekable;
  }

  readAt(m: Machine, into: Buffers, position: number | null): Fallible<number> {
    return into.scatter(m, ask(m, "read", this.file, into.size, position));
  }

  writeAt(m: Machine, from: Buffers, position: number | null): Fallible<number> {
    return ask(m, "write", this.file, from.gather(m), position);
  }

  override read(m: Machine, into: Buffers): Fallible<number> {
    return this.advance(this.readAt(m, into, this.position));
  }

  override write(m: Machine, from: Buffers): Fallible<number> {
    if (!this.appends) return this.advance(this.writeAt(m, from, this.position));
    const written = this.writeAt(m, from, null);
    this.seek(m, "end", 0);
    return written;
  }

  private advance(count: Fallible<number>): Fallible<number> {
    if (!failed(count) && this.position !== null) this.position += count;
    return count;
  }

  seek(m: Machine, from: "start" | "here" | "end", distance: Int): Fallible<number> {
    if (this.position === null) return "ESPIPE";
    const base = from === "end" ? this.size(m) : from === "here" ? this.position : 0;
    if (failed(base)) return base;
    const position = exactAdd(base, distance);
    return position < 0 || typeof position !== "number" ? "EINVAL" : (this.position = position);
  }

  size(m: Machine): Fallible<number> {
    const status = ask(m, "status", this.file, true);
    return failed(status) ? status : Number(status.size);
  }

  resize(m: Machine, size: Int): Fallible<null> {
    if (size < 0 || !this.writable) return "EINVAL";
    return typeof size === "number" ? ask(m, "truncate", this.file, size) : "EFBIG";
  }

  override unread(m: Machine): Fallible<number> {
    if (this.position === null) throw this.cannot("counting the unread bytes of");
    const size = this.size(m);
    return failed(size) ? size : size - this.position;
  }

  override readiness(): Readiness {
    return { IN: true, OUT: true };
  }

  override close(m: Machine): Fallible<null> {
    return ask(m, "close", this.file);
  }
}

/** Gives its descriptor. */
export function openFile(
  m: Machine,
  path: Path,
  flags: readonly OpenFlag[],
  mode: number,
  modes: Modes = {},
): Fallible<number> {
  const opened = ask(m, "open", path, flags, mode);
  return failed(opened)
    ? opened
    : addDescriptor(m, new HostFile(opened.file, opened.seekable ? 0 : null, flags), modes);
}
