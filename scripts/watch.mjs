// Builds, and builds again whenever a source file changes. `.vscode/tasks.json` waits for the two lines that it prints.
import { spawnSync } from "node:child_process";
import { watch } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

// A whole build each time, since the code cache's digest depends on all of the source.
function build() {
  console.log("Building…");
  const { status } = spawnSync(process.execPath, [join(root, "esbuild.mjs")], { stdio: "inherit" });
  console.log(`${status === 0 ? "Built" : "The build failed"}. Watching for changes.`);
}

let pending;
for (const folder of ["interpreter", "exporter", "runner", "adapter", "extension", "test/tools"]) {
  watch(join(root, folder), { recursive: true }, (_event, name) => {
    if (!/\.(ts|css|json)$/.test(name ?? "")) return;
    clearTimeout(pending);
    pending = setTimeout(build, 100);
  });
}
build();
