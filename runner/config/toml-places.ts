/**
 * Where a key or a string is written in a TOML text. The parser keeps no positions, so each token that is spelt right is
 * replaced by a marker in turn, and the parser says where in the document the marker has landed.
 */
import { TomlError } from "smol-toml";
import { parseToml } from "./manifest";
import { inside, isTable, type KeyPath, type Table } from "./section";

type Span = [start: number, end: number];

/** Comments, the four kinds of string, and bare keys: https://toml.io/en/v1.0.0 */
const TOKEN = /#.*|"""(?:[^\\]|\\[^])*?"{3,5}|'''[^]*?'{3,5}|"(?:[^"\\\n]|\\.)*"|'.*?'|[\w-]+/g;
const MARKER = "\0marker";

function parsed(text: string): Table | undefined {
  try {
    return parseToml(text);
  } catch (error) {
    if (error instanceof TomlError) return undefined;
    throw error;
  }
}

function search(text: string, wanted: string, hasLanded: (document: Table | undefined) => boolean): Span | undefined {
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if ((/^["']/.test(token) ? parsed(`key = ${token}`)?.key : token) !== wanted) continue;
    const end = index + token.length;
    if (hasLanded(parsed(text.slice(0, index) + JSON.stringify(MARKER) + text.slice(end)))) return [index, end];
  }
  return undefined;
}

/**
 * `document` is the parsed `text`. Without `inKey`, it gives the value if that is a string, and the first key of a table
 * in a list. Otherwise it gives the nearest key.
 */
export function locate(text: string, document: Table, path: KeyPath, inKey: boolean): Span {
  const [value, key, parent] = [inside(document, ...path), path.at(-1), path.slice(0, -1)];
  if (key === undefined) return [0, 0];
  const [firstKey] = typeof key === "number" && isTable(value) ? Object.keys(value) : [];
  if (firstKey !== undefined) return locate(text, document, [...path, firstKey], true);
  let found: Span | undefined;
  if (!inKey && typeof value === "string") found = search(text, value, (marked) => inside(marked, ...path) === MARKER);
  else if (typeof key === "string")
    found = search(text, key, (marked) => inside(marked, ...parent, MARKER) !== undefined);
  return found ?? locate(text, document, parent, true);
}
