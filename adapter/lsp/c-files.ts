/** What to check when a C file is saved. */
import { basename } from "node:path";
import { nearestManifest } from "./projects";
import type { Services } from "./services";

/** The URIs of its package, or else of the open Rust files whose settings name it with `--c`. A header may belong to any C. */
export async function usersOfC(path: string, { client, files }: Services): Promise<string[]> {
  const manifest = nearestManifest(path);
  if (manifest !== undefined) return [files.uriOf(manifest)];
  const users: string[] = [];
  for (const file of files.open().filter((one) => one.endsWith(".rs"))) {
    const uri = files.uriOf(file);
    const flags = await client.flags(uri);
    const named = flags.filter((flag, index) => flag.startsWith("--c=") || flags[index - 1] === "--c");
    if (named.some((flag) => path.endsWith(".h") || flag.endsWith(basename(path)))) users.push(uri);
  }
  return users;
}
