import type { Machine } from "../../machine/machine";
import { failed } from "../../system";
import { SECOND } from "../../threads/time";
import { big } from "../../values/integers";
import { exactShim, i32, ptr, u32 } from "../define";
import { errorNumber, fail } from "../errors";
import { Socket } from "../io/socket";
import { load, optionalLibc, store, Struct, unsupported } from "../target";
import { socketOf } from "./sockets";

const MICROSECOND = 1000n;
const timeouts: Readonly<Record<string, "read" | "write" | undefined>> = { SO_RCVTIMEO: "read", SO_SNDTIMEO: "write" };

/** By level. Those that are not named again below are only remembered: they change nothing that a program can be sure of. */
const options = {
  SOL_SOCKET: ["SO_ERROR", "SO_REUSEADDR", "SO_NOSIGPIPE", "SO_KEEPALIVE", ...Object.keys(timeouts)],
  IPPROTO_TCP: ["TCP_NODELAY"],
};

function optionName(m: Machine, level: number, option: number): string {
  const [, names] = Object.entries(options).find(([name]) => optionalLibc(m, name) === level) ?? [];
  const name = names?.find((candidate) => optionalLibc(m, candidate) === option);
  if (name === undefined) throw unsupported(`mirscope's sockets do not have option ${option} of level ${level}`);
  return name;
}

function sizeOf(m: Machine, name: string): number {
  return name in timeouts ? Struct.typeOf(m, "libc::timeval").size : 4;
}

export const setsockopt = exactShim([i32, i32, i32, ptr, u32], i32, (m, fd, level, option, value, size) => {
  const socket = socketOf(m, fd);
  if (failed(socket)) return fail(m, socket);
  const name = optionName(m, level, option);
  const side = timeouts[name];
  if (size !== sizeOf(m, name)) return fail(m, "EINVAL");
  if (name === "SO_ERROR") return fail(m, "ENOPROTOOPT");
  if (side === undefined) socket.options.set(name, load(m, i32, value));
  else {
    const time = new Struct(m, "libc::timeval", value);
    socket.timeouts[side] = big(time.get("tv_sec")) * SECOND + big(time.get("tv_usec")) * MICROSECOND;
  }
  return 0;
});

export const getsockopt = exactShim([i32, i32, i32, ptr, ptr], i32, (m, fd, level, option, out, room) => {
  const socket = socketOf(m, fd);
  if (failed(socket)) return fail(m, socket);
  const name = optionName(m, level, option);
  const side = timeouts[name];
  if (load(m, u32, room) < sizeOf(m, name)) return fail(m, "EINVAL");
  if (side !== undefined) {
    const time = socket.timeouts[side];
    new Struct(m, "libc::timeval", out).set({ tv_sec: time / SECOND, tv_usec: (time % SECOND) / MICROSECOND });
  } else {
    const error = name === "SO_ERROR" && socket instanceof Socket ? socket.state(m)?.error : null;
    store(m, i32, out, failed(error) ? errorNumber(m, error) : (socket.options.get(name) ?? 0));
  }
  store(m, u32, room, sizeOf(m, name));
  return 0;
});
