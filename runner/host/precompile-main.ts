/**
 * `precompile.js BUNDLE FILE CLAIM` stores a bundle's bytecode. It is a process of its own because it changes a flag of
 * V8, which all the threads of a process share.
 */
import { readFileSync, rmSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { writeBytecode } from "./bytecode-file";

const [filename, path, claimPath] = process.argv.slice(2);
const source = readFileSync(filename);
// V8 would leave each function until its first call. It accepts bytecode only under the flags that it was saved with.
setFlagsFromString("--no-lazy");
const script = new Script(source.toString(), { filename });
setFlagsFromString("--lazy");
writeBytecode(path, source, script.createCachedData());
// The worker that started this may have been stopped meanwhile.
rmSync(claimPath, { force: true });
