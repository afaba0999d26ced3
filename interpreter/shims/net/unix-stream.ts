import { ByteQueue } from "../../common/byte-queue";
import { failed, type ErrorName, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { Handoff } from "../../threads/ordering";
import type { Buffers } from "../io/buffers";
import type { Readiness } from "../io/description";
import { CAPACITY } from "../io/pipe";
import type { Received, UnixAddress } from "./socket";
import { socketNamed, UnixSocket } from "./unix-socket";

export class UnixStream extends UnixSocket {
  /** Null until it is connected. */
  private peer: UnixStream | null = null;
  private readonly backlog: UnixStream[] = [];
  private readonly incoming = new ByteQueue();
  private readonly written = new Handoff();
  /** No more will be added to `incoming`. */
  private drained = false;
  /** The peer was closed with bytes unread, and the program has yet to hear of it. */
  private reset = false;

  static pair(): UnixStream[] {
    const [first, second] = [new UnixStream("a socket pair"), new UnixStream("a socket pair")];
    [first.peer, second.peer] = [second, first];
    return [first, second];
  }

  override listen(): Fallible<null> {
    if (this.peer !== null || this.address.name.length === 0) return "EINVAL";
    this.listens = true;
    return null;
  }

  connect(m: Machine, address: UnixAddress): Fallible<null> {
    const listener = socketNamed(m, address);
    if (failed(listener)) return listener;
    if (!(listener instanceof UnixStream)) return "EPROTOTYPE";
    if (!listener.listens || listener.drained) return "ECONNREFUSED";
    if (this.peer !== null || this.listens) return this.listens ? "EINVAL" : "EISCONN";
    const accepted = new UnixStream("a Unix socket");
    [accepted.address, accepted.peer, this.peer] = [listener.address, this, accepted];
    accepted.written.release(m);
    listener.backlog.push(accepted);
    listener.changed(m, true);
    this.changed(m, true);
    return null;
  }

  override accept(m: Machine): Fallible<UnixStream> {
    if (!this.listens) return "EINVAL";
    const accepted = this.noting(m, this.backlog.shift());
    accepted?.written.acquire(m);
    return accepted ?? (this.drained && !this.nonblocking ? "EINVAL" : "EAGAIN");
  }

  peerAddress(): UnixAddress | null {
    return this.peer?.address ?? null;
  }

  receive(m: Machine, into: Buffers, peek: boolean): Fallible<Received> {
    const { peer, incoming } = this;
    if (peer === null) return "EINVAL";
    if (incoming.length === 0 && !this.drained) return "EAGAIN";
    this.written.acquire(m);
    if (incoming.length === 0) return this.takeError(m) ?? { size: 0, from: null };
    const bytes = incoming.take(into.size, peek);
    into.scatter(m, bytes);
    // Linux tells the writer anew when all is read, and programs count on that.
    peer.changed(m, incoming.length === 0);
    this.changed(m, false);
    return { size: bytes.length, from: peer.address };
  }

  send(m: Machine, from: Buffers, to: UnixAddress | null): Fallible<number> {
    const { peer } = this;
    if (to !== null) return peer === null ? "EOPNOTSUPP" : "EISCONN";
    if (peer === null) return "ENOTCONN";
    if (peer.drained) return "EPIPE";
    const size = Math.min(from.size, CAPACITY - peer.incoming.length);
    if (size === 0) return "EAGAIN";
    peer.incoming.push(from.slice(m, 0, size).gather(m));
    peer.written.release(m);
    this.changed(m, false);
    peer.changed(m, true);
    return size;
  }

  override takeError(m: Machine): ErrorName | null {
    if (!this.reset) return null;
    this.reset = false;
    return this.noting(m, "ECONNRESET" as const);
  }

  override unread(): Fallible<number> {
    return this.listens ? "EINVAL" : this.incoming.length;
  }

  override readiness(): Readiness {
    const { peer, drained } = this;
    if (this.listens) return { IN: this.backlog.length > 0 || drained };
    if (peer === null) return { OUT: true, HUP: true };
    return {
      IN: this.incoming.length > 0 || drained,
      OUT: peer.drained || peer.incoming.length < CAPACITY,
      RDHUP: drained,
      HUP: drained && peer.drained,
      ERR: this.reset,
    };
  }

  shutDown(m: Machine, side: "read" | "write"): null {
    const end = side === "read" ? this : this.peer;
    if (end === null) return null;
    end.drained = true;
    end.written.release(m);
    this.changed(m, false);
    this.peer?.changed(m, false);
    return null;
  }

  private hangUp(m: Machine, resets: boolean): void {
    const { peer } = this;
    this.drained = true;
    if (peer === null) return;
    peer.drained = true;
    peer.reset = resets;
    peer.written.release(m);
    peer.changed(m, false);
  }

  override close(m: Machine): null {
    this.hangUp(m, this.incoming.length > 0);
    for (const waiting of this.backlog.splice(0)) waiting.hangUp(m, true);
    return super.close(m);
  }
}
