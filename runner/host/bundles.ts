/** Runs another of esbuild.mjs's bundles, which lie beside this one. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Script } from "node:vm";
import { bytecodeOf } from "./precompile";

export function loadBundle(name: "cli" | "dap" | "lsp"): void {
  createRequire(__filename)(`./${name}.js`);
}

/** Few checks use these, and loading them would add a tenth to a small one. The bundles reach their exports only by name. */
const SELDOM_USED = /^node:(dgram|dns|net|tty)$/;

function lazily(load: NodeJS.Require): (name: string) => unknown {
  const deferred = (name: string): object =>
    new Proxy({}, { get: (_, key) => (load(name) as Record<string | symbol, unknown>)[key] });
  return (name) => (SELDOM_USED.test(name) ? deferred(name) : (load(name) as unknown));
}

/** For the bundles that every check or debug session waits for. V8 compiles the source if its flags are not the bytecode's. */
export function loadCompiled(name: "command" | "machine" | "dap-session" | "dap-machine"): void {
  const filename = join(__dirname, `${name}.js`);
  const source = readFileSync(filename);
  const script = new Script(source.toString(), { filename, cachedData: bytecodeOf(filename, source) });
  const start = script.runInThisContext() as (load: (name: string) => unknown, file: string, folder: string) => void;
  start(lazily(createRequire(filename)), filename, __dirname);
}
