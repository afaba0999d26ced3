/** Finds and reads the manifests that configure a package. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { parse, TomlError } from "smol-toml";
import { UsageError } from "../options";
import { inside, isStrings, isTable, type Mistake, readSection, type Section, type Table } from "./section";

export interface Manifest {
  path: string;
  package?: Section;
  workspace?: Section;
  /** Set in a workspace's root: the folders that it leaves out. */
  excluded?: string[];
  /** The root that `package.workspace` names. */
  root?: string;
}

export function parseToml(text: string): Table {
  return parse(text, { integersAsBigInt: "asNeeded" });
}

function sectionOf(manifest: Table, owner: "package" | "workspace", name: string): Section | undefined {
  const mistakes: Mistake[] = [];
  const section = readSection(manifest, owner, name, mistakes);
  const error = mistakes.find(({ severity }) => severity === "error");
  if (error) throw new UsageError(`in ${error.source}: ${error.message}`);
  return section;
}

/** `name` is what messages call the file. */
export function parseManifest(bytes: Uint8Array, path: string, name: string): Manifest {
  let table: Table;
  try {
    table = parseToml(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  } catch (error) {
    if (!(error instanceof TomlError)) throw new UsageError(`${name} is not UTF-8, which cargo requires`);
    throw new UsageError(`${name}:${error.line}:${error.column}: ${error.message.split("\n")[0]}`);
  }
  const folder = dirname(path);
  const [excluded, root] = [inside(table, "workspace", "exclude"), inside(table, "package", "workspace")];
  return {
    path,
    package: sectionOf(table, "package", name),
    workspace: sectionOf(table, "workspace", name),
    excluded: isTable(table.workspace)
      ? (isStrings(excluded) ? excluded : []).map((one) => resolve(folder, one))
      : undefined,
    root: typeof root === "string" ? resolve(folder, root) : undefined,
  };
}

/** Finds manifests as cargo does, and reads each once. */
export class Manifests {
  private readonly byFolder = new Map<string, Manifest | undefined>();

  constructor(private readonly cwd: string) {}

  /** The tables that apply to the package at or above `folder`: its workspace's, then its own. */
  sectionsFor(folder: string): Section[] {
    const manifest = this.nearest(folder);
    return [manifest && this.rootOf(manifest)?.workspace, manifest?.package].filter((section) => !!section);
  }

  private nearest(folder: string): Manifest | undefined {
    if (!this.byFolder.has(folder)) {
      const path = join(folder, "Cargo.toml");
      const above = dirname(folder);
      this.byFolder.set(
        folder,
        existsSync(path) ? this.read(path) : above === folder ? undefined : this.nearest(above),
      );
    }
    return this.byFolder.get(folder);
  }

  private read(path: string): Manifest {
    const name = relative(this.cwd, path);
    let bytes: Uint8Array;
    try {
      bytes = readFileSync(path);
    } catch (error) {
      throw new UsageError(`cannot read ${name}: ${error instanceof Error ? error.message : ""}`);
    }
    return parseManifest(bytes, path, name);
  }

  private rootOf(member: Manifest): Manifest | undefined {
    if (member.excluded) return member;
    if (member.root) return this.nearest(member.root);
    for (let below = member; dirname(dirname(below.path)) !== dirname(below.path);) {
      const above = this.nearest(dirname(dirname(below.path)));
      if (!above || above.excluded?.every((folder) => relative(folder, member.path).startsWith(".."))) return above;
      below = above;
    }
    return undefined;
  }
}
