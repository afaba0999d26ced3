import type { Shims } from "../define";
import { unixHeap } from "../c/heap";
import { poll } from "../io/poll";
import { lookups } from "../net/lookup";
import { messages, moreMessages } from "../net/messages";
import { getsockopt, setsockopt } from "../net/options";
import { shutdown, sockets } from "../net/sockets";
import { libcType } from "../target";
import { attributes } from "./attributes";
import { clockReadings, moreClocks } from "./clocks";
import { descriptors, ioctl } from "./descriptors";
import { directories, moreDirectories } from "./directories";
import { environment } from "./environment";
import { files, morePositioned } from "./files";
import { madvise, mappings } from "./mappings";
import { morePaths, paths } from "./paths";
import { moreProcess, process } from "./process";
import { getrusage, resourceLimits } from "./resources";
import { fstat, fstatat, lstat, stat } from "./status";
import { calendar, moreCalendar } from "./time";
import { listTransfers, transfers } from "./transfers";

export const unix: Shims = {
  ...calendar,
  ...clockReadings,
  ...descriptors,
  ...directories,
  ...environment,
  ...files,
  ...mappings,
  ...messages,
  ...paths,
  ...process,
  ...sockets,
  ...transfers,
  ...unixHeap,
  fstat,
  setsockopt,
};

export const moreUnix: Shims = {
  ...attributes,
  ...listTransfers,
  ...lookups,
  ...moreCalendar,
  ...moreClocks,
  ...moreDirectories,
  ...moreMessages,
  ...morePaths,
  ...morePositioned(libcType("off_t"), ""),
  ...moreProcess,
  ...resourceLimits(""),
  fstatat,
  getrusage,
  getsockopt,
  ioctl,
  lstat,
  madvise,
  poll,
  shutdown,
  stat,
};
