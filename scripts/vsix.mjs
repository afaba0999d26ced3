// Packages the built extension: `node scripts/vsix.mjs [FILE.vsix]`.
import { appendFileSync, cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { createVSIX, listFiles, PackageManager } from "@vscode/vsce";
import { noticeOf, noticesFile } from "./notices.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
const { name, version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const packagePath = resolve(process.argv[2] ?? `${name}-${version}.vsix`);

const stage = mkdtempSync(join(tmpdir(), "mirscope-vsix-"));
try {
  for (const file of await listFiles({ cwd: root, packageManager: PackageManager.None })) {
    cpSync(join(root, file), join(stage, file));
  }
  writeFileSync(join(stage, ".vscodeignore"), "");
  // The repository's README is for people with a clone, and its links lead nowhere on a marketplace.
  cpSync(join(root, "extension/README.md"), join(stage, "README.md"));

  // Native code cannot be bundled, so koffi goes beside the bundles, for the platforms that VS Code runs on.
  const platforms = ["linux", "musl", "darwin", "win32"].flatMap((os) => [`${os}_x64`, `${os}_arm64`]);
  const binaries = platforms.map((platform) => `build/koffi/${platform}/koffi.node`);
  const koffi = join(root, "node_modules/koffi");
  if (!existsSync(koffi)) console.error("warning: koffi is not installed, so this VSIX will not call native libraries");
  else {
    for (const file of ["package.json", "index.js", "LICENSE.txt", ...binaries]) {
      cpSync(join(koffi, file), join(stage, "dist/node_modules/koffi", file));
    }
    // Its binaries are compiled with the headers that it keeps in `vendor`.
    const folders = [koffi, ...["node-addon-api", "node-api-headers"].map((name) => join(koffi, "vendor", name))];
    for (const folder of folders) appendFileSync(join(stage, noticesFile), noticeOf(folder, "dist/node_modules/koffi"));
  }

  // With no repository to resolve them against, vsce refuses relative links in the page and the changelog.
  await createVSIX({
    cwd: stage,
    packagePath,
    dependencies: false,
    allowMissingRepository: true,
    skipLicense: true,
  });
} finally {
  rmSync(stage, { recursive: true, force: true });
}
