/** What all sockets have in common. */
import { failed, type ErrorName, type Fallible, type SocketAddress } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { Handoff } from "../../threads/ordering";
import type { Buffers } from "../io/buffers";
import { Description } from "../io/description";

export type Family = "AF_INET" | "AF_INET6" | "AF_UNIX";

/** A path, or an abstract name, which starts with a zero. It is empty for a socket that has no name. */
export interface UnixAddress {
  readonly name: Uint8Array;
}

export type Address = SocketAddress | UnixAddress;

export interface Received {
  /** For a datagram its whole size, even if less of it found room. */
  readonly size: number;
  readonly from: Address | null;
}

/** Bytes may come round through any other process, so whatever the host delivers comes after all that was sent before. */
export class Network {
  readonly sent = new Handoff();
}

export function anywhere(family: Family): SocketAddress {
  return { ip: new Uint8Array(family === "AF_INET" ? 4 : 16), port: 0, scope: 0 };
}

/** Its methods are given only addresses of its own family. Those that may give `undefined` may block. */
export abstract class Socket<Own extends Address = Address> extends Description {
  override mode = 0o140777;
  listens = false;
  /** The options that were set, by name. */
  readonly options = new Map<string, number>();

  constructor(readonly family: Family) {
    super();
  }

  abstract bind(m: Machine, address: Own): Fallible<null>;
  abstract connect(m: Machine, address: Own): Fallible<number | null> | undefined;
  abstract localAddress(m: Machine): Own;
  abstract peerAddress(m: Machine): Own | null;
  abstract receive(m: Machine, into: Buffers, peek: boolean): Fallible<Received>;
  abstract send(m: Machine, from: Buffers, to: Own | null): Fallible<number>;
  abstract shutDown(m: Machine, side: "read" | "write"): Fallible<null>;

  listen(_m: Machine): Fallible<number | null> | undefined {
    return "EOPNOTSUPP";
  }

  accept(_m: Machine): Fallible<Socket<Own>> {
    return "EOPNOTSUPP";
  }

  /** The pending error, which is told only once. */
  takeError(_m: Machine): ErrorName | null {
    return null;
  }

  override read(m: Machine, into: Buffers): Fallible<number> {
    if (into.size === 0) return 0;
    const received = this.receive(m, into, false);
    return failed(received) ? received : Math.min(received.size, into.size);
  }

  override write(m: Machine, from: Buffers): Fallible<number> {
    return this.send(m, from, null);
  }

  override noticed(m: Machine): void {
    if (this.onHost) m.part(Network).sent.acquire(m);
    else super.noticed(m);
  }

  /** Tells the watchers that a call may have used up the socket's readiness. */
  protected noting<T>(m: Machine, answer: T): T {
    for (const watcher of this.watchers) watcher.update(m, false);
    return answer;
  }
}
