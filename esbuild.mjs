import { build } from "esbuild";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { noticesFile, noticesOf } from "./scripts/notices.mjs";

process.chdir(dirname(fileURLToPath(import.meta.url)));

/** Each is a bundle of its own, so that `mirscope run` parses neither the servers nor, on its main thread, the machine. */
const bundles = {
  cli: "adapter/cli/main.ts",
  "cargo-mirscope": "adapter/cli/cargo-main.ts",
  worker: "runner/workers/worker-main.ts",
  "worker-process": "runner/workers/worker-process-main.ts",
  precompile: "runner/host/precompile-main.ts",
  dap: "adapter/dap/main.ts",
  "dap-worker": "adapter/dap/worker-main.ts",
  lsp: "adapter/lsp/main.ts",
  extension: "extension/main.ts",
  suite: "test/tools/suite/main.ts",
  corpus: "test/tools/corpus/main.ts",
  bench: "test/tools/bench/main.ts",
  "bench-debugger": "test/tools/bench/debugger.ts",
};

/** What `cli`, `dap` and their workers load, as functions whose bytecode the cache keeps (runner/host/bundles.ts). */
const compiled = {
  command: "adapter/cli/command.ts",
  machine: "runner/workers/worker.ts",
  "dap-session": "adapter/dap/serve.ts",
  "dap-machine": "adapter/dap/worker.ts",
};

/** Stored code and linked programs are used only by a build with the same digest of the sources that made them. */
function digestOf(folders) {
  const files = folders
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((file) => file.endsWith(".ts"))
    .sort();
  return files.reduce((hash, file) => hash.update(file).update(readFileSync(file)), createHash("sha1")).digest("hex");
}

const forNode = {
  define: {
    COMPILER_DIGEST: JSON.stringify(digestOf(["interpreter", "runner/host", "runner/code-cache"])),
    LINKER_DIGEST: JSON.stringify(digestOf(["exporter/c", "exporter/link"])),
  },
  outdir: "dist",
  bundle: true,
  platform: "node",
  format: "cjs",
  target: "node20",
  external: ["vscode", "koffi"],
  // Fields as plain assignments keep objects' shapes stable, and whole names keep profiles and fault reports readable.
  tsconfig: "tsconfig.json",
  minifyIdentifiers: false,
  sourcemap: "linked",
  sourcesContent: false,
  metafile: true,
  logLevel: "warning",
};

const programs = await Promise.all([
  build({
    ...forNode,
    // A packed copy has no tests, and so no runners to build.
    entryPoints: Object.fromEntries(Object.entries(bundles).filter(([, entry]) => existsSync(entry))),
  }),
  build({
    ...forNode,
    entryPoints: compiled,
    supported: { "dynamic-import": false },
    banner: { js: "(function (require, __filename, __dirname) {" },
    footer: { js: "})" },
  }),
]);

// The pages of the views run in a browser.
const pages = await build({
  entryPoints: ["borrows", "threads"].flatMap((out) =>
    ["main.ts", "style.css"].map((name) => ({ in: `extension/pages/${out}/${name}`, out })),
  ),
  outdir: "dist",
  bundle: true,
  target: "es2022",
  metafile: true,
  logLevel: "warning",
});

const shipped = [...programs, pages]
  .flatMap(({ metafile }) => Object.entries(metafile.outputs))
  .filter(([, { entryPoint }]) => entryPoint !== undefined && !entryPoint.startsWith("test/"));
writeFileSync(noticesFile, noticesOf(shipped));
