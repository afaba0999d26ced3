import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../support/cli";

export function page(name: string): string {
  return readFileSync(join(root, "docs", name), "utf8");
}

/** The fenced blocks of this language. */
export function blocks(text: string, language: string): string[] {
  return [...text.matchAll(/^```(\w*)\n([^]*?)^```$/gm)]
    .filter((block) => block[1] === language)
    .map((block) => block[2]);
}
