/** Puts a subject's source in a folder of its own. */
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse, stringify, type TomlTable } from "smol-toml";
import { readMetadata } from "../../../exporter/cargo/session";
import { remove } from "../../../exporter/paths";
import { installFolder } from "../../../exporter/setup/build";
import type { Toolchain } from "../../../exporter/toolchain";
import type { Subject } from "./subjects";

/** Has cargo download the crate, from whichever registry it is configured to use. */
async function published({ name, version }: Subject, toolchain: Toolchain, scratch: string): Promise<string> {
  mkdirSync(scratch, { recursive: true });
  const manifest = {
    workspace: {},
    package: { name: "fetcher", edition: "2024" },
    lib: { path: "lib.rs" },
    dependencies: { [name]: { version: `=${version}`, "default-features": false } },
  };
  writeFileSync(join(scratch, "Cargo.toml"), stringify(manifest));
  const { packages } = await readMetadata(toolchain, { cwd: scratch, args: [] }, {}, []);
  remove(scratch);
  const found = packages.find((one) => one.name === name);
  if (!found) throw new Error(`cargo did not fetch ${name} ${version}`);
  return dirname(found.manifest_path);
}

/** The manifest as a workspace of its own, without some dev-dependencies and with others. */
export function standalone(text: string, unused: readonly string[], needed: Subject["needed"] = {}): string {
  const manifest = parse(text);
  const targets = Object.values((manifest.target ?? {}) as Record<string, TomlTable>);
  for (const table of [manifest, ...targets]) {
    const dependencies = (table["dev-dependencies"] ?? {}) as TomlTable;
    for (const name of unused) delete dependencies[name];
  }
  const all = { ...(manifest["dev-dependencies"] as TomlTable | undefined), ...needed };
  // One that depends on the package in turn must get this copy of it.
  const self = { [(manifest.package as { name: string } | undefined)?.name ?? ""]: { path: "." } };
  const patch = Object.keys(needed).length > 0 && { patch: { "crates-io": self } };
  return stringify({ ...manifest, "dev-dependencies": all, ...patch, workspace: {} });
}

/** Gives the package's folder. A source that is there already is left as it is. */
export async function fetchSubject(subject: Subject, toolchain: Toolchain, home: string): Promise<string> {
  const { name, library, unused = [], needed } = subject;
  const source = join(home, "source");
  if (existsSync(source)) return join(source, name);
  await installFolder(source, {}, async (partial) => {
    const copy = (from: string, to: string): void => cpSync(from, join(partial, to), { recursive: true });
    if (library) {
      for (const folder of library) copy(join(toolchain.library, folder), folder);
      copy(join(toolchain.library, "Cargo.lock"), join(name, "Cargo.lock"));
    } else {
      copy(await published(subject, toolchain, join(partial, "fetcher")), name);
    }
    const manifest = join(partial, name, "Cargo.toml");
    writeFileSync(manifest, standalone(readFileSync(manifest, "utf8"), unused, needed));
  });
  return join(source, name);
}
