import { realpathSync } from "node:fs";
import { isAbsolute, relative, sep } from "node:path";
import type { Location } from "../../interpreter/findings/finding";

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
