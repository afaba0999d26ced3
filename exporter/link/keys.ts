/** The keys of a linked program, by which its compiled code is found again. driver/src/output.rs has their format. */
import { createHash } from "node:crypto";
import { existsSync, readFileSync, statSync } from "node:fs";
import { digest, keysOf, replaceFilePatiently } from "../paths";
import type { ExportFile } from "./export-file";

const spaces = ["function", "type", "global", "vtable"] as const;
type KeyedSpace = (typeof spaces)[number];

const KEY_LENGTH = 24;

function checksum(text: string): string {
  return createHash("sha1").update(text).digest("hex");
}

/** Ties the keys to one version of a file. */
function headerOf(path: string): string {
  const { size, mtimeNs } = statSync(path, { bigint: true });
  return `mirscope-keys 1 ${size} ${mtimeNs} `;
}

function readKeys(path: string) {
  const text = existsSync(keysOf(path)) ? readFileSync(keysOf(path), "latin1") : "";
  const end = text.lastIndexOf("\n") + 1;
  const header = headerOf(path);
  if (!text.startsWith(header) || text.slice(end) !== checksum(text.slice(0, end))) return undefined;
  const [counts, ...lines] = text.slice(header.length).split("\n");
  const [inherited, precompiled] = counts.split(" ");
  const rows = spaces.map((_, at): string[] => lines[at].match(new RegExp(`.{${KEY_LENGTH}}`, "g")) ?? []);
  return { inherited: Number(inherited), precompiled, rows };
}

export interface Addition {
  items: Partial<Record<KeyedSpace | "file", readonly string[]>>;
  /** The new rows of each table. */
  rows: Record<string, string[]>;
  /** The symbols that it defines, in quotes. */
  defined: ReadonlySet<string>;
}

/**
 * A key stands for all that its item can reach. Rust reaches C and C reaches Rust by symbols, so the key of every item
 * of C, and of every function of Rust, takes in all of the C and all the Rust that has a symbol. The precompiled part
 * of the standard library keeps its keys, and so its code, unless C defines a function that it calls.
 *
 * Without sound keys for the export there are none for the linked file, whose items then go by their places.
 */
export async function writeKeys(
  linked: string,
  original: ExportFile,
  { items, rows, defined }: Addition,
): Promise<void> {
  const keys = readKeys(original.path);
  if (!keys) return;
  const [functions, , globals] = keys.rows;
  const exported = original
    .rows("symbols")
    .flatMap((row) => [...row.matchAll(/[=,] (fn|static) .*?#(\d+)(?=, (?:fn|static) |$)/g)])
    .map(([, kind, number]) => (kind === "fn" ? functions : globals).at(Number(number)) ?? "");
  const texts = Object.values(items).map((texts) => texts.join(""));
  const salt = digest(keys.precompiled, JSON.stringify(rows), exported.join(""), ...texts);
  const isCalledByStd = original.imports(keys.inherited).some((symbol) => defined.has(symbol));
  const inherited = isCalledByStd ? 0 : keys.inherited;
  const lines = spaces.map((space, at) => {
    const own = keys.rows[at].map((key, index) =>
      space === "function" && index >= inherited ? digest(salt, key) : key,
    );
    const added = items[space]?.map((_, index) => digest(salt, `${space} ${index}`)) ?? [];
    return `${own.join("")}${added.join("")}\n`;
  });
  const text = `${headerOf(linked)}${inherited} ${keys.precompiled}\n${lines.join("")}`;
  await replaceFilePatiently(keysOf(linked), text + checksum(text));
}
