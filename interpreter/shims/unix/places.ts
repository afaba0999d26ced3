/** The paths that calls are given, which may start from a directory's descriptor. */
import type { Pointer } from "../../common/pointer";
import { ask } from "../../host/answers";
import { failed, type ErrorName, type Fallible, type Path } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { HostFile } from "../io/file";
import { descriptionOf } from "../io/table";
import { refused } from "../isolation";
import { readCString } from "../strings";
import { libc } from "../target";

export const SLASH = 0x2f;

/** A path from the working directory, or from a descriptor as the `…at` calls take it. */
export type Place = Pointer | readonly [folder: number, path: Pointer];

/** `otherwise` is the error for a descriptor that is not a file's. */
export function onFile<T>(
  m: Machine,
  fd: number,
  otherwise: ErrorName,
  use: (file: HostFile) => Fallible<T>,
): Fallible<T> {
  const description = descriptionOf(m, fd);
  return description === undefined ? "EBADF" : description instanceof HostFile ? use(description) : otherwise;
}

export function pathFrom(m: Machine, folder: number | null, path: Path): Fallible<Path> {
  if (folder === null || folder === libc(m, "AT_FDCWD") || path.length === 0 || path[0] === SLASH) return path;
  const start = onFile(m, folder, "ENOTDIR", ({ file }) => ask(m, "pathOf", file));
  return failed(start) ? start : Uint8Array.from([...start, SLASH, ...path]);
}

/** Reads the paths and sees to isolation, under which the answer is `refusal`. */
export function onPaths<T>(
  m: Machine,
  call: string,
  places: readonly Place[],
  act: (...paths: Path[]) => Fallible<T>,
  refusal: ErrorName = "EPERM",
): Fallible<T> {
  const given = places.map((place) => {
    const [folder, pointer] = "allocation" in place ? [null, place] : place;
    return { folder, path: readCString(m, pointer) };
  });
  if (refused(m, `\`${call}\``)) return refusal;
  const paths = given.map(({ folder, path }) => pathFrom(m, folder, path));
  return paths.find(failed) ?? act(...(paths as Path[]));
}
