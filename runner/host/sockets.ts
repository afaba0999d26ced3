import { createServer, Socket, type AddressInfo, type Server } from "node:net";
import type {
  Datagram,
  DatagramOptions,
  ErrorName,
  Fallible,
  SocketAddress,
  SocketCalls,
  SocketState,
} from "../../interpreter";
import { DatagramSocket } from "./datagrams";
import { errorName } from "./errors";
import { Inflow, WINDOW } from "./inflow";
import { formatIp, parseAddress } from "./ip";
import { ClientPorts, LoopbackEnd, loopbackRoute } from "./loopback";
import { Resolver } from "./resolver";

class Connection {
  private readonly inflow: Inflow;
  /** Kept, since Node forgets them when the connection ends. */
  private local: SocketAddress | null = null;
  private peer: SocketAddress | null = null;

  constructor(
    private readonly socket: Socket,
    changed: () => void,
  ) {
    this.inflow = new Inflow(socket, changed);
    const noteAddresses = (): void => {
      this.local = parseAddress(socket.localAddress, socket.localPort);
      this.peer = parseAddress(socket.remoteAddress, socket.remotePort);
    };
    if (!socket.pending) noteAddresses();
    else {
      // By then Node has started to connect, which gives the socket its own address.
      setImmediate(() => {
        this.local ??= parseAddress(socket.localAddress, socket.localPort);
        changed();
      });
    }
    socket.setNoDelay().on("connect", noteAddresses).on("connect", changed).on("drain", changed);
  }

  get state(): SocketState {
    const { inflow, socket, local, peer } = this;
    const { error, readable, unread, ended: peerEnded } = inflow;
    const opening = peer === null && error === null && !socket.destroyed;
    const writable = !opening && (socket.writableLength < WINDOW || !socket.writable);
    return { opening, error, readable, writable, unread, peerEnded, ended: socket.writableEnded, local, peer };
  }

  receive(count: number, peek: boolean): Fallible<Uint8Array> {
    return this.inflow.read(count, peek);
  }

  shutDown(side: "read" | "write"): void {
    if (side === "write") this.socket.end();
    else this.inflow.ended = true;
  }

  send(bytes: Uint8Array): Fallible<number> {
    const { error, writable } = this.state;
    if (!writable) return "EAGAIN";
    if (error !== null || !this.socket.writable) return error ?? "EPIPE";
    this.socket.write(bytes);
    return bytes.length;
  }

  /** What was sent still goes out, but keeps no process alive. */
  close(reset: boolean): void {
    if (this.socket.connecting) this.socket.destroy();
    else if (reset && this.socket.writable) this.socket.resetAndDestroy();
    else this.socket.unref().destroySoon();
  }
}

class Listener {
  /** The ids of the connections that have yet to be accepted. */
  readonly backlog: number[] = [];
  private error: ErrorName | null = null;

  constructor(
    private readonly server: Server,
    readonly changed: () => void,
  ) {
    server.on("error", (error) => (this.error ??= errorName(error)));
    for (const event of ["listening", "connection", "error"]) server.on(event, changed);
  }

  get state(): SocketState {
    const { error, backlog } = this;
    const address = this.server.address() as AddressInfo | null;
    return {
      opening: address === null && error === null,
      error,
      readable: backlog.length > 0,
      writable: false,
      unread: 0,
      peerEnded: false,
      ended: false,
      local: parseAddress(address?.address, address?.port),
      peer: null,
    };
  }

  close(): void {
    this.server.close();
  }
}

type HostSocket = Connection | LoopbackEnd | Listener | DatagramSocket;

/** The sockets of one run. They make progress when the event loop turns, between the machine's slices. */
export class Sockets implements SocketCalls {
  private readonly all = new Map<number, HostSocket>();
  private readonly resolver = new Resolver();
  private readonly ports = new ClientPorts();
  private count = 0;

  constructor(private readonly changed: (id: number) => void) {}

  private add(make: (changed: () => void) => HostSocket): number {
    const id = ++this.count;
    this.all.set(
      id,
      make(() => this.changed(id)),
    );
    return id;
  }

  private find<Kind>(id: number, kind: new (...args: never[]) => Kind): Kind {
    const socket = this.all.get(id);
    if (socket instanceof kind) return socket;
    throw new Error(`socket ${id} is no ${kind.name}`);
  }

  private connection(id: number): Connection | LoopbackEnd {
    return this.all.get(id) as Connection | LoopbackEnd;
  }

  /** Gives the connecting end, or null if the address is not that of one of the run's own listeners. */
  private connectWithinRun(to: SocketAddress): number | null {
    for (const listener of this.all.values()) {
      if (!(listener instanceof Listener)) continue;
      const server = loopbackRoute(to, listener.state.local);
      const client = server && this.ports.take(server);
      if (server === null || client === null) continue;
      const near = this.add((changed) => new LoopbackEnd(client, server, changed, () => this.ports.release(client)));
      const far = this.add((changed) => new LoopbackEnd(server, client, changed));
      this.find(near, LoopbackEnd).join(this.find(far, LoopbackEnd));
      listener.backlog.push(far);
      listener.changed();
      this.changed(near);
      return near;
    }
    return null;
  }

  listen(address: SocketAddress, ipv6Only: boolean): number {
    return this.add((changed) => {
      const server = createServer({ allowHalfOpen: true });
      const listener = new Listener(server, changed);
      server.on("connection", (socket) => listener.backlog.push(this.add((tell) => new Connection(socket, tell))));
      server.listen({ host: formatIp(address), port: address.port, exclusive: true, ipv6Only });
      return listener;
    });
  }

  connect(to: SocketAddress, from: SocketAddress | null): number {
    // Only the host can tell whether an address that the program has chosen is free.
    const own = from === null ? this.connectWithinRun(to) : null;
    if (own !== null) return own;
    const socket = new Socket({ allowHalfOpen: true });
    const id = this.add((changed) => new Connection(socket, changed));
    socket.connect({
      host: formatIp(to),
      port: to.port,
      ...(from && { localAddress: formatIp(from), localPort: from.port }),
    });
    return id;
  }

  socketState(id: number): SocketState {
    return (this.all.get(id) as HostSocket).state;
  }

  accept(id: number): Fallible<number> {
    return this.find(id, Listener).backlog.shift() ?? "EAGAIN";
  }

  receive(id: number, count: number, peek: boolean): Fallible<Uint8Array> {
    return this.connection(id).receive(count, peek);
  }

  send(id: number, bytes: Uint8Array): Fallible<number> {
    return this.connection(id).send(bytes);
  }

  shutDown(id: number, side: "read" | "write"): null {
    this.connection(id).shutDown(side);
    return null;
  }

  closeSocket(id: number, reset = false): null {
    const socket = this.all.get(id);
    this.all.delete(id);
    socket?.close(reset);
    if (socket instanceof Listener) socket.backlog.forEach((waiting) => this.closeSocket(waiting, true));
    return null;
  }

  bindDatagrams(address: SocketAddress, options: DatagramOptions): Fallible<number> {
    const id = this.add((changed) => new DatagramSocket(address, options, changed));
    const { error } = this.socketState(id);
    if (error !== null) this.closeSocket(id);
    return error ?? id;
  }

  connectDatagrams(id: number, to: SocketAddress): Fallible<null> {
    return this.find(id, DatagramSocket).connect(to);
  }

  receiveDatagram(id: number, peek: boolean): Fallible<Datagram> {
    return this.find(id, DatagramSocket).receive(peek);
  }

  sendDatagram(id: number, bytes: Uint8Array, to: SocketAddress | null, broadcast: boolean): Fallible<number> {
    return this.find(id, DatagramSocket).send(bytes, to, broadcast);
  }

  lookUp(host: string, numericOnly: boolean): Fallible<readonly SocketAddress[]> {
    return this.resolver.lookUp(host, numericOnly);
  }

  closeAll(): void {
    for (const id of this.all.keys()) this.closeSocket(id);
  }
}
