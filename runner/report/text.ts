/** Text for a terminal. Names, messages and source lines are the user's, and must not steer it. */
import { eastAsianWidth } from "get-east-asian-width";

/** The colon that starts a line which GitHub's runner would obey. */
const workflowCommand =
  /(?<=\n *):(?=:(error|warning|notice|debug|echo|(end)?group|(add|remove|save|set|stop)-[a-z]+)( |::))/gi;

/** Shows control characters and those that reorder text, instead of letting them act. Keeps line feeds. */
export function neutralise(text: string): string {
  const shown = text.replace(/[^\P{Cc}\n]|[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu, (character) => {
    const code = character.charCodeAt(0);
    if (character === "\t") return "    ";
    return code < 0x20 ? String.fromCharCode(0x2400 + code) : `\\u{${code.toString(16)}}`;
  });
  return shown.replace(workflowCommand, "\\u{3a}");
}

export function oneLine(text: string): string {
  return neutralise(text.replaceAll("\n", "␊"));
}

/** How many columns of a terminal neutralised text takes. */
export function width(text: string): number {
  let columns = 0;
  for (const character of text) {
    const code = character.codePointAt(0) ?? 0;
    columns += code < 0x80 ? 1 : /[\p{Mn}\p{Me}\p{Cf}]/u.test(character) ? 0 : eastAsianWidth(code);
  }
  return columns;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** As in "a, b and c", or past `most` of them "a, b and 7 more". */
export function listed(items: readonly string[], most = Infinity): string {
  const shown = items.length > most ? [...items.slice(0, most), `${items.length - most} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} and ${shown[shown.length - 1]}`;
}

const codes = { error: "1;31", warning: "1;33", note: "1;36", good: "1;32", frame: "1;34", strong: "1", faint: "2" };

export type Tone = keyof typeof codes;
export type Paint = (tone: Tone, text: string) => string;

export function painter(color: boolean): Paint {
  return color ? (tone, text) => `\x1b[${codes[tone]}m${text}\x1b[0m` : (_, text) => text;
}

/** Follows https://no-color.org, and cargo's own variable, which CI scripts set. */
export function usesColor(
  when: "auto" | "always" | "never",
  isTerminal: boolean,
  env: Readonly<Record<string, string | undefined>>,
): boolean {
  if (when !== "auto") return when === "always";
  if (env.NO_COLOR || env.CARGO_TERM_COLOR === "never") return false;
  return env.CARGO_TERM_COLOR === "always" || (isTerminal && env.TERM !== "dumb");
}

const hex = (bytes: Uint8Array): string =>
  [...bytes].map((byte) => `\\x${byte.toString(16).padStart(2, "0")}`).join("");

function posixWord(word: string): string {
  // zsh expands a word that starts with `=`.
  if (/^(?!=)[\w@%+=:,./-]+$/.test(word)) return word;
  if (oneLine(word) === word) return `'${word.replaceAll("'", `'\\''`)}'`;
  const spelt = [...word].map((char) =>
    oneLine(char) !== char ? hex(Buffer.from(char)) : char.replace(/['\\]/, "\\$&"),
  );
  return `$'${spelt.join("")}'`;
}

/** PowerShell takes curly quotes for straight ones, splits `-a.b` and `a,b`, and keeps `--` from a script such as npm's. */
function powerShellWord(word: string): string {
  if (/^(-[\w=/-]*\w|[\w./\\][\w+=:./\\-]*)$/.test(word)) return word;
  if (oneLine(word) === word) return `'${word.replace(/['\u2018-\u201b]/g, "$&$&")}'`;
  const spelt = [...word].map((char) =>
    oneLine(char) !== char ? `$([char]${char.charCodeAt(0)})` : char.replace(/[`$"\u201c-\u201e]/, "`$&"),
  );
  return `"${spelt.join("")}"`;
}

/** A word as a shell must be given it, in characters that can be shown: POSIX shells, or PowerShell on Windows. */
export function shellWord(word: string, platform: string = process.platform): string {
  return platform === "win32" ? powerShellWord(word) : posixWord(word);
}
