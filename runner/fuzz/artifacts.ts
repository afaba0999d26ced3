/** Saves an input where cargo-fuzz keeps its crashes, so that its commands can read it too. */
import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { FuzzTarget } from "./project";

/** As libFuzzer does, it names the file by its SHA-1, so the same input is never there twice. Gives its path. */
export function saveArtifact({ folder, name }: FuzzTarget, kind: string, input: Uint8Array): string {
  const artifacts = join(folder, "artifacts", name);
  const path = join(artifacts, `mirscope-${kind}-${createHash("sha1").update(input).digest("hex")}`);
  mkdirSync(artifacts, { recursive: true });
  writeFileSync(path, input);
  return path;
}
