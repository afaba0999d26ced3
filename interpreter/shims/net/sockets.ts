/** The calls that make, name, connect and shut down sockets. */
import type { Pointer } from "../../common/pointer";
import { failed, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { exactShim, i32, ptr, u32, type Shim, type Shims } from "../define";
import { fail, orFail } from "../errors";
import { Operation } from "../io/operation";
import { addDescriptor, addPair, descriptionOf, modesOf, type Modes } from "../io/table";
import { refused } from "../isolation";
import { checkFlags, libc, libcFlags, optionalLibc, unsupported } from "../target";
import { familyNumbered, readAddress, writeAddress } from "./addresses";
import { anywhere, Socket, type Family } from "./socket";
import { TcpSocket } from "./tcp";
import { UdpSocket } from "./udp";
import { UnixDatagram } from "./unix-datagram";
import { UnixStream } from "./unix-stream";

export function withSocket(
  m: Machine,
  fd: number,
  use: (socket: Socket) => Fallible<number | null> | undefined,
): number | undefined {
  const socket = descriptionOf(m, fd);
  const answer = socket === undefined ? "EBADF" : socket instanceof Socket ? use(socket) : "ENOTSOCK";
  return answer === undefined ? undefined : orFail(m, answer);
}

export function protocolOf(m: Machine, family: Family, datagrams: boolean): number {
  return family === "AF_UNIX" ? 0 : optionalLibc(m, datagrams ? "IPPROTO_UDP" : "IPPROTO_TCP");
}

/** Ends the run at a kind of socket that mirscope lacks. That comes first, since no isolation flag would help. */
function kindOf(m: Machine, number: number, flags: number, protocol: number): { family: Family; datagrams: boolean } {
  const family = familyNumbered(m, number);
  const type = flags & ~libcFlags(m, "SOCK_NONBLOCK", "SOCK_CLOEXEC");
  const datagrams = type === optionalLibc(m, "SOCK_DGRAM");
  const hasType = datagrams || type === libc(m, "SOCK_STREAM");
  if (family !== undefined && hasType && [0, protocolOf(m, family, datagrams)].includes(protocol)) {
    return { family, datagrams };
  }
  throw unsupported(
    "opening a socket other than a TCP, UDP, Unix stream or Unix datagram socket is not supported " +
      `(family ${number}, type ${type}, protocol ${protocol})`,
  );
}

class Accepting extends Operation {
  constructor(
    private readonly listener: Socket,
    private readonly out: Pointer,
    private readonly room: Pointer,
    private readonly modes: Modes,
  ) {
    super(listener, "for a connection to accept");
  }

  protected attempt(m: Machine): Fallible<number> {
    const socket = this.listener.accept(m);
    if (failed(socket)) return socket;
    if (!isNull(m, this.out)) writeAddress(m, this.out, this.room, socket.peerAddress(m) ?? anywhere(socket.family));
    return addDescriptor(m, socket, this.modes);
  }
}

function accept(m: Machine, fd: number, out: Pointer, room: Pointer, flags = 0): number | undefined {
  checkFlags(m, "accept4", flags, ["SOCK_NONBLOCK", "SOCK_CLOEXEC"]);
  return withSocket(m, fd, (socket) =>
    new Accepting(socket, out, room, modesOf(m, "SOCK", flags)).within(m, socket.timeouts.read).perform(m),
  );
}

function addressing(method: "bind" | "connect"): Shim {
  return exactShim([i32, ptr, u32], i32, (m, fd, pointer, size) =>
    withSocket(m, fd, (socket) => {
      const address = readAddress(m, socket.family, pointer, size);
      return failed(address) ? address : socket[method](m, address);
    }),
  );
}

function naming(method: "localAddress" | "peerAddress"): Shim {
  return exactShim([i32, ptr, ptr], i32, (m, fd, out, room) =>
    withSocket(m, fd, (socket) => {
      const address = socket[method](m);
      if (address === null) return "ENOTCONN";
      writeAddress(m, out, room, address);
      return 0;
    }),
  );
}

export const sockets: Shims = {
  socketpair: exactShim([i32, i32, i32, ptr], i32, (m, number, type, protocol, out) => {
    const { family, datagrams } = kindOf(m, number, type, protocol);
    if (family !== "AF_UNIX") return fail(m, "EOPNOTSUPP");
    return orFail(m, addPair(m, (datagrams ? UnixDatagram : UnixStream).pair(), modesOf(m, "SOCK", type), out));
  }),

  socket: exactShim([i32, i32, i32], i32, (m, number, type, protocol) => {
    const { family, datagrams } = kindOf(m, number, type, protocol);
    if (family !== "AF_UNIX" && refused(m, "`socket`")) return fail(m, "EACCES");
    const socket =
      family === "AF_UNIX"
        ? new (datagrams ? UnixDatagram : UnixStream)("a Unix socket")
        : new (datagrams ? UdpSocket : TcpSocket)(family);
    return orFail(m, addDescriptor(m, socket, modesOf(m, "SOCK", type)));
  }),

  bind: addressing("bind"),
  connect: addressing("connect"),
  listen: exactShim([i32, i32], i32, (m, fd) => withSocket(m, fd, (socket) => socket.listen(m))),
  accept: exactShim([i32, ptr, ptr], i32, accept),
  accept4: exactShim([i32, ptr, ptr, i32], i32, accept),
  getsockname: naming("localAddress"),
  getpeername: naming("peerAddress"),
};

export const shutdown = exactShim([i32, i32], i32, (m, fd, how) =>
  withSocket(m, fd, (socket) => {
    const [read, write, both] = ["SHUT_RD", "SHUT_WR", "SHUT_RDWR"].map((name) => how === libc(m, name));
    if (!read && !write && !both) return "EINVAL";
    const error = write ? null : socket.shutDown(m, "read");
    return read ? error : socket.shutDown(m, "write");
  }),
);
