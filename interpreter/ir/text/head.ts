/** The start of an item: its attributes, its keyword and its name. */
import { Attributes } from "./attributes";
import { HASH } from "./bytes";
import type { ItemName, Lexer } from "./lexer";

/** Each has its own names and numbers. In this order they appear in an export, and in its index. */
export const SPACES = ["table", "function", "type", "global", "vtable", "file"] as const;
export type Space = (typeof SPACES)[number];

const TABLE = { space: "table", tag: "h" } as const;
const TYPE = { space: "type", tag: "t" } as const;

/** The tag is the keyword's letter in the index. */
export const KEYWORDS = {
  target: TABLE,
  entry: TABLE,
  crates: TABLE,
  lang: TABLE,
  sections: TABLE,
  symbols: TABLE,
  names: TABLE,
  constants: TABLE,
  formatters: TABLE,
  panic_points: TABLE,
  tests: TABLE,
  unsafe_blocks: TABLE,
  bodies: TABLE,
  fn: { space: "function", tag: "f" },
  "extern fn": { space: "function", tag: "x" },
  intrinsic: { space: "function", tag: "i" },
  "poisoned fn": { space: "function", tag: "b" },
  struct: TYPE,
  union: TYPE,
  enum: TYPE,
  coroutine: TYPE,
  dyn: TYPE,
  fnptr: TYPE,
  "extern type": TYPE,
  static: { space: "global", tag: "s" },
  thread_local: { space: "global", tag: "l" },
  alloc: { space: "global", tag: "a" },
  "extern static": { space: "global", tag: "e" },
  vtable: { space: "vtable", tag: "v" },
  file: { space: "file", tag: "p" },
} as const satisfies Record<string, { space: Space; tag: string }>;

export type Keyword = keyof typeof KEYWORDS;

export interface Head {
  /** Rests after the name. */
  readonly lexer: Lexer;
  readonly attributes: Attributes;
  readonly keyword: Keyword;
  readonly mutable: boolean;
  /** A table's is its keyword. */
  readonly name: ItemName;
  /** The name as written, without its number. */
  readonly label: string;
  readonly nameStart: number;
  readonly nameEnd: number;
  readonly nameLine: number;
}

const isKeyword = (word: string): word is Keyword => Object.hasOwn(KEYWORDS, word);

export function readHead(lexer: Lexer): Head {
  const attributes = new Attributes(lexer);
  let { at: nameStart, line: nameLine } = lexer;
  let keyword = lexer.word("an item");
  if (keyword === "extern") keyword += ` ${lexer.oneOf(["fn", "static", "type"])}`;
  if (keyword === "poisoned") keyword += ` ${lexer.oneOf(["fn"])}`;
  if (!isKeyword(keyword))
    lexer.fail(`expected an item such as \`fn\`, \`struct\` or \`static\`, found \`${keyword}\``, nameStart);
  const space = KEYWORDS[keyword].space;
  const mutable = space === "global" && lexer.eat("mut");
  let name: ItemName = keyword;
  if (space !== "table") {
    ({ at: nameStart, line: nameLine } = lexer);
    name = lexer.itemName("a name");
  }
  const nameEnd = lexer.end;
  const label =
    typeof name === "string" ? name : lexer.source.text(nameStart, lexer.bytes.lastIndexOf(HASH, nameEnd - 1));
  return { lexer, attributes, keyword, mutable, name, label, nameStart, nameEnd, nameLine };
}
