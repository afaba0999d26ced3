/** What must hold for mirscope's files, whether they came from the tarball, a git URL or the VSIX. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { version } from "../../../package.json";
import { command } from "./cli";

export async function expectCompletePackage(folder: string): Promise<void> {
  const text = (path: string) => readFileSync(join(folder, path), "utf8");
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).map((path) => path.replaceAll("\\", "/"));
  expect(files.filter((path) => path.endsWith(".bytecode"))).toEqual([]);

  const rust = (await command("git", ["ls-files", "exporter", ":!*.ts", ":!*.json"])).stdout.trim().split("\n");
  const needed = [...rust, "dist/precompile.js", "LICENSE-MIT", "LICENSE-APACHE"];
  expect(rust).toContain("exporter/driver/src/main.rs");
  expect(needed.filter((path) => !files.includes(path))).toEqual([]);

  // vsce writes the name in lower case.
  expect(text(files.find((path) => /^changelog\.md$/i.test(path)) ?? "CHANGELOG.md")).toContain(`\n## ${version}\n`);

  // esbuild heads each module with its path, which is a witness apart from the metafile that the notices come from.
  const bundles = files.filter((path) => /^dist\/[^/]+\.js$/.test(path));
  const headings = bundles.flatMap((path) => [...text(path).matchAll(/^\/\/ \S*node_modules\/((?:@[^/]+\/)?[^/]+)/gm)]);
  const bundled = [...new Set(headings.map(([, name]) => name))];
  const notices = text("dist/THIRD-PARTY-NOTICES.txt").split(/^={80}\n/m);
  const hasLicence = (name: string) =>
    notices.some((notice) => notice.startsWith(`${name} `) && /copyright/i.test(notice));
  expect(bundled).toContain("vscode-languageserver");
  expect(bundled.filter((name) => !hasLicence(name))).toEqual([]);
}
