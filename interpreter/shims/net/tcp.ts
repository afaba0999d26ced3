/** TCP sockets, which are the host's. */
import { ask } from "../../host/answers";
import { failed, type ErrorName, type Fallible, type SocketAddress, type SocketState } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { HostDescriptions } from "../../threads/host-news";
import type { Buffers } from "../io/buffers";
import type { Direction, Readiness } from "../io/description";
import { Operation } from "../io/operation";
import { unsupported } from "../target";
import { anywhere, Network, Socket, type Received } from "./socket";

/** The most that is handed to the host at a time. */
const MOST_SENT = 1 << 16;

/** For a socket that is no longer opening, and has no error left to report. */
function refuseReconnection(m: Machine, { error, peer }: SocketState): ErrorName {
  if (error === null || peer !== null || !m.program.module.target.rules.checksMoreShims) return error ?? "EISCONN";
  throw unsupported("connecting a socket again after its connection has failed is not supported", [
    "POSIX leaves the state of such a socket unspecified: close it, and connect a new one",
  ]);
}

export class TcpSocket extends Socket<SocketAddress> {
  readonly name = "a socket";
  override onHost = true;
  /** The host's id, once it listens or connects. */
  private id: number | null = null;
  /** What `bind` asked for. The host hears of it when the socket is put to use. */
  private bound: SocketAddress | null = null;
  /** How many unread bytes the program knows to have arrived. */
  private seen = 0;
  private errorTold = false;

  private attach(m: Machine, id: number): this {
    m.part(HostDescriptions).all.set((this.id = id), this);
    this.errorTold = false;
    return this;
  }

  state(m: Machine): SocketState | null {
    return this.id === null ? null : ask(m, "socketState", this.id);
  }

  /**
   * A signal may end a write that waits, and a read may come between two segments. But a short count from a socket that
   * does not wait says that its buffer is full or empty, and one who watches for edges then waits for the next.
   * Miri leaves a list of buffers whole, so programs that pass there may count on that.
   */
  override mayBeShort(direction: Direction, buffers: Buffers): boolean {
    if (this.nonblocking || this.watchers.size > 0 || buffers.parts.length > 1) return false;
    return direction === "write" || (direction === "read" && this.seen === 0);
  }

  bind(_m: Machine, address: SocketAddress): Fallible<null> {
    if (this.bound !== null || this.id !== null) return "EINVAL";
    this.bound = address;
    return null;
  }

  override listen(m: Machine): Fallible<number> | undefined {
    if (this.id !== null) return this.listens ? 0 : "EINVAL";
    const address = this.bound ?? anywhere(this.family);
    this.attach(m, ask(m, "listen", address, this.options.get("IPV6_V6ONLY") === 1)).listens = true;
    return new Opening(this).perform(m);
  }

  connect(m: Machine, address: SocketAddress): Fallible<number> | undefined {
    const state = this.state(m);
    if (state !== null) return state.opening ? "EALREADY" : (this.takeError(m) ?? refuseReconnection(m, state));
    m.part(Network).sent.release(m);
    this.attach(m, ask(m, "connect", address, this.bound));
    return this.noting(m, new (this.nonblocking ? Starting : Opening)(this).perform(m));
  }

  override accept(m: Machine): Fallible<TcpSocket> {
    if (this.id === null || !this.listens) return "EINVAL";
    const id = this.noting(m, ask(m, "accept", this.id));
    if (failed(id)) return id;
    m.part(Network).sent.acquire(m);
    const accepted = new TcpSocket(this.family).attach(m, id);
    for (const [name, value] of this.options) accepted.options.set(name, value);
    return accepted;
  }

  localAddress(m: Machine): SocketAddress {
    if (this.id === null && this.bound?.port === 0) {
      throw unsupported("asking for the port of a TCP socket before it listens or connects is not supported", [
        "the host picks the port at `listen` or `connect`, so ask after that",
      ]);
    }
    return this.state(m)?.local ?? this.bound ?? anywhere(this.family);
  }

  peerAddress(m: Machine): SocketAddress | null {
    return this.state(m)?.peer ?? null;
  }

  receive(m: Machine, into: Buffers, peek: boolean): Fallible<Received> {
    if (this.id === null || this.listens) return "ENOTCONN";
    const size = this.noting(m, into.scatter(m, ask(m, "receive", this.id, into.size, peek)));
    if (size === "EAGAIN") return size;
    m.part(Network).sent.acquire(m);
    if (failed(size)) return this.takeError(m) ?? { size: 0, from: null };
    this.seen = peek ? Math.max(this.seen, size) : Math.max(this.seen - size, 0);
    return { size, from: null };
  }

  send(m: Machine, from: Buffers): Fallible<number> {
    if (this.id === null || this.listens) return m.program.module.target.os === "linux" ? "EPIPE" : "ENOTCONN";
    const bytes = from.slice(m, 0, MOST_SENT).gather(m);
    m.part(Network).sent.release(m);
    const size = this.noting(m, ask(m, "send", this.id, bytes));
    return failed(size) && size !== "EAGAIN" ? (this.takeError(m) ?? "EPIPE") : size;
  }

  override takeError(m: Machine): ErrorName | null {
    const error = this.errorTold ? null : (this.state(m)?.error ?? null);
    if (error === null) return null;
    this.errorTold = true;
    return this.noting(m, error);
  }

  override unread(m: Machine): Fallible<number> {
    return this.listens ? "EINVAL" : (this.seen = this.state(m)?.unread ?? 0);
  }

  override readiness(m: Machine): Readiness {
    const state = this.state(m);
    if (state === null) return { OUT: true, HUP: true };
    const { readable, writable, peerEnded, ended } = state;
    const broken = state.error !== null;
    return {
      IN: readable,
      OUT: writable,
      RDHUP: peerEnded || broken,
      HUP: (peerEnded && ended) || broken,
      ERR: broken && !this.errorTold,
    };
  }

  shutDown(m: Machine, side: "read" | "write"): Fallible<null> {
    if (this.id === null || this.listens) return "ENOTCONN";
    m.part(Network).sent.release(m);
    ask(m, "shutDown", this.id, side);
    this.changed(m, false);
    return null;
  }

  override close(m: Machine): null {
    if (this.id === null) return null;
    m.part(Network).sent.release(m);
    m.part(HostDescriptions).all.delete(this.id);
    ask(m, "closeSocket", this.id, this.options.get("SO_LINGER") === 0);
    this.listens = false;
    return (this.id = null);
  }
}

/** A `connect` that does not wait for the peer still waits until the host has given the socket an address. */
class Starting extends Operation {
  override waits = true;

  constructor(private readonly socket: TcpSocket) {
    super(socket, "for a connection to be started");
  }

  protected attempt(m: Machine): Fallible<number> {
    const state = this.socket.state(m);
    return state === null ? "EBADF" : state.opening && state.local === null ? "EAGAIN" : "EINPROGRESS";
  }
}

/** Waits until a socket listens or is connected. If that fails, the socket is as it was before. */
class Opening extends Operation {
  override waits = true;

  constructor(private readonly socket: TcpSocket) {
    super(socket, socket.listens ? "for a socket to listen" : "for a connection to be made");
  }

  protected attempt(m: Machine): Fallible<number> {
    const state = this.socket.state(m);
    if (state === null) return "EBADF";
    if (state.opening) return "EAGAIN";
    // A connection that was made and reset since has been made all the same.
    if (state.error === null || state.peer !== null) return 0;
    this.socket.close(m);
    return state.error;
  }
}
