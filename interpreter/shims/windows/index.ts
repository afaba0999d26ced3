import type { Shims } from "../define";
import { fiberStorage } from "../threads/windows";
import { environment, GetTempPathW } from "./environment";
import { files } from "./files";
import { handles } from "./handles";
import { process } from "./process";

export const windowsShims: Shims = { ...environment, ...files, ...handles, ...process };

export const moreWindows: Shims = { ...fiberStorage, GetTempPathW };
