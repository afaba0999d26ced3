/** The versions of Rust that the driver builds against. The table is JSON, so that scripts can read it too. */
import table from "./versions.json";

export interface RustVersion {
  /** Such as `1.99`. Every patch release of it works. */
  name: string;
  /** The patch release that set-up asks rustup for. */
  release: string;
}

/** Newest first. */
export const rustVersions: readonly RustVersion[] = table;

export const newestRust = rustVersions[0];

/** Such as "1.96 or 1.99". */
export function versionList(conjunction: "and" | "or", versions = rustVersions): string {
  const names = versions.map(({ name }) => name).reverse();
  return [names.slice(0, -1).join(", "), names.at(-1)].filter(Boolean).join(` ${conjunction} `);
}

/** `1.99` for `1.99` and `1.99.1`. A beta or a nightly has none: its compiler's interfaces are not yet the release's. */
export function versionName(release: string): string | undefined {
  return /^(\d+\.\d+)(\.\d+)?$/.exec(release)?.[1];
}

/** The supported version that this names, with or without a patch number. */
export function supportedVersion(text: string): RustVersion | undefined {
  return rustVersions.find(({ name }) => name === versionName(text));
}

/** Negative when `a` is the older. A number that is left out counts as 0. */
export function compareVersions(a: string, b: string): number {
  const [left, right] = [a, b].map((text) => text.split(".").map((part) => parseInt(part)));
  return [0, 1, 2].map((index) => (left[index] ?? 0) - (right[index] ?? 0)).find((gap) => gap !== 0) ?? 0;
}
