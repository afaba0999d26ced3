/** Unix sockets live in the machine, so they reach only one another. A path that one is bound to is a file of the host. */
import { ask } from "../../host/answers";
import { failed, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { refused } from "../isolation";
import { unsupported } from "../target";
import { Socket, type UnixAddress } from "./socket";

const TYPE_BITS = 0o170000n;
const SOCKET_FILE = 0o140000n;

export const UNNAMED: UnixAddress = { name: new Uint8Array(0) };

class BoundSockets {
  /** By abstract name, or by the device and inode of the file. Null once the socket is closed. */
  readonly all = new Map<string, UnixSocket | null>();
}

function isAbstract({ name }: UnixAddress): boolean {
  return name[0] === 0;
}

function keyOf(m: Machine, address: UnixAddress): Fallible<{ key: string }> {
  if (isAbstract(address)) return { key: address.name.join() };
  const status = ask(m, "status", address.name, true);
  if (failed(status)) return status;
  return (status.mode & TYPE_BITS) === SOCKET_FILE ? { key: `${status.dev}:${status.ino}` } : "ECONNREFUSED";
}

export function socketNamed(m: Machine, address: UnixAddress): Fallible<UnixSocket> {
  if (address.name.length === 0) return "EINVAL";
  if (!isAbstract(address) && refused(m, "`connect`")) return "EACCES";
  const found = keyOf(m, address);
  if (failed(found)) return found;
  const socket = m.part(BoundSockets).all.get(found.key);
  if (socket === undefined && !isAbstract(address)) {
    throw unsupported("connecting to the Unix socket of another process is not supported");
  }
  return socket ?? "ECONNREFUSED";
}

export abstract class UnixSocket extends Socket<UnixAddress> {
  address = UNNAMED;
  private key: string | null = null;

  constructor(readonly name: "a Unix socket" | "a socket pair") {
    super("AF_UNIX");
  }

  bind(m: Machine, address: UnixAddress): Fallible<null> {
    if (this.address.name.length > 0) return "EINVAL";
    if (address.name.length === 0) throw unsupported("having the system choose a Unix socket's name is not supported");
    if (!isAbstract(address)) {
      const error = refused(m, "`bind`") ? "EACCES" : ask(m, "makeSocketFile", address.name);
      if (error === "ENOSYS") {
        throw unsupported("binding a Unix socket to a path needs a Linux host and the optional package `koffi`");
      }
      if (error !== null) return error === "EEXIST" ? "EADDRINUSE" : error;
    }
    const [{ all }, found] = [m.part(BoundSockets), keyOf(m, address)];
    if (failed(found)) return found;
    if (isAbstract(address) && all.get(found.key)) return "EADDRINUSE";
    all.set((this.key = found.key), this);
    this.address = address;
    return null;
  }

  localAddress(): UnixAddress {
    return this.address;
  }

  override close(m: Machine): null {
    const { all } = m.part(BoundSockets);
    // The inode of a file that was removed may have gone to another socket's.
    if (this.key !== null && all.get(this.key) === this) all.set(this.key, null);
    return null;
  }
}
