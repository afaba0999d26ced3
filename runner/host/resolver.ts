import { lookup } from "node:dns";
import { isIP } from "node:net";
import type { Fallible, SocketAddress } from "../../interpreter";
import { parseAddress } from "./ip";

/** Looks up host names without waiting. An answer holds for the rest of the run. */
export class Resolver {
  private readonly answers = new Map<string, Fallible<readonly SocketAddress[]>>();

  lookUp(host: string, numericOnly: boolean): Fallible<readonly SocketAddress[]> {
    if (isIP(host) !== 0) return [parseAddress(host) as SocketAddress];
    if (numericOnly || host === "") return "ENOENT";
    const known = this.answers.get(host);
    if (known !== undefined) return known;
    this.answers.set(host, "EAGAIN");
    lookup(host, { all: true }, (error, found) =>
      this.answers.set(host, error ? "ENOENT" : found.flatMap(({ address }) => parseAddress(address) ?? [])),
    );
    return "EAGAIN";
  }
}
