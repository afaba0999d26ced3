/**
 * TCP connections between two sockets of one run. A kernel delivers on loopback before the call returns, and programs
 * count on that, but Node would deliver only when its event loop next turns. So these never reach the host.
 */
import { ByteQueue, type ErrorName, type Fallible, type SocketAddress, type SocketState } from "../../interpreter";
import { WINDOW } from "./inflow";

/** Above the ports that Linux gives out by default, so that one is not mistaken for a real peer's. */
const [FIRST_PORT, PORTS] = [61_000, 4536];

const isWildcard = (ip: Uint8Array): boolean => ip.every((byte) => byte === 0);
const areEqual = (a: Uint8Array, b: Uint8Array): boolean => Buffer.compare(a, b) === 0;

function localhostLike(ip: Uint8Array): Uint8Array {
  return ip.length === 4 ? Uint8Array.of(127, 0, 0, 1) : new Uint8Array(16).fill(1, 15);
}

function isLoopback(ip: Uint8Array): boolean {
  return ip.length === 4 ? ip[0] === 127 : areEqual(ip, localhostLike(ip));
}

/** The loopback address at which a connection to `to` would reach this listener, or null if it might not. */
export function loopbackRoute(to: SocketAddress, listener: SocketAddress | null): SocketAddress | null {
  if (listener?.port !== to.port || listener.ip.length !== to.ip.length) return null;
  const ip = isWildcard(to.ip) ? localhostLike(to.ip) : to.ip;
  return isLoopback(ip) && (isWildcard(listener.ip) || areEqual(listener.ip, ip)) ? { ...to, ip } : null;
}

/** The ports of the ends that connect. */
export class ClientPorts {
  private readonly used = new Set<number>();
  private count = 0;

  /** Null if all are in use. */
  take(server: SocketAddress): SocketAddress | null {
    if (this.used.size === PORTS) return null;
    let port;
    do port = FIRST_PORT + (this.count++ % PORTS);
    while (this.used.has(port));
    this.used.add(port);
    return { ip: localhostLike(server.ip), port, scope: 0 };
  }

  release({ port }: SocketAddress): void {
    this.used.delete(port);
  }
}

export class LoopbackEnd {
  /** Null once either end is closed. */
  private other: LoopbackEnd | null = null;
  private readonly incoming = new ByteQueue();
  private peerEnded = false;
  private ended = false;
  private error: ErrorName | null = null;

  constructor(
    private readonly local: SocketAddress,
    private readonly peer: SocketAddress,
    private readonly changed: () => void,
    private readonly closed?: () => void,
  ) {}

  join(other: LoopbackEnd): void {
    [this.other, other.other] = [other, this];
  }

  private get room(): number {
    return WINDOW - (this.other?.incoming.length ?? 0);
  }

  get state(): SocketState {
    const { error, peerEnded, ended, local, peer } = this;
    const unread = this.incoming.length;
    const [readable, writable] = [unread > 0 || peerEnded || error !== null, this.room > 0 || ended];
    return { opening: false, error, readable, writable, unread, peerEnded, ended, local, peer };
  }

  receive(count: number, peek: boolean): Fallible<Uint8Array> {
    const { incoming } = this;
    if (incoming.length === 0 && !this.peerEnded) return this.error ?? "EAGAIN";
    if (incoming.length === WINDOW && !peek) this.other?.changed();
    return incoming.take(count, peek);
  }

  send(bytes: Uint8Array): Fallible<number> {
    const { other } = this;
    if (this.error !== null || this.ended) return this.error ?? "EPIPE";
    const size = Math.min(bytes.length, this.room);
    if (size === 0) return "EAGAIN";
    // The first write to a closed peer succeeds, and is answered with a reset.
    if (other === null) this.error = "EPIPE";
    else other.incoming.push(bytes.slice(0, size));
    (other ?? this).changed();
    return size;
  }

  shutDown(side: "read" | "write"): void {
    if (side === "write") this.ended = true;
    const reader = side === "read" ? this : this.other;
    if (reader === null || reader.peerEnded) return;
    reader.peerEnded = true;
    if (reader !== this) reader.changed();
  }

  /** Closing with bytes unread resets the connection too. */
  close(reset: boolean): void {
    const { other } = this;
    this.closed?.();
    if (other === null) return;
    if (reset || this.incoming.length > 0) other.error = other.peerEnded ? "EPIPE" : "ECONNRESET";
    else other.peerEnded = true;
    this.other = other.other = null;
    other.changed();
  }
}
