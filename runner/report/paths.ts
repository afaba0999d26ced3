import { realpathSync } from "node:fs";
import { isAbsolute, relative, sep } from "node:path";
import type { Location } from "../../interpreter";

/** Relative to `folder`, with forward slashes, when it lies inside it; otherwise as it is. */
export function shownPath(file: string, folder: string): string {
  if (!isAbsolute(file)) return file;
  const inside = relative(folder, file);
  return inside === "" || inside.split(sep)[0] === ".." || isAbsolute(inside) ? file : inside.replaceAll(sep, "/");
}

/** With links resolved, or as it is if there is no such file. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

export function place({ file, line, column }: Location): string {
  return `${file}:${line}:${column}`;
}

const inRegistry = /(?:^|[\\/])registry[\\/]src[\\/][^\\/]+[\\/]([^\\/]+-\d+\.\d+\.\d+[^\\/]*[\\/].+)/;
const inCheckout = /(?:^|[\\/])git[\\/]checkouts[\\/]([^\\/]+)-[\da-f]{16}[\\/]([\da-f]{7,40}[\\/].+)/;

/** A file in cargo's home, from its package on: `tokio-1.47.1/src/lib.rs`, or with a commit for the version. */
export function shortPath(file: string): string {
  const parts = inRegistry.exec(file) ?? inCheckout.exec(file);
  return parts ? parts.slice(1).join("-").replaceAll("\\", "/") : file;
}

/** For reading. Where a tool may open the file, use `place`. */
export function shortPlace(location: Location): string {
  return place({ ...location, file: shortPath(location.file) });
}
