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
  | "O_NOCTTY"
  | "O_SYNC"
  | "O_DSYNC";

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
  /** How many bytes have arrived, or the size of the first datagram. */
  readonly unread: number;
  /** Whether the peer will send no more, and whether this end will not. */
  readonly peerEnded: boolean;
  readonly ended: boolean;
  readonly local: SocketAddress | null;
  readonly peer: SocketAddress | null;
}

/** The id under which `changes` lists standard input. */
export const STANDARD_INPUT = 0;

export interface ProcessCalls {
  /** In nanoseconds. `processor` is how long the run has been computing. */
  time(clock: "monotonic" | "realtime" | "processor"): bigint;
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
  /** A path that leads to an open file. */
  pathOf(file: number): Fallible<Path>;
  close(file: number): Fallible<null>;
  /** `position` is null for a file that cannot seek. */
  read(file: number, count: number, position: number | null): Fallible<Uint8Array>;
  write(file: number, bytes: Uint8Array, position: number | null): Fallible<number>;
  status(of: number | Path, followLinks: boolean): Fallible<FileStatus>;
  truncate(of: number | Path, size: number): Fallible<null>;
  sync(file: number, dataOnly: boolean): Fallible<null>;
  /** `ENOSYS` where the host has no way to. */
  lock(file: number, how: "shared" | "exclusive" | "unlock"): Fallible<null>;
  setMode(of: number | Path, mode: number): Fallible<null>;
  /** An id of -1 stays as it is. */
  setOwner(of: number | Path, followLinks: boolean, user: number | "own", group: number | "own"): Fallible<null>;
  setTimes(of: number | Path, followLinks: boolean, accessedNs: bigint, modifiedNs: bigint): Fallible<null>;
  /** `wanted` has the bits of `R_OK`, `W_OK` and `X_OK`. */
  access(path: Path, wanted: number): Fallible<null>;
  /** Nothing listens at it. `ENOSYS` where the host has no way to. */
  makeSocketFile(path: Path): Fallible<null>;
  list(directory: Path): Fallible<readonly DirectoryEntry[]>;
  makeDirectory(path: Path, mode: number): Fallible<null>;
  removeDirectory(path: Path): Fallible<null>;
  unlink(path: Path): Fallible<null>;
  rename(from: Path, to: Path): Fallible<null>;
  /** If `to` exists, it fails or the two change places. `EINVAL` where the host has no way to. */
  renameWithoutLoss(from: Path, to: Path, how: "keep" | "exchange"): Fallible<null>;
  link(existing: Path, path: Path): Fallible<null>;
  symlink(target: Path, path: Path): Fallible<null>;
  readLink(path: Path): Fallible<Path>;
  realPath(path: Path): Fallible<Path>;
}

export interface Datagram {
  readonly bytes: Uint8Array;
  readonly from: SocketAddress | null;
}

export interface DatagramOptions {
  readonly ipv6Only: boolean;
  readonly reuseAddr: boolean;
}

/** TCP and UDP. `listen` and `connect` give the id of a socket that is still opening. */
export interface SocketCalls {
  listen(address: SocketAddress, ipv6Only: boolean): number;
  connect(to: SocketAddress, from: SocketAddress | null): number;
  socketState(socket: number): SocketState;
  accept(listener: number): Fallible<number>;
  receive(socket: number, count: number, peek: boolean): Fallible<Uint8Array>;
  send(socket: number, bytes: Uint8Array): Fallible<number>;
  shutDown(socket: number, side: "read" | "write"): null;
  /** With `reset`, a connection drops what is unsent, and the peer gets an error. */
  closeSocket(socket: number, reset: boolean): null;
  bindDatagrams(address: SocketAddress, options: DatagramOptions): Fallible<number>;
  connectDatagrams(socket: number, to: SocketAddress): Fallible<null>;
  /** A pending error comes first, and only once. */
  receiveDatagram(socket: number, peek: boolean): Fallible<Datagram>;
  /** `to` is null for a socket that is connected. */
  sendDatagram(socket: number, bytes: Uint8Array, to: SocketAddress | null, broadcast: boolean): Fallible<number>;
  /** The addresses of a host. Ask again until the answer is not `EAGAIN`. */
  lookUp(host: string, numericOnly: boolean): Fallible<readonly SocketAddress[]>;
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
