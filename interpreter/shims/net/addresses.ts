/** `sockaddr_in`, `sockaddr_in6` and `sockaddr_un`. */
import type { Pointer } from "../../common/pointer";
import type { Fallible, SocketAddress } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { offsetWrapping } from "../../memory/arithmetic";
import { copy, readBytes, writeBytes } from "../../memory/bulk";
import { allocate, destroy } from "../../memory/lifecycle";
import { u32 } from "../define";
import { stringLength } from "../strings";
import { fieldOf, libc, load, store, Struct } from "../target";
import type { Address, Family, UnixAddress } from "./socket";

const layouts = {
  AF_INET: { type: "libc::sockaddr_in", prefix: "sin" },
  AF_INET6: { type: "libc::sockaddr_in6", prefix: "sin6" },
  AF_UNIX: { type: "libc::sockaddr_un", prefix: "sun" },
} as const;

export function familyNumbered(m: Machine, number: number): Family | undefined {
  return (Object.keys(layouts) as Family[]).find((name) => libc(m, name) === number);
}

export function familyOf(address: Address): Family {
  return "name" in address ? "AF_UNIX" : address.ip.length === 4 ? "AF_INET" : "AF_INET6";
}

function readUnixAddress(m: Machine, pointer: Pointer, size: number): Fallible<UnixAddress> {
  const type = Struct.typeOf(m, layouts.AF_UNIX.type);
  const { offset } = fieldOf(type, "sun_path");
  if (size < offset || size > type.size) return "EINVAL";
  const path = offsetWrapping(m, pointer, offset);
  // A path ends at its first zero. An abstract name starts with one, and has all the bytes.
  return { name: readBytes(m, path, stringLength(m, path, size - offset) || size - offset) };
}

/** An address for a socket of this family. */
export function readAddress(m: Machine, family: Family, pointer: Pointer, size: number): Fallible<Address> {
  const field = fieldOf(Struct.typeOf(m, "libc::sockaddr"), "sa_family");
  const header = field.offset + field.type.size;
  if (size < header) return "EINVAL";
  if (new Struct(m, "libc::sockaddr", pointer, header).get("sa_family") !== libc(m, family)) {
    return m.program.module.target.os === "linux" && family !== "AF_INET" ? "EINVAL" : "EAFNOSUPPORT";
  }
  if (family === "AF_UNIX") return readUnixAddress(m, pointer, size);
  const { type, prefix } = layouts[family];
  // Linux also takes the size of the storage that holds the address. Other systems do not, and Miri refuses the rest.
  const fits = (name: string): boolean => size === Struct.typeOf(m, name).size;
  if (!fits(type) && !(m.program.module.target.os === "linux" && fits("libc::sockaddr_storage"))) return "EINVAL";
  const address = new Struct(m, type, pointer);
  const [high, low] = readBytes(m, address.pointerTo(`${prefix}_port`), 2);
  return {
    ip: readBytes(m, address.pointerTo(`${prefix}_addr`), family === "AF_INET" ? 4 : 16),
    port: (high << 8) | low,
    scope: address.has("sin6_scope_id") ? address.get<number>("sin6_scope_id") : 0,
  };
}

/** Each gives how many bytes of the struct count. */
function fillIp(m: Machine, out: Struct, prefix: string, { ip, port, scope }: SocketAddress): number {
  out.setPresent({ sin6_scope_id: scope });
  writeBytes(m, out.pointerTo(`${prefix}_port`), Uint8Array.of(port >> 8, port));
  writeBytes(m, out.pointerTo(`${prefix}_addr`), ip);
  return out.type.size;
}

function fillUnix(m: Machine, out: Struct, { name }: UnixAddress): number {
  writeBytes(m, out.pointerTo("sun_path"), name);
  const terminator = name.length > 0 && name[0] !== 0 ? 1 : 0;
  return Math.min(out.field("sun_path").offset + name.length + terminator, out.type.size);
}

/** Writes up to `room` bytes of the address, and gives its whole size. */
export function putAddress(m: Machine, out: Pointer, room: number, address: Address): number {
  const family = familyOf(address);
  const { prefix } = layouts[family];
  const type = Struct.typeOf(m, layouts[family].type);
  const whole = new Struct(m, type, allocate(m, "machine", type.size, type.align)).clear();
  const size = "name" in address ? fillUnix(m, whole, address) : fillIp(m, whole, prefix, address);
  whole.setPresent({ [`${prefix}_family`]: libc(m, family), [`${prefix}_len`]: size });
  copy(m, whole.pointer, out, Math.min(size, room), 1, true);
  destroy(m, whole.pointer);
  return size;
}

/** Writes as much as `*room` allows, and then the whole size to `*room`. Null is no address at all. */
export function writeAddress(m: Machine, out: Pointer, room: Pointer, address: Address | null): void {
  store(m, u32, room, address === null ? 0 : putAddress(m, out, load(m, u32, room), address));
}
