/** `setsockopt` and `getsockopt`. */
import { big } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import { failed, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { copy } from "../../memory/bulk";
import { allocate, destroy } from "../../memory/lifecycle";
import { SECOND } from "../../threads/time";
import { exactShim, i32, ptr, u32 } from "../define";
import { errorNumber } from "../errors";
import { CAPACITY } from "../io/pipe";
import { processId, USER_ID } from "../process";
import { libc, load, optionalLibc, store, Struct, unsupported } from "../target";
import type { Socket } from "./socket";
import { protocolOf, withSocket } from "./sockets";

const MICROSECOND = 1000n;
const STRICTEST_ALIGNMENT = 8;

interface Option {
  /** The struct that holds the value, if that is not an `int`. */
  readonly type?: string;
  get(m: Machine, socket: Socket, name: string, out: Pointer): void;
  set?(m: Machine, socket: Socket, name: string, value: Pointer): Fallible<null>;
}

function fact(find: (m: Machine, socket: Socket) => number): Option {
  return { get: (m, socket, _name, out) => store(m, i32, out, find(m, socket)) };
}

/** Kept in `Socket.options`. Most change nothing that a program can be sure of, and are only read back. */
function kept(initial: number, adjust: (m: Machine, value: number) => Fallible<number>): Option {
  return {
    get: (m, socket, name, out) => store(m, i32, out, socket.options.get(name) ?? initial),
    set(m, socket, name, pointer) {
      const value = adjust(m, load(m, i32, pointer));
      if (failed(value)) return value;
      socket.options.set(name, value);
      return null;
    },
  };
}

const toggle = kept(0, (_m, value) => Number(value !== 0));
const hops = (least: number): Option =>
  kept(64, (_m, value) => (value === -1 ? 64 : value < least || value > 255 ? "EINVAL" : value));
const positive = (initial: number, most: number): Option =>
  kept(initial, (_m, value) => (value < 1 || value > most ? "EINVAL" : value));

/** Linux doubles the size, to have room for its own records. */
const bufferSize = (least: number): Option =>
  kept(CAPACITY, (m, value) =>
    m.program.module.target.os === "linux" ? Math.max(2 * Math.min(value >>> 0, CAPACITY), least) : value,
  );

function timeout(side: "read" | "write"): Option {
  return {
    type: "libc::timeval",
    get(m, socket, _name, out) {
      const time = socket.timeouts[side];
      new Struct(m, "libc::timeval", out).set({ tv_sec: time / SECOND, tv_usec: (time % SECOND) / MICROSECOND });
    },
    set(m, socket, _name, value) {
      const time = new Struct(m, "libc::timeval", value);
      socket.timeouts[side] = big(time.get("tv_sec")) * SECOND + big(time.get("tv_usec")) * MICROSECOND;
      return null;
    },
  };
}

/** Its seconds are kept while it is on. */
const linger: Option = {
  type: "libc::linger",
  get(m, { options }, name, out) {
    new Struct(m, "libc::linger", out).set({ l_onoff: Number(options.has(name)), l_linger: options.get(name) ?? 0 });
  },
  set(m, { options }, name, pointer) {
    const value = new Struct(m, "libc::linger", pointer);
    if (value.get("l_onoff") === 0) options.delete(name);
    else options.set(name, value.get<number>("l_linger"));
    return null;
  },
};

/** The peer of a Unix socket is always the program itself. */
const credentials: Option = {
  type: "libc::ucred",
  get(m, socket, _name, out) {
    const isKnown = socket.family === "AF_UNIX" && (socket.listens || socket.peerAddress(m) !== null);
    const user = isKnown ? USER_ID : -1;
    new Struct(m, "libc::ucred", out).set({ pid: isKnown ? processId(m) : 0, uid: user, gid: user });
  },
};

const levels: Readonly<Record<string, Readonly<Record<string, Option>>>> = {
  SOL_SOCKET: {
    SO_ERROR: fact((m, socket) => {
      const error = socket.takeError(m);
      return error === null ? 0 : errorNumber(m, error);
    }),
    SO_TYPE: fact((m, socket) => libc(m, socket.hasMessages ? "SOCK_DGRAM" : "SOCK_STREAM")),
    SO_DOMAIN: fact((m, socket) => libc(m, socket.family)),
    SO_PROTOCOL: fact((m, socket) => protocolOf(m, socket.family, socket.hasMessages)),
    SO_ACCEPTCONN: fact((_m, socket) => Number(socket.listens)),
    SO_PEERCRED: credentials,
    SO_REUSEADDR: toggle,
    SO_NOSIGPIPE: toggle,
    SO_KEEPALIVE: toggle,
    SO_BROADCAST: toggle,
    SO_RCVBUF: bufferSize(2304),
    SO_SNDBUF: bufferSize(4608),
    SO_RCVTIMEO: timeout("read"),
    SO_SNDTIMEO: timeout("write"),
    SO_LINGER: linger,
  },
  IPPROTO_TCP: {
    TCP_NODELAY: toggle,
    TCP_KEEPIDLE: positive(7200, 32_767),
    TCP_KEEPALIVE: positive(7200, 32_767),
    TCP_KEEPINTVL: positive(75, 32_767),
    TCP_KEEPCNT: positive(9, 127),
  },
  IPPROTO_IP: { IP_TTL: hops(1), IP_TOS: kept(0, (_m, value) => value & 0xff) },
  IPPROTO_IPV6: { IPV6_V6ONLY: toggle, IPV6_UNICAST_HOPS: hops(0) },
};

function findOption(m: Machine, socket: Socket, level: number, number: number): Fallible<[string, Option]> {
  const [levelName, options = {}] = Object.entries(levels).find(([name]) => optionalLibc(m, name) === level) ?? [];
  if (levelName !== "SOL_SOCKET" && socket.family === "AF_UNIX") return "EOPNOTSUPP";
  if (levelName === "IPPROTO_TCP" && socket.hasMessages) return "ENOPROTOOPT";
  if (levelName === "IPPROTO_IPV6" && socket.family !== "AF_INET6") return "ENOPROTOOPT";
  const found = Object.entries(options).find(([name]) => optionalLibc(m, name) === number);
  if (found !== undefined) return found;
  throw unsupported(`this socket option (number ${number} of level ${levelName ?? level}) is not supported`);
}

function sizeOf(m: Machine, { type }: Option): number {
  return type === undefined ? 4 : Struct.typeOf(m, type).size;
}

export const setsockopt = exactShim([i32, i32, i32, ptr, u32], i32, (m, fd, level, number, value, size) =>
  withSocket(m, fd, (socket) => {
    const found = findOption(m, socket, level, number);
    if (failed(found)) return found;
    const [name, option] = found;
    if (size !== sizeOf(m, option)) return "EINVAL";
    return option.set === undefined ? "ENOPROTOOPT" : option.set(m, socket, name, value);
  }),
);

export const getsockopt = exactShim([i32, i32, i32, ptr, ptr], i32, (m, fd, level, number, out, room) =>
  withSocket(m, fd, (socket) => {
    const found = findOption(m, socket, level, number);
    if (failed(found)) return found;
    const [name, option] = found;
    // As much of the value is given as there is room for.
    const size = Math.min(load(m, u32, room), sizeOf(m, option));
    const whole = allocate(m, "machine", sizeOf(m, option), STRICTEST_ALIGNMENT);
    option.get(m, socket, name, whole);
    copy(m, whole, out, size, 1, true);
    destroy(m, whole);
    store(m, u32, room, size);
    return 0;
  }),
);
