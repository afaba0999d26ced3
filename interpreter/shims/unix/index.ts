import type { Shims } from "../define";
import { unixHeap } from "../c/heap";
import { poll } from "../io/poll";
import { descriptors, moreDescriptors } from "./descriptors";
import { directories } from "./directories";
import { environment } from "./environment";
import { files } from "./files";
import { mappings } from "./mappings";
import { morePaths, paths } from "./paths";
import { process } from "./process";
import { getsockopt, setsockopt } from "./socket-options";
import { shutdown, sockets } from "./sockets";
import { fstat, lstat, stat } from "./status";
import { time } from "./time";

export const unix: Shims = {
  ...descriptors,
  ...directories,
  ...environment,
  ...files,
  ...mappings,
  ...paths,
  ...process,
  ...sockets,
  ...time,
  ...unixHeap,
  fstat,
  setsockopt,
};

export const moreUnix: Shims = { ...moreDescriptors, ...morePaths, getsockopt, lstat, poll, shutdown, stat };
