import { failed, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { Handoff } from "../../threads/ordering";
import type { Buffers } from "../io/buffers";
import type { Readiness } from "../io/description";
import { CAPACITY } from "../io/pipe";
import type { Received, UnixAddress } from "./socket";
import { socketNamed, UnixSocket } from "./unix-socket";

/** About what Linux charges the sender for a datagram besides its bytes. */
const OVERHEAD = 768;

interface Datagram {
  readonly bytes: Uint8Array;
  readonly sender: UnixDatagram;
}

export class UnixDatagram extends UnixSocket {
  override readonly hasMessages = true;
  private peer: UnixDatagram | null = null;
  private readonly incoming: Datagram[] = [];
  private readonly written = new Handoff();
  /** What it is charged for the datagrams that it has sent and nobody has received. */
  private charged = 0;
  private readonly shut = { read: false, write: false };
  private closed = false;

  static pair(): UnixDatagram[] {
    const [first, second] = [new UnixDatagram("a socket pair"), new UnixDatagram("a socket pair")];
    [first.peer, second.peer] = [second, first];
    return [first, second];
  }

  private find(m: Machine, address: UnixAddress): Fallible<UnixDatagram> {
    const other = socketNamed(m, address);
    if (failed(other)) return other;
    if (!(other instanceof UnixDatagram)) return "EPROTOTYPE";
    return other.peer === null || other.peer === this ? other : "EPERM";
  }

  connect(m: Machine, address: UnixAddress): Fallible<null> {
    const peer = this.find(m, address);
    if (failed(peer)) return peer;
    this.peer = peer;
    return null;
  }

  peerAddress(): UnixAddress | null {
    return this.peer?.address ?? null;
  }

  private dropFirst(m: Machine): void {
    const [{ bytes, sender }] = this.incoming.splice(0, 1);
    sender.charged -= bytes.length + OVERHEAD;
    sender.changed(m, true);
  }

  receive(m: Machine, into: Buffers, peek: boolean): Fallible<Received> {
    const first = this.incoming.at(0);
    if (first === undefined) return this.shut.read && !this.nonblocking ? { size: 0, from: null } : "EAGAIN";
    this.written.acquire(m);
    into.scatter(m, first.bytes);
    if (!peek) this.dropFirst(m);
    return this.noting(m, { size: first.bytes.length, from: first.sender.address });
  }

  send(m: Machine, from: Buffers, to: UnixAddress | null): Fallible<number> {
    const receiver = to === null ? (this.peer ?? "ENOTCONN") : this.find(m, to);
    if (failed(receiver)) return receiver;
    if (from.size > CAPACITY) return "EMSGSIZE";
    if (this.shut.write || receiver.shut.read) return "EPIPE";
    if (receiver.closed) {
      this.peer = null;
      return "ECONNREFUSED";
    }
    if (this.charged >= CAPACITY) return "EAGAIN";
    receiver.incoming.push({ bytes: from.gather(m), sender: this });
    this.charged += from.size + OVERHEAD;
    receiver.written.release(m);
    receiver.changed(m, true);
    return this.noting(m, from.size);
  }

  override unread(): number {
    return this.incoming.at(0)?.bytes.length ?? 0;
  }

  override readiness(): Readiness {
    const { read, write } = this.shut;
    return { IN: this.incoming.length > 0 || read, OUT: this.charged < CAPACITY, RDHUP: read, HUP: read && write };
  }

  shutDown(m: Machine, side: "read" | "write"): null {
    this.shut[side] = true;
    this.changed(m, false);
    return null;
  }

  override close(m: Machine): null {
    this.closed = true;
    while (this.incoming.length > 0) this.dropFirst(m);
    return super.close(m);
  }
}
