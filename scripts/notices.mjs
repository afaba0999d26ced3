// The notices for other people's code that mirscope ships, with each licence's text.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";

export const noticesFile = "dist/THIRD-PARTY-NOTICES.txt";

const LEGAL_FILE = /^(licen[cs]e|copying|notice|third-?party-?notices)/i;

/** One package's part of the notices. `where` names the shipped files that hold its code. */
export function noticeOf(folder, where) {
  const manifest = join(folder, "package.json");
  // Code that a package has copied in may have no manifest.
  const { name, version, license } = existsSync(manifest)
    ? JSON.parse(readFileSync(manifest, "utf8"))
    : { name: basename(folder) };
  const title = [name, version, license && `(${license})`].filter(Boolean).join(" ");
  const files = readdirSync(folder).filter((file) => LEGAL_FILE.test(file));
  if (files.length === 0) throw new Error(`${name} is shipped in ${where}, but has no licence file in ${folder}`);
  const texts = files.sort().map((file) => readFileSync(join(folder, file), "utf8").replaceAll("\r\n", "\n").trim());
  return `\n${"=".repeat(80)}\n${title}\nIn: ${where}\n\n${texts.join("\n\n")}\n`;
}

/** `outputs` are entries of the `outputs` in esbuild's metafiles. */
export function noticesOf(outputs) {
  const bundlesByFolder = new Map();
  for (const [bundle, { inputs }] of outputs) {
    for (const [input, { bytesInOutput }] of Object.entries(inputs)) {
      const folder = /^(.*\/)?node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0];
      if (folder && bytesInOutput > 0) bundlesByFolder.set(folder, new Set(bundlesByFolder.get(folder)).add(bundle));
    }
  }
  const notices = [...bundlesByFolder].map(([folder, bundles]) => noticeOf(folder, [...bundles].sort().join(", ")));
  const heading =
    "mirscope's command line and its VS Code extension include the packages below, each under its own licence.\n" +
    "Only the extension has dist/extension.js.\n";
  return heading + notices.sort().join("");
}
