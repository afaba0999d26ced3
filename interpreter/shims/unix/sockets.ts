/** The socket calls, on TCP sockets and on socket pairs. */
import { ask } from "../../machine/answers";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import type { Pointer } from "../../memory/pointer";
import { failed, type Fallible, type SocketAddress } from "../../system";
import type { Int } from "../../values/integers";
import { exactShim, i32, isize, ptr, u32, usize, type Shim, type Shims } from "../define";
import { fail, orFail } from "../errors";
import { Operation, type Direction } from "../io/operation";
import { PipeEnd } from "../io/pipe";
import { Network, Opening, Socket } from "../io/socket";
import { addDescriptor, descriptionOf } from "../io/table";
import { refused } from "../isolation";
import { checkFlags, libc, libcFlags, optionalLibc, unsupported } from "../target";
import { familyOf, readAddress, writeAddress } from "./addresses";
import { addPair, transfer } from "./descriptors";

const IPPROTO_TCP = 6;

export function socketOf(m: Machine, fd: number): Fallible<Socket | PipeEnd> {
  const description = descriptionOf(m, fd);
  if (description === undefined) return "EBADF";
  return description instanceof Socket || (description instanceof PipeEnd && description.isSocket)
    ? description
    : "ENOTSOCK";
}

function withSocket(m: Machine, fd: number, use: (socket: Socket) => Fallible<number> | undefined): number | undefined {
  const socket = socketOf(m, fd);
  if (socket instanceof PipeEnd) throw socket.cannot("make this call on");
  const answer = failed(socket) ? socket : use(socket);
  return answer === undefined ? undefined : orFail(m, answer);
}

/** Gives whether the type asks for a socket that does not block. */
function checkStream(m: Machine, call: string, type: number, protocol: number): boolean {
  if ((type & ~libcFlags(m, "SOCK_NONBLOCK", "SOCK_CLOEXEC")) !== libc(m, "SOCK_STREAM") || protocol !== 0) {
    throw unsupported(`mirscope's \`${call}\` makes only sockets of type \`SOCK_STREAM\`, with their usual protocol`);
  }
  return (type & optionalLibc(m, "SOCK_NONBLOCK")) !== 0;
}

function addressFor(m: Machine, socket: Socket, pointer: Pointer, size: number): Fallible<SocketAddress> {
  const address = readAddress(m, pointer, size);
  if (failed(address) || address.ip.length === socket.ipSize) return address;
  return m.program.module.target.os === "linux" ? "EINVAL" : "EAFNOSUPPORT";
}

class Accepting extends Operation {
  constructor(
    private readonly listener: Socket,
    private readonly out: Pointer,
    private readonly room: Pointer,
    private readonly nonblocking: boolean,
  ) {
    super(listener, "for a connection to accept");
  }

  protected attempt(m: Machine): Fallible<number> {
    const { listener } = this;
    if (listener.id === null || !listener.listens) return "EINVAL";
    const id = listener.noting(m, ask(m, "accept", listener.id));
    if (failed(id)) return id;
    const socket = new Socket(listener.ipSize).attach(m, id);
    socket.nonblocking = this.nonblocking;
    m.part(Network).sent.acquire(m);
    if (!isNull(m, this.out)) writeAddress(m, this.out, this.room, socket.state(m)?.peer ?? anywhere(socket));
    return addDescriptor(m, socket);
  }
}

function anywhere({ ipSize }: Socket): SocketAddress {
  return { ip: new Uint8Array(ipSize), port: 0, scope: 0 };
}

export function accept(m: Machine, fd: number, out: Pointer, room: Pointer, flags = 0): number | undefined {
  checkFlags(m, "accept4", flags, ["SOCK_NONBLOCK", "SOCK_CLOEXEC"]);
  const nonblocking = (flags & optionalLibc(m, "SOCK_NONBLOCK")) !== 0;
  return withSocket(m, fd, (socket) => new Accepting(socket, out, room, nonblocking).perform(m));
}

function moving(call: "send" | "recv", known: readonly string[]): Shim {
  return exactShim([i32, ptr, usize, i32], isize, (m, fd, buffer, count: Int, flags) => {
    const socket = socketOf(m, fd);
    if (failed(socket)) return fail(m, socket);
    checkFlags(m, call, flags, ["MSG_DONTWAIT", ...known]);
    const direction: Direction = call === "send" ? "write" : flags & libc(m, "MSG_PEEK") ? "peek" : "read";
    return transfer(m, fd, direction, buffer, count, (flags & optionalLibc(m, "MSG_DONTWAIT")) !== 0);
  });
}

export const sockets: Shims = {
  socketpair: exactShim([i32, i32, i32, ptr], i32, (m, family, type, protocol, out) => {
    if (family !== libc(m, "AF_UNIX")) throw unsupported("mirscope's `socketpair` has no family but `AF_UNIX`");
    return addPair(m, PipeEnd.pair("a socket pair"), checkStream(m, "socketpair", type, protocol), out);
  }),

  socket: exactShim([i32, i32, i32], i32, (m, family, type, protocol) => {
    if (refused(m, "`socket`")) return fail(m, "EACCES");
    const socket = new Socket(familyOf(m, family).ipSize);
    socket.nonblocking = checkStream(m, "socket", type, protocol === IPPROTO_TCP ? 0 : protocol);
    return addDescriptor(m, socket);
  }),

  bind: exactShim([i32, ptr, u32], i32, (m, fd, pointer, size) =>
    withSocket(m, fd, (socket) => {
      const address = addressFor(m, socket, pointer, size);
      if (failed(address)) return address;
      if (socket.bound !== null || socket.id !== null) return "EINVAL";
      socket.bound = address;
      return 0;
    }),
  ),

  listen: exactShim([i32, i32], i32, (m, fd) =>
    withSocket(m, fd, (socket) => {
      if (socket.id !== null) return socket.listens ? 0 : "EINVAL";
      if (socket.bound === null) throw unsupported("mirscope's `listen` needs a socket that is bound");
      socket.attach(m, ask(m, "listen", socket.bound)).listens = true;
      return new Opening(socket).perform(m);
    }),
  ),

  connect: exactShim([i32, ptr, u32], i32, (m, fd, pointer, size) =>
    withSocket(m, fd, (socket) => {
      const address = addressFor(m, socket, pointer, size);
      if (failed(address)) return address;
      const state = socket.state(m);
      if (state !== null) return state.opening ? "EALREADY" : (state.error ?? "EISCONN");
      m.part(Network).sent.release(m);
      socket.attach(m, ask(m, "connect", address, socket.bound));
      return socket.nonblocking ? socket.noting(m, "EINPROGRESS" as const) : new Opening(socket).perform(m);
    }),
  ),

  accept: exactShim([i32, ptr, ptr], i32, (m, fd, out, room) => accept(m, fd, out, room)),
  accept4: exactShim([i32, ptr, ptr, i32], i32, accept),
  send: moving("send", ["MSG_NOSIGNAL"]),
  recv: moving("recv", ["MSG_PEEK", "MSG_CMSG_CLOEXEC"]),

  getsockname: exactShim([i32, ptr, ptr], i32, (m, fd, out, room) =>
    withSocket(m, fd, (socket) => {
      if (socket.id === null && socket.bound?.port === 0) {
        throw unsupported("mirscope learns which port the host picks only at `listen` or `connect`");
      }
      writeAddress(m, out, room, socket.state(m)?.local ?? socket.bound ?? anywhere(socket));
      return 0;
    }),
  ),

  getpeername: exactShim([i32, ptr, ptr], i32, (m, fd, out, room) =>
    withSocket(m, fd, (socket) => {
      const peer = socket.state(m)?.peer ?? null;
      if (peer === null) return "ENOTCONN";
      writeAddress(m, out, room, peer);
      return 0;
    }),
  ),
};

export const shutdown = exactShim([i32, i32], i32, (m, fd, how) => {
  const socket = socketOf(m, fd);
  if (failed(socket)) return fail(m, socket);
  if (socket instanceof Socket && (socket.id === null || socket.listens)) return fail(m, "ENOTCONN");
  const [read, write, both] = ["SHUT_RD", "SHUT_WR", "SHUT_RDWR"].map((name) => how === libc(m, name));
  if (read || both) socket.shutDown(m, "read");
  if (write || both) socket.shutDown(m, "write");
  return read || write || both ? 0 : fail(m, "EINVAL");
});
