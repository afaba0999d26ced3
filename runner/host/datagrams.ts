import { createSocket, type Socket } from "node:dgram";
import type { Datagram, DatagramOptions, ErrorName, Fallible, SocketAddress, SocketState } from "../../interpreter";
import { attempt, effect, errorName } from "./errors";
import { WINDOW } from "./inflow";
import { formatIp, parseAddress } from "./ip";

/** About what Linux counts for a datagram besides its bytes. */
const OVERHEAD = 768;

/** A UDP socket. If it cannot be bound, its state has the error at once. */
export class DatagramSocket {
  private socket: Socket;
  private error: ErrorName | null = null;
  private readonly incoming: Datagram[] = [];
  private held = 0;
  private peer: SocketAddress | null = null;
  private broadcasts = false;

  constructor(
    private readonly address: SocketAddress,
    private readonly options: DatagramOptions,
    private readonly changed: () => void,
  ) {
    this.socket = this.open(address.port);
  }

  private open(port: number): Socket {
    const { address, options } = this;
    const isV4 = address.ip.length === 4;
    const socket = createSocket({
      type: isV4 ? "udp4" : "udp6",
      reuseAddr: options.reuseAddr,
      ipv6Only: options.ipv6Only && !isV4,
      // With a look-up that answers at once, Node binds, connects and sends before it returns.
      lookup: (host, _options, done) => done(null, host, isV4 ? 4 : 6),
    });
    socket.on("error", (error) => this.fail(error));
    socket.on("message", (bytes, sender) => this.arrive({ bytes, from: parseAddress(sender.address, sender.port) }));
    this.broadcasts = false;
    return socket.bind({ address: formatIp(address), port, exclusive: true });
  }

  private fail(error: Error): void {
    this.error ??= errorName(error);
    this.changed();
  }

  /** Like a kernel, it drops what finds no room. */
  private arrive(datagram: Datagram): void {
    if (this.held >= WINDOW) return;
    this.held += datagram.bytes.length + OVERHEAD;
    this.incoming.push(datagram);
    this.changed();
  }

  private takeError(): ErrorName | null {
    const { error } = this;
    this.error = null;
    return error;
  }

  get state(): SocketState {
    const { error, incoming, peer } = this;
    const own = attempt(() => this.socket.address());
    return {
      opening: false,
      error,
      readable: incoming.length > 0,
      writable: true,
      unread: incoming.at(0)?.bytes.length ?? 0,
      peerEnded: false,
      ended: false,
      local: typeof own === "string" ? null : parseAddress(own.address, own.port),
      peer,
    };
  }

  connect(to: SocketAddress): Fallible<null> {
    if (this.peer !== null) {
      // Node must disconnect first, at which Linux would take back a port that it had picked.
      const { port } = this.socket.address();
      this.socket.close();
      [this.socket, this.peer] = [this.open(port), null];
    }
    const error = effect(() => this.socket.connect(to.port, formatIp(to)));
    // Node tells of a failure only later, but has no peer after one.
    const connected = error ?? effect(() => this.socket.remoteAddress());
    if (connected === null) this.peer = to;
    return error ?? (connected === null ? null : "ENETUNREACH");
  }

  receive(peek: boolean): Fallible<Datagram> {
    const first = this.takeError() ?? this.incoming.at(0) ?? "EAGAIN";
    if (typeof first !== "string" && !peek) {
      this.incoming.shift();
      this.held -= first.bytes.length + OVERHEAD;
    }
    return first;
  }

  /** Node tells of a failure only later, so that becomes the pending error. */
  send(bytes: Uint8Array, to: SocketAddress | null, broadcast: boolean): Fallible<number> {
    const sent = (error: Error | null): void => void (error && this.fail(error));
    const transmit = (): void => {
      if (broadcast !== this.broadcasts) this.socket.setBroadcast((this.broadcasts = broadcast));
      if (to === null) this.socket.send(bytes, sent);
      else this.socket.send(bytes, to.port, formatIp(to), sent);
    };
    return this.takeError() ?? effect(transmit) ?? bytes.length;
  }

  close(): void {
    this.socket.close();
  }
}
