// Packages the built extension: `node scripts/vsix.mjs [FILE.vsix]`.
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { createVSIX, listFiles, PackageManager } from "@vscode/vsce";

const root = fileURLToPath(new URL("..", import.meta.url));
const { name, version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const packagePath = resolve(process.argv[2] ?? `${name}-${version}.vsix`);

const stage = mkdtempSync(join(tmpdir(), "mirscope-vsix-"));
try {
  for (const file of await listFiles({ cwd: root, packageManager: PackageManager.None })) {
    cpSync(join(root, file), join(stage, file));
  }
  writeFileSync(join(stage, ".vscodeignore"), "");

  // Native code cannot be bundled, so koffi goes beside the bundles, for the platforms that VS Code runs on.
  const platforms = ["linux", "musl", "darwin", "win32"].flatMap((os) => [`${os}_x64`, `${os}_arm64`]);
  const binaries = platforms.map((platform) => `build/koffi/${platform}/koffi.node`);
  const koffi = join(root, "node_modules/koffi");
  if (!existsSync(koffi)) console.error("warning: koffi is not installed, so this VSIX will not call native libraries");
  else
    for (const file of ["package.json", "index.js", "LICENSE.txt", ...binaries]) {
      cpSync(join(koffi, file), join(stage, "dist/node_modules/koffi", file));
    }

  await createVSIX({
    cwd: stage,
    packagePath,
    dependencies: false,
    allowMissingRepository: true,
    rewriteRelativeLinks: false,
    skipLicense: true,
  });
} finally {
  rmSync(stage, { recursive: true, force: true });
}
