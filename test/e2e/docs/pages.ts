import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../tools/support/cli";

const fence = /^( *)```(\w*)\n([^]*?)^\1```$/gm;

export function fileText(path: string): string {
  return readFileSync(join(root, path), "utf8");
}

export function page(name: string): string {
  return fileText(`docs/${name}`);
}

/** The project's files, from its root. */
export function projectFiles(): string[] {
  const listed = execFileSync("git", ["ls-files", "--cached", "--others", "--exclude-standard"], { cwd: root });
  return listed.toString().trim().split("\n");
}

/** Every page that people read, by path. */
export function allPages(): [path: string, text: string][] {
  return projectFiles()
    .filter((path) => path.endsWith(".md") && !path.includes("/samples/"))
    .map((path) => [path, fileText(path)]);
}

export function languagesOf(text: string): string[] {
  return [...text.matchAll(fence)].map((block) => block[2]);
}

/** The fenced blocks of this language. */
export function blocks(text: string, language: string): string[] {
  return [...text.matchAll(fence)].filter((block) => block[2] === language).map((block) => block[3]);
}

export function prose(text: string): string {
  return text.replace(fence, "");
}

/** What stands between backticks, outside the fenced blocks. */
export function codeSpans(text: string): string[] {
  return [...prose(text).matchAll(/(`+)([^]+?)\1(?!`)/g)].map((span) => span[2].replace(/\s+/g, " "));
}
