/** IP addresses as Node writes them, and as bytes. */
import type { SocketAddress } from "../../interpreter";

export function formatIp({ ip, scope }: SocketAddress): string {
  if (ip.length === 4) return ip.join(".");
  const groups = Buffer.from(ip)
    .toString("hex")
    .replace(/.{4}(?!$)/g, "$&:");
  return scope === 0 ? groups : `${groups}%${scope}`;
}

function groupBytes(groups: string): number[] {
  if (groups === "") return [];
  return groups.split(":").flatMap((group) => {
    const value = parseInt(group, 16);
    return group.includes(".") ? group.split(".").map(Number) : [value >> 8, value & 0xff];
  });
}

export function parseAddress(text: string | undefined, port = 0): SocketAddress | null {
  if (text === undefined) return null;
  const [address, zone] = text.split("%");
  const [head, tail = ""] = address.split("::");
  const [first, last] = [groupBytes(head), groupBytes(tail)];
  const ip = new Uint8Array(address.includes(":") ? 16 : 4);
  ip.set(first);
  ip.set(last, ip.length - last.length);
  return { ip, port, scope: Number(zone) || 0 };
}
