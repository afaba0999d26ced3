/** `sockaddr_in` and `sockaddr_in6`. */
import type { Machine } from "../../machine/machine";
import { copy, readBytes, writeBytes } from "../../memory/bulk";
import { allocate, destroy } from "../../memory/lifecycle";
import type { Pointer } from "../../memory/pointer";
import type { Fallible, SocketAddress } from "../../system";
import { u32 } from "../define";
import { libc, load, store, Struct, unsupported } from "../target";

const families = [
  { name: "AF_INET", ipSize: 4, type: "libc::sockaddr_in", prefix: "sin" },
  { name: "AF_INET6", ipSize: 16, type: "libc::sockaddr_in6", prefix: "sin6" },
];

type Family = (typeof families)[number];

export function familyOf(m: Machine, number: number): Family {
  const family = families.find(({ name }) => libc(m, name) === number);
  if (family === undefined)
    throw unsupported(`mirscope's sockets have \`AF_INET\` and \`AF_INET6\`, but no family ${number}`);
  return family;
}

export function readAddress(m: Machine, pointer: Pointer, size: number): Fallible<SocketAddress> {
  if (size < Struct.typeOf(m, "libc::sockaddr").size) return "EINVAL";
  const { type, prefix, ipSize } = familyOf(m, new Struct(m, "libc::sockaddr", pointer).get<number>("sa_family"));
  if (size !== Struct.typeOf(m, type).size) return "EINVAL";
  const address = new Struct(m, type, pointer);
  const [high, low] = readBytes(m, address.pointerTo(`${prefix}_port`), 2);
  return {
    ip: readBytes(m, address.pointerTo(`${prefix}_addr`), ipSize),
    port: (high << 8) | low,
    scope: address.has("sin6_scope_id") ? address.get<number>("sin6_scope_id") : 0,
  };
}

/** Writes as much as `*room` allows, and then the whole size to `*room`. */
export function writeAddress(m: Machine, out: Pointer, room: Pointer, { ip, port, scope }: SocketAddress): void {
  const { name, type, prefix } = families[ip.length === 4 ? 0 : 1];
  const { size, align } = Struct.typeOf(m, type);
  const whole = new Struct(m, type, allocate(m, "machine", size, align)).clear();
  whole.setPresent({ [`${prefix}_family`]: libc(m, name), [`${prefix}_len`]: size, sin6_scope_id: scope });
  writeBytes(m, whole.pointerTo(`${prefix}_port`), Uint8Array.of(port >> 8, port));
  writeBytes(m, whole.pointerTo(`${prefix}_addr`), ip);
  copy(m, whole.pointer, out, Math.min(size, load(m, u32, room)), 1, true);
  destroy(m, whole.pointer);
  store(m, u32, room, size);
}
