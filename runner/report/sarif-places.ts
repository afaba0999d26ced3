/** SARIF's messages and locations, with paths as a code host needs them. */
import { readFileSync, statSync } from "node:fs";
import { isAbsolute, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Location } from "../../interpreter";
import { lineHashes } from "./line-hash";
import { realPath, shownPath } from "./paths";

const largestHashed = 16 * 2 ** 20;

/** Brackets would start a link and braces a placeholder (§3.11.5, §3.11.6). */
export function escaped(text: string): string {
  return text.replace(/[[\]]|\\(?=\\*[[\]])/g, "\\$&").replace(/[{}]/g, "$&$&");
}

export function message(text: string): object {
  return { text: escaped(text) };
}

function sourceAt(path: string): string | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= largestHashed ? readFileSync(path, "utf8") : undefined;
  } catch {
    // Reports may be merged where the sources are not.
    return undefined;
  }
}

export class Places {
  private readonly paths = new Map<string, string>();
  private readonly hashes = new Map<string, ReturnType<typeof lineHashes> | undefined>();

  /** `root` is the checkout, to which code hosts expect paths to be relative. */
  constructor(
    private readonly cwd: string,
    private readonly root: string,
  ) {}

  /** Relative if the file is in the checkout. GitHub shows no result whose path goes through a symbolic link. */
  private pathOf(file: string): string {
    let path = this.paths.get(file);
    if (path === undefined) {
      const whole = resolve(this.cwd, file);
      const real = shownPath(realPath(whole), realPath(this.root));
      path = isAbsolute(real) ? shownPath(whole, this.root) : real;
      this.paths.set(file, path);
    }
    return path;
  }

  isInCheckout(location: Location): boolean {
    return !isAbsolute(this.pathOf(location.file));
  }

  located(location: Location, text?: string): object {
    const file = this.pathOf(location.file);
    const artifactLocation = isAbsolute(file)
      ? { uri: pathToFileURL(file).href }
      : {
          uri: file
            .replace(/\p{Cs}/gu, "\ufffd")
            .split("/")
            .map(encodeURIComponent)
            .join("/"),
          uriBaseId: "SRCROOT",
        };
    const { line: startLine, column: startColumn, endLine, endColumn } = location;
    const region =
      Math.min(startLine, startColumn, endLine, endColumn) >= 1
        ? { startLine, startColumn, endLine, endColumn }
        : undefined;
    return { physicalLocation: { artifactLocation, region }, message: text ? message(text) : undefined };
  }

  fingerprints(location: Location): object | undefined {
    const path = this.pathOf(location.file);
    if (!this.hashes.has(path)) {
      const source = isAbsolute(path) ? undefined : sourceAt(resolve(this.root, path));
      this.hashes.set(path, source === undefined ? undefined : lineHashes(source));
    }
    const hash = this.hashes.get(path)?.(location.line);
    return hash === undefined ? undefined : { primaryLocationLineHash: hash };
  }
}
