import type { Shims } from "../define";
import { environment } from "./environment";
import { files } from "./files";
import { handles } from "./handles";
import { process } from "./process";

export const windowsShims: Shims = { ...environment, ...files, ...handles, ...process };
