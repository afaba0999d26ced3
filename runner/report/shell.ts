/** A whole command as a shell must be given it: a POSIX shell, or PowerShell on Windows. */
import { shellWord } from "./text";

export interface ShellCommand {
  /** Where it must run, if not where the reader stands. */
  folder?: string;
  /** One without a value must be set already: the command refuses to run otherwise. */
  variables: readonly { name: string; value?: string }[];
  words: readonly string[];
}

const identifier = /^[A-Za-z_]\w*$/;

function posixCommand({ folder, variables, words }: ShellCommand, word: (text: string) => string): string {
  const assignments = variables
    .filter(({ name }) => identifier.test(name))
    .map(({ name, value }) => `${name}=${value === undefined ? `"\${${name}?}"` : word(value)}`);
  // A shell can neither set nor read any other name.
  const others = variables.flatMap(({ name, value }) =>
    identifier.test(name) || value === undefined ? [] : [word(`${name}=${value}`)],
  );
  return [
    ...(folder === undefined ? [] : ["cd", word(folder), "&&"]),
    ...assignments,
    ...(others.length > 0 ? ["env", "--", ...others] : []),
    ...words.map(word),
  ].join(" ");
}

function powerShellCommand({ folder, variables, words }: ShellCommand, word: (text: string) => string): string {
  // Outside a command's arguments, a bare word would be run.
  const text = (value: string): string => (word(value) === value ? `'${value}'` : word(value));
  const settings = variables.map(({ name, value }) => {
    if (value === undefined) return `$null = Get-Item -LiteralPath ${text(`env:${name}`)} -ErrorAction Stop`;
    if (identifier.test(name)) return `$env:${name} = ${text(value)}`;
    return `Set-Item -LiteralPath ${text(`env:${name}`)} ${text(value)}`;
  });
  const move = folder === undefined ? [] : [`Set-Location -LiteralPath ${text(folder)} -ErrorAction Stop`];
  return [...move, ...settings, words.map(word).join(" ")].join("; ");
}

export function shellCommand(command: ShellCommand, platform: string = process.platform): string {
  return (platform === "win32" ? powerShellCommand : posixCommand)(command, (text) => shellWord(text, platform));
}
