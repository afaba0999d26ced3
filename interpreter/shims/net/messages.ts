/** `send`, `recv` and their kin. */
import type { Int } from "../../common/integers";
import { NULL, type Pointer } from "../../common/pointer";
import { failed, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { exactShim, i32, isize, ptr, u32, usize, type Shims } from "../define";
import { Buffers } from "../io/buffers";
import { Transfer } from "../io/transfer";
import { checkFlags, optionalLibc, Struct, unsupported } from "../target";
import { readAddress, writeAddress } from "./addresses";
import type { Address, Socket } from "./socket";
import { withSocket } from "./sockets";

function has(m: Machine, flags: number, name: string): boolean {
  return (flags & optionalLibc(m, name)) !== 0;
}

class Sending extends Transfer {
  constructor(
    private readonly socket: Socket,
    buffers: Buffers,
    private readonly to: Address | null,
  ) {
    super(socket, "write", buffers);
  }

  protected override move(m: Machine, buffers: Buffers): Fallible<number> {
    return this.socket.send(m, buffers, this.to);
  }
}

/** Where a call wants the sender's address, its size, and the `msghdr` whose flags are to be set. Any may be null. */
interface Report {
  readonly address: Pointer;
  readonly size: Pointer;
  readonly header: Pointer;
}

class Receiving extends Transfer {
  constructor(
    private readonly socket: Socket,
    buffers: Buffers,
    peek: boolean,
    private readonly givesWholeSize: boolean,
    private readonly report: Report,
  ) {
    super(socket, peek ? "peek" : "read", buffers);
  }

  protected override move(m: Machine, buffers: Buffers): Fallible<number> {
    const received = this.socket.receive(m, buffers, this.direction === "peek");
    if (failed(received)) return received;
    const { from, size } = received;
    const { address, header } = this.report;
    const isNamed = from !== null && !("name" in from && from.name.length === 0);
    if (!isNull(m, address)) writeAddress(m, address, this.report.size, isNamed ? from : null);
    if (!isNull(m, header)) {
      const flags = size > buffers.size ? optionalLibc(m, "MSG_TRUNC") : 0;
      new Struct(m, "libc::msghdr", header).set({ msg_flags: flags, msg_controllen: 0 });
    }
    return this.givesWholeSize ? size : Math.min(size, buffers.size);
  }
}

function begin(m: Machine, transfer: Transfer, flags: number): number | undefined {
  if (has(m, flags, "MSG_DONTWAIT")) transfer.waits = false;
  return transfer.start(m);
}

function send(
  m: Machine,
  fd: number,
  buffers: Fallible<Buffers>,
  flags: number,
  address = NULL,
  size = 0,
): number | undefined {
  return withSocket(m, fd, (socket) => {
    if (failed(buffers)) return "EMSGSIZE";
    if (has(m, flags, "MSG_OOB")) throw unsupported("sending out-of-band data is not supported");
    // On a stream, `MSG_MORE` only lets the system hold the bytes back for a while.
    checkFlags(m, "send", flags, ["MSG_DONTWAIT", "MSG_NOSIGNAL", ...(socket.hasMessages ? [] : ["MSG_MORE"])]);
    const to = isNull(m, address) || size === 0 ? null : readAddress(m, socket.family, address, size);
    return failed(to) ? to : begin(m, new Sending(socket, buffers, to), flags);
  });
}

function receive(
  m: Machine,
  fd: number,
  buffers: Fallible<Buffers>,
  flags: number,
  report: Report,
): number | undefined {
  return withSocket(m, fd, (socket) => {
    if (failed(buffers)) return "EMSGSIZE";
    if (has(m, flags, "MSG_OOB")) throw unsupported("receiving out-of-band data is not supported");
    const peek = has(m, flags, "MSG_PEEK");
    const special = socket.hasMessages ? ["MSG_TRUNC", "MSG_WAITALL"] : peek ? [] : ["MSG_WAITALL"];
    checkFlags(m, "recv", flags, ["MSG_DONTWAIT", "MSG_NOSIGNAL", "MSG_PEEK", "MSG_CMSG_CLOEXEC", ...special]);
    const receiving = new Receiving(socket, buffers, peek, has(m, flags, "MSG_TRUNC"), report);
    receiving.movesAll = has(m, flags, "MSG_WAITALL") && !socket.hasMessages;
    return begin(m, receiving, flags);
  });
}

function receiveFrom(
  m: Machine,
  fd: number,
  buffer: Pointer,
  count: Int,
  flags: number,
  address = NULL,
  size = NULL,
): number | undefined {
  return receive(m, fd, Buffers.one(m, buffer, count), flags, { address, size, header: NULL });
}

function buffersOf(m: Machine, header: Struct): Fallible<Buffers> {
  return Buffers.listed(m, header.get<Pointer>("msg_iov"), header.get("msg_iovlen"));
}

export const messages: Shims = {
  send: exactShim([i32, ptr, usize, i32], isize, (m, fd, buffer, count, flags) =>
    send(m, fd, Buffers.one(m, buffer, count), flags),
  ),
  recv: exactShim([i32, ptr, usize, i32], isize, receiveFrom),
};

export const moreMessages: Shims = {
  sendto: exactShim([i32, ptr, usize, i32, ptr, u32], isize, (m, fd, buffer, count, ...rest) =>
    send(m, fd, Buffers.one(m, buffer, count), ...rest),
  ),
  recvfrom: exactShim([i32, ptr, usize, i32, ptr, ptr], isize, receiveFrom),

  sendmsg: exactShim([i32, ptr, i32], isize, (m, fd, pointer, flags) => {
    const header = new Struct(m, "libc::msghdr", pointer);
    if (header.get("msg_controllen") !== 0) {
      throw unsupported("sending control messages, such as descriptors, over a socket is not supported");
    }
    return send(m, fd, buffersOf(m, header), flags, header.get<Pointer>("msg_name"), header.get<number>("msg_namelen"));
  }),

  recvmsg: exactShim([i32, ptr, i32], isize, (m, fd, pointer, flags) => {
    const header = new Struct(m, "libc::msghdr", pointer);
    const report = { address: header.get<Pointer>("msg_name"), size: header.pointerTo("msg_namelen"), header: pointer };
    return receive(m, fd, buffersOf(m, header), flags, report);
  }),
};
