/** UDP sockets, which are the host's. */
import { ask } from "../../host/answers";
import { failed, type ErrorName, type Fallible, type SocketAddress, type SocketState } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { HostDescriptions } from "../../threads/host-news";
import type { Buffers } from "../io/buffers";
import type { Readiness } from "../io/description";
import { unsupported } from "../target";
import { anywhere, Network, Socket, type Received } from "./socket";

/** The largest datagram that each version of IP carries. */
const [LARGEST_V4, LARGEST_V6] = [65_507, 65_527];

function isSame(one: SocketAddress, other: SocketAddress): boolean {
  return one.port === other.port && one.ip.join() === other.ip.join();
}

export class UdpSocket extends Socket<SocketAddress> {
  readonly name = "a UDP socket";
  override readonly hasMessages = true;
  override onHost = true;
  /** The host's id, once it is bound. */
  private id: number | null = null;
  private peer: SocketAddress | null = null;
  private readonly shut = { read: false, write: false };

  private state(m: Machine): SocketState | null {
    return this.id === null ? null : ask(m, "socketState", this.id);
  }

  private open(m: Machine, address: SocketAddress): Fallible<number> {
    const ipv6Only = this.options.get("IPV6_V6ONLY") === 1;
    const id = ask(m, "bindDatagrams", address, { ipv6Only, reuseAddr: this.options.get("SO_REUSEADDR") === 1 });
    if (!failed(id)) m.part(HostDescriptions).all.set((this.id = id), this);
    return id;
  }

  bind(m: Machine, address: SocketAddress): Fallible<null> {
    const id = this.id === null ? this.open(m, address) : "EINVAL";
    return failed(id) ? id : null;
  }

  connect(m: Machine, address: SocketAddress): Fallible<null> {
    const id = this.id ?? this.open(m, anywhere(this.family));
    const error = failed(id) ? id : ask(m, "connectDatagrams", id, address);
    if (error === null) this.peer = address;
    return error;
  }

  localAddress(m: Machine): SocketAddress {
    return this.state(m)?.local ?? anywhere(this.family);
  }

  peerAddress(): SocketAddress | null {
    return this.peer;
  }

  receive(m: Machine, into: Buffers, peek: boolean): Fallible<Received> {
    const datagram = this.id === null ? "EAGAIN" : this.noting(m, ask(m, "receiveDatagram", this.id, peek));
    if (datagram === "EAGAIN" && this.shut.read && !this.nonblocking) return { size: 0, from: null };
    if (failed(datagram)) return datagram;
    m.part(Network).sent.acquire(m);
    into.scatter(m, datagram.bytes);
    return { size: datagram.bytes.length, from: datagram.from };
  }

  send(m: Machine, from: Buffers, to: SocketAddress | null): Fallible<number> {
    const { peer } = this;
    if (to === null && peer === null) return "EDESTADDRREQ";
    if (from.size > (this.family === "AF_INET" ? LARGEST_V4 : LARGEST_V6)) return "EMSGSIZE";
    if (this.shut.write) return "EPIPE";
    if (to !== null && peer !== null && !isSame(to, peer)) {
      throw unsupported("sending from a connected UDP socket to another address is not supported");
    }
    const id = this.id ?? this.open(m, anywhere(this.family));
    if (failed(id)) return id;
    const bytes = from.gather(m);
    m.part(Network).sent.release(m);
    const broadcast = this.options.get("SO_BROADCAST") === 1;
    return this.noting(m, ask(m, "sendDatagram", id, bytes, peer === null ? to : null, broadcast));
  }

  override takeError(m: Machine): ErrorName | null {
    const { id } = this;
    const error = this.state(m)?.error ?? null;
    // A pending error comes before any datagram, so this takes only that.
    if (id !== null && error !== null) this.noting(m, ask(m, "receiveDatagram", id, true));
    return error;
  }

  override unread(m: Machine): number {
    return this.state(m)?.unread ?? 0;
  }

  override readiness(m: Machine): Readiness {
    const { read, write } = this.shut;
    const state = this.state(m);
    return { IN: read || state?.readable, OUT: true, RDHUP: read, HUP: read && write, ERR: failed(state?.error) };
  }

  shutDown(m: Machine, side: "read" | "write"): Fallible<null> {
    this.shut[side] = true;
    this.changed(m, false);
    return this.peer === null ? "ENOTCONN" : null;
  }

  override close(m: Machine): null {
    if (this.id === null) return null;
    m.part(HostDescriptions).all.delete(this.id);
    ask(m, "closeSocket", this.id, false);
    return (this.id = null);
  }
}
