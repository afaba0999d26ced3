import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export interface Program {
  name: string;
  file: string;
  /** The package that it is a binary of, when it uses crates. */
  manifest?: string;
  /** The size that it takes when given none. A program without one only measures start-up. */
  size?: number;
}

export function programsIn(folder: string): Program[] {
  const from = (sources: string, manifest?: string): Program[] =>
    readdirSync(join(folder, sources))
      .sort()
      .map((entry) => {
        const file = join(folder, sources, entry);
        const size = /nth\(1\)\.map_or\(([\d_]+),/.exec(readFileSync(file, "utf8"))?.[1].replaceAll("_", "");
        return {
          name: entry.replace(/\.rs$/, ""),
          file,
          manifest,
          size: size === undefined ? undefined : Number(size),
        };
      });
  return [...from("programs"), ...from("crates/src/bin", join(folder, "crates/Cargo.toml"))];
}
