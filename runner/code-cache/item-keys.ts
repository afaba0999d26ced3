/** The keys that the driver writes beside an export (exporter/driver/src/keys.rs), and stand-ins for other IR files. */
import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { keysOf } from "../../exporter/paths";
import type { ItemKeys, KeyedSpace } from "../../interpreter/ir";

export interface FileKeys extends ItemKeys {
  /** Names the files that are likely to have this function too: all with this precompiled part, or all versions of this program. */
  familyOf(index: number): string;
  hasFunction(key: string): boolean;
}

/** Changes whenever the file does. */
export function identity(path: string): string {
  const { size, ctimeMs, ino } = statSync(path);
  return `${size} ${ctimeMs} ${ino}`;
}

const KEY_LENGTH = 24;

class ExportKeys implements FileKeys {
  private readonly indices: { [space in KeyedSpace]?: Map<string, number> } = {};

  constructor(
    private readonly rows: Record<KeyedSpace, string>,
    private readonly inherited: number,
    private readonly precompiled: string,
    private readonly program: string,
  ) {}

  keyOf(space: KeyedSpace, index: number): string {
    return this.rows[space].slice(index * KEY_LENGTH, (index + 1) * KEY_LENGTH);
  }

  indexOf(space: KeyedSpace, key: string, likely: number): number | undefined {
    if (this.rows[space].startsWith(key, likely * KEY_LENGTH)) return likely;
    let indices = this.indices[space];
    if (indices === undefined) {
      indices = this.indices[space] = new Map();
      for (let index = this.rows[space].length / KEY_LENGTH; index--;) indices.set(this.keyOf(space, index), index);
    }
    return indices.get(key);
  }

  hasFunction(key: string): boolean {
    return this.indexOf("function", key, 0) !== undefined;
  }

  familyOf(index: number): string {
    return index < this.inherited ? this.precompiled : this.program;
  }
}

/** An item of any other file is known by its place in this very version of the file. */
function placeKeys(path: string): FileKeys {
  const version = identity(path);
  const keyOf = (_: KeyedSpace, index: number): string => `${index} ${version}`;
  return {
    keyOf,
    indexOf: (space, key, likely) => (key === keyOf(space, likely) ? likely : undefined),
    familyOf: () => path,
    hasFunction: (key) => key.endsWith(` ${version}`),
  };
}

/** The last line is a digest of the others. A file that is missing or damaged has no lines. */
function linesOf(path: string): string[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch {
    return [];
  }
  const text = bytes.toString("latin1");
  const digest = createHash("sha1").update(bytes.subarray(0, text.lastIndexOf("\n") + 1));
  return text.endsWith(digest.digest("hex")) ? text.split("\n") : [];
}

/** A smaller file compiles in less time than a code cache takes to open. */
export const SMALLEST_IR = 1 << 18;

export function readKeys(path: string): FileKeys | undefined {
  const { size, mtimeNs } = statSync(path, { bigint: true });
  if (size < SMALLEST_IR) return undefined;
  const [header = "", functions, type, global, vtable] = linesOf(keysOf(path));
  const expected = `mirscope-keys 1 ${size} ${mtimeNs} `;
  if (!header.startsWith(expected)) return placeKeys(path);
  const [inherited, precompiled] = header.slice(expected.length).split(" ");
  // The versions of an export differ in the digits that end their names.
  const program = path.replace(/[\da-f]+\.mir$/, "");
  return new ExportKeys({ function: functions, type, global, vtable }, Number(inherited), precompiled, program);
}
