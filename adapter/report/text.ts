/** Text for a terminal. Names, messages and source lines are the user's, and must not steer it. */
import { eastAsianWidth } from "get-east-asian-width";

/** Shows control characters and those that reorder text, instead of letting them act. Keeps line feeds. */
export function neutralise(text: string): string {
  return text.replace(/[^\P{Cc}\n]|[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu, (character) => {
    const code = character.charCodeAt(0);
    if (character === "\t") return "    ";
    return code < 0x20 ? String.fromCharCode(0x2400 + code) : `\\u{${code.toString(16)}}`;
  });
}

export function oneLine(text: string): string {
  return neutralise(text).replaceAll("\n", "␊");
}

/** How many cells of a terminal neutralised text takes. */
export function width(text: string): number {
  let cells = 0;
  for (const character of text) {
    const code = character.codePointAt(0) ?? 0;
    cells += code < 0x80 ? 1 : /[\p{Mn}\p{Me}\p{Cf}]/u.test(character) ? 0 : eastAsianWidth(code);
  }
  return cells;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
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

/** A word as a shell must be given it: POSIX shells, or PowerShell on Windows. */
export function shellWord(word: string, platform: string = process.platform): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  return `'${word.replaceAll("'", platform === "win32" ? "''" : `'\\''`)}'`;
}
