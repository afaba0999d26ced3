/** `getaddrinfo`, which asks the host's resolver. */
import { routine } from "../../calls/frames";
import { NULL, type Pointer } from "../../common/pointer";
import { decodeUtf8, encodeUtf8 } from "../../common/utf8";
import { ask } from "../../host/answers";
import { failed, type SocketAddress } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { isNull, offsetWrapping } from "../../memory/arithmetic";
import { constantBytes } from "../../memory/globals";
import { allocateHeap, freeHeap } from "../../memory/lifecycle";
import { block } from "../../threads/scheduler";
import { after, MILLISECOND } from "../../threads/time";
import { exactShim, i32, ptr, unit, type Shims } from "../define";
import { requireHost } from "../isolation";
import { readCString } from "../strings";
import { beforeAllThreads, checkFlags, libc, optionalLibc, store, Struct, unsupported } from "../target";
import { familyOf, putAddress } from "./addresses";
import { protocolOf } from "./sockets";

const LARGEST_PORT = 65_535;

interface Lookup {
  readonly hosts: readonly string[];
  readonly numericOnly: boolean;
  readonly port: number;
  /** Zero for any. */
  readonly family: number;
  readonly type: number;
  readonly out: Pointer;
}

/** One allocation holds an entry and its address. */
function prepend(m: Machine, next: Pointer, address: SocketAddress, type: number): Pointer {
  const { size, align } = Struct.typeOf(m, "libc::addrinfo");
  const room = Struct.typeOf(m, "libc::sockaddr_in6").size;
  const entry = allocateHeap(m, "runtime", size + room, align, true);
  const [family, at] = [familyOf(address), offsetWrapping(m, entry, size)];
  new Struct(m, "libc::addrinfo", entry).set({
    ai_family: libc(m, family),
    ai_socktype: type,
    ai_protocol: protocolOf(m, family, type === libc(m, "SOCK_DGRAM")),
    ai_addrlen: putAddress(m, at, room, address),
    ai_addr: at,
    ai_next: next,
  });
  return entry;
}

function resolve(m: Machine, lookup: Lookup): number | undefined {
  const { hosts, numericOnly, port, family, type, out } = lookup;
  const answers = hosts.map((host) => ask(m, "lookUp", host, numericOnly));
  if (answers.includes("EAGAIN")) {
    return block(m, { what: "for a host name to be looked up" }, resolving, lookup, after(m, MILLISECOND));
  }
  const addresses = answers
    .flatMap((answer) => (failed(answer) ? [] : answer))
    .filter((address) => family === 0 || family === libc(m, familyOf(address)));
  if (addresses.length === 0) return libc(m, "EAI_NONAME");
  let list = NULL;
  for (const address of addresses.reverse()) {
    for (const each of type === 0 ? [libc(m, "SOCK_DGRAM"), libc(m, "SOCK_STREAM")] : [type]) {
      list = prepend(m, list, { ...address, port }, each);
    }
  }
  store(m, ptr, out, list);
  return 0;
}

const resolving = routine<Lookup>({ resume: resolve });

const errorTexts = {
  EAI_NONAME: "Name or service not known",
  EAI_SERVICE: "Servname not supported for ai_socktype",
  EAI_FAMILY: "ai_family not supported",
};

export const lookups: Shims = {
  getaddrinfo: exactShim([ptr, ptr, ptr, ptr], i32, (m, node, service, given, out) => {
    const [host, port] = [node, service].map((text) => (isNull(m, text) ? null : decodeUtf8(readCString(m, text))));
    const hints = isNull(m, given) ? null : new Struct(m, "libc::addrinfo", given);
    const [flags, family, type] = ["ai_flags", "ai_family", "ai_socktype"].map((name) => hints?.get<number>(name) ?? 0);
    checkFlags(m, "getaddrinfo", flags, [
      "AI_PASSIVE",
      "AI_NUMERICHOST",
      "AI_NUMERICSERV",
      "AI_ADDRCONFIG",
      "AI_V4MAPPED",
    ]);
    // For any other family the flag changes nothing.
    if (flags & optionalLibc(m, "AI_V4MAPPED") && family === libc(m, "AF_INET6")) {
      throw unsupported("looking up IPv4 addresses in IPv6 form (`AI_V4MAPPED`) is not supported");
    }
    if (port !== null && !/^\d*$/.test(port)) throw unsupported("looking up a service by its name is not supported");
    if (host === null && port === null) return libc(m, "EAI_NONAME");
    if (Number(port) > LARGEST_PORT) return libc(m, "EAI_SERVICE");
    if (![0, libc(m, "AF_INET"), libc(m, "AF_INET6")].includes(family)) return libc(m, "EAI_FAMILY");
    requireHost(m, "looking up a host name");
    const hosts = host !== null ? [host] : flags & libc(m, "AI_PASSIVE") ? ["0.0.0.0", "::"] : ["::1", "127.0.0.1"];
    const numericOnly = (flags & libc(m, "AI_NUMERICHOST")) !== 0;
    return resolve(m, { hosts, numericOnly, port: Number(port), family, type, out });
  }),

  freeaddrinfo: exactShim([ptr], unit, (m, list) => {
    for (let entry = list; !isNull(m, entry);) {
      const next = new Struct(m, "libc::addrinfo", entry).get<Pointer>("ai_next");
      freeHeap(m, entry, "runtime", null);
      entry = next;
    }
    return null;
  }),

  gai_strerror: exactShim([i32], ptr, (m, code) => {
    const [, text = "Unknown error"] = Object.entries(errorTexts).find(([name]) => libc(m, name) === code) ?? [];
    return beforeAllThreads(m, () => constantBytes(m, encodeUtf8(`${text}\0`)));
  }),
};
