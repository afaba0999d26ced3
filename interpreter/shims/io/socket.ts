/** TCP sockets, which are the host's. */
import { ask } from "../../machine/answers";
import type { Machine } from "../../machine/machine";
import { readBytes } from "../../memory/bulk";
import type { Pointer } from "../../memory/pointer";
import { failed, type Fallible, type SocketAddress, type SocketState } from "../../system";
import { Handoff } from "../../threads/ordering";
import { Description, type Readiness } from "./description";
import { deliver, Operation } from "./operation";
import { HostDescriptions } from "../../threads/host-news";

/** The most that one call hands to the host. */
const MOST_SENT = 1 << 16;

/** Bytes may come round through any other process, so whatever is received comes after all that was sent before. */
export class Network {
  readonly sent = new Handoff();
}

export class Socket extends Description {
  readonly name = "a socket";
  override shortens = true;
  override onHost = true;
  /** The host's id, once it listens or connects. */
  id: number | null = null;
  listens = false;
  /** What `bind` asked for. The host hears of it when the socket is put to use. */
  bound: SocketAddress | null = null;

  constructor(readonly ipSize: number) {
    super();
  }

  attach(m: Machine, id: number): this {
    m.part(HostDescriptions).all.set((this.id = id), this);
    return this;
  }

  state(m: Machine): SocketState | null {
    return this.id === null ? null : ask(m, "socketState", this.id);
  }

  override read(m: Machine, buffer: Pointer, count: number, peek: boolean): Fallible<number> {
    if (this.id === null || this.listens) return "ENOTCONN";
    const bytes = ask(m, "receive", this.id, count, peek);
    if (bytes !== "EAGAIN") m.part(Network).sent.acquire(m);
    return this.noting(m, deliver(m, buffer, bytes));
  }

  override write(m: Machine, buffer: Pointer, count: number): Fallible<number> {
    if (this.id === null || this.listens) return "ENOTCONN";
    const bytes = readBytes(m, buffer, Math.min(count, MOST_SENT));
    m.part(Network).sent.release(m);
    return this.noting(m, ask(m, "send", this.id, bytes));
  }

  /** Tells the watchers that a call may have used up the socket's readiness. */
  noting<T>(m: Machine, answer: T): T {
    for (const watcher of this.watchers) watcher.update(m, false);
    return answer;
  }

  override readiness(m: Machine): Readiness {
    const state = this.state(m);
    if (state === null) return { OUT: true, HUP: true };
    const { readable, writable, peerEnded, ended, error } = state;
    return {
      IN: readable,
      OUT: writable,
      RDHUP: peerEnded,
      HUP: (peerEnded && ended) || error !== null,
      ERR: error !== null,
    };
  }

  shutDown(m: Machine, side: "read" | "write"): void {
    m.part(Network).sent.release(m);
    ask(m, "shutDown", this.id as number, side);
    this.changed(m, false);
  }

  override close(m: Machine): null {
    if (this.id === null) return null;
    m.part(Network).sent.release(m);
    m.part(HostDescriptions).all.delete(this.id);
    ask(m, "closeSocket", this.id);
    return (this.id = null);
  }
}

/** Waits until a socket listens or is connected. If that fails, the socket is as it was before. */
export class Opening extends Operation {
  override waits = true;

  constructor(private readonly socket: Socket) {
    super(socket, socket.listens ? "for a socket to listen" : "for a connection to be made");
  }

  protected attempt(m: Machine): Fallible<number> {
    const state = this.socket.state(m);
    if (state === null) return "EBADF";
    if (state.opening) return "EAGAIN";
    if (!failed(state.error)) return 0;
    this.socket.close(m);
    this.socket.listens = false;
    return state.error;
  }
}
