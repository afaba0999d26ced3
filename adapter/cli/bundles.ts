import { createRequire } from "node:module";

/** Runs another of esbuild.mjs's bundles, which lie beside this one. */
export function loadBundle(name: "cli" | "dap" | "lsp"): void {
  createRequire(__filename)(`./${name}.js`);
}
