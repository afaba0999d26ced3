/** The tables of shims that each operating system has. */
import type { TargetInfo } from "../ir/items";
import { ending } from "./c/exit";
import { heap, unixHeap } from "./c/heap";
import { moreStrings, strings } from "./c/strings";
import type { Shims } from "./define";
import { descriptors } from "./unix/descriptors";
import { environment } from "./unix/environment";
import { linux } from "./unix/linux";
import { mappings } from "./unix/mappings";
import { process } from "./unix/process";
import { time } from "./unix/time";

export function systemShims({ os, family }: TargetInfo): Shims[] {
  const c = [heap, strings, moreStrings, ending];
  if (family !== "unix") return c;
  const unix = [unixHeap, environment, process, mappings, descriptors, time];
  return [...(os === "linux" ? [linux] : []), ...unix, ...c];
}
