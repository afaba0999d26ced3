/** What a program may ask of the computer when isolation is off. Questions and answers are plain data. */

/** A failure, by the POSIX name of its error number, such as `ENOENT`. No other answer is a string. */
export type ErrorName = `E${string}`;
export type Fallible<T> = T | ErrorName;

export function failed(answer: unknown): answer is ErrorName {
  return typeof answer === "string";
}

/** In Unix's form on every host, so that `C:\a` is `/C:/a`. A relative path starts from the run's own directory. */
export type Path = Uint8Array;

export type OpenFlag =
  | "O_RDONLY"
  | "O_WRONLY"
  | "O_RDWR"
  | "O_APPEND"
  | "O_CREAT"
  | "O_EXCL"
  | "O_TRUNC"
  | "O_NOFOLLOW"
  | "O_DIRECTORY"
  | "O_NONBLOCK"
  | "O_NOCTTY";

/** As in `struct stat`. Times are in nanoseconds since 1970. */
export type FileStatus = Readonly<
  Record<
    | "dev"
    | "ino"
    | "mode"
    | "nlink"
    | "uid"
    | "gid"
    | "rdev"
    | "size"
    | "blksize"
    | "blocks"
    | "atimeNs"
    | "mtimeNs"
    | "ctimeNs"
    | "birthtimeNs",
    bigint
  >
>;

export interface DirectoryEntry {
  readonly name: Uint8Array;
  readonly ino: bigint;
  readonly mode: bigint;
}

export interface SocketAddress {
  /** 4 or 16 bytes, in network order. */
  readonly ip: Uint8Array;
  readonly port: number;
  readonly scope: number;
}

export interface SocketState {
  /** Listening or connecting has yet to succeed or fail. */
  readonly opening: boolean;
  readonly error: ErrorName | null;
  /** Whether `receive` or `accept` would give something other than `EAGAIN`, and the same for `send`. */
  readonly readable: boolean;
  readonly writable: boolean;
  /** Whether the peer will send no more, and whether this end will not. */
  readonly peerEnded: boolean;
  readonly ended: boolean;
  readonly local: SocketAddress | null;
  readonly peer: SocketAddress | null;
}

/** The id under which `changes` lists standard input. */
export const STANDARD_INPUT = 0;

export interface ProcessCalls {
  /** In nanoseconds. */
  time(clock: "monotonic" | "realtime"): bigint;
  random(count: number): Uint8Array;
  processId(): number;
  isTerminal(stream: "stdin" | "stdout" | "stderr"): boolean;
  /** Empty at the end of the input. */
  readInput(count: number): Fallible<Uint8Array>;
  /** The ids of the sockets, and of standard input, on which something has happened since this was last asked. */
  changes(): readonly number[];
}

export interface FileCalls {
  knownPath(which: "current" | "home" | "temporary" | "executable"): Fallible<Path>;
  /** From the host's own form. */
  portablePath(path: Uint8Array): Path;
  changeDirectory(path: Path): Fallible<null>;
  open(path: Path, flags: readonly OpenFlag[], mode: number): Fallible<{ file: number; seekable: boolean }>;
  close(file: number): Fallible<null>;
  /** `position` is null for a file that cannot seek. */
  read(file: number, count: number, position: number | null): Fallible<Uint8Array>;
  write(file: number, bytes: Uint8Array, position: number | null): Fallible<number>;
  status(of: number | Path, followLinks: boolean): Fallible<FileStatus>;
  truncate(file: number, size: number): Fallible<null>;
  sync(file: number, dataOnly: boolean): Fallible<null>;
  /** `ENOSYS` where the host has no way to. */
  lock(file: number, how: "shared" | "exclusive" | "unlock"): Fallible<null>;
  setMode(of: number | Path, mode: number): Fallible<null>;
  list(directory: Path): Fallible<readonly DirectoryEntry[]>;
  makeDirectory(path: Path, mode: number): Fallible<null>;
  removeDirectory(path: Path): Fallible<null>;
  unlink(path: Path): Fallible<null>;
  rename(from: Path, to: Path): Fallible<null>;
  link(existing: Path, path: Path): Fallible<null>;
  symlink(target: Path, path: Path): Fallible<null>;
  readLink(path: Path): Fallible<Path>;
  realPath(path: Path): Fallible<Path>;
}

/** TCP. `listen` and `connect` give the id of a socket that is still opening. */
export interface SocketCalls {
  listen(address: SocketAddress): number;
  connect(to: SocketAddress, from: SocketAddress | null): number;
  socketState(socket: number): SocketState;
  accept(listener: number): Fallible<number>;
  receive(socket: number, count: number, peek: boolean): Fallible<Uint8Array>;
  send(socket: number, bytes: Uint8Array): Fallible<number>;
  shutDown(socket: number, side: "read" | "write"): null;
  closeSocket(socket: number): null;
}

/** None of them waits for another party. One that would answers `EAGAIN`, and `changes` tells when to ask again. */
export type SystemCalls = ProcessCalls & FileCalls & SocketCalls;

export interface System {
  readonly process: ProcessCalls;
  readonly files: FileCalls;
  readonly sockets: SocketCalls;
  /** Whether `changes` has something to tell, or the monotonic clock has reached the deadline. It changes nothing. */
  hasNews(deadline: bigint | null): boolean;
  /** Closes all that the run has left open. */
  close(): void;
}
