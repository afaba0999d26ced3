/** Every mistake in mirscope's part of a Cargo.toml, with where it is in the text. */
import { TomlError } from "smol-toml";
import { flagLayer, resolveLayers, suggestion } from "../options";
import { parseToml } from "./manifest";
import { type FlagCheck, inside, isTable, type Mistake, Place, readSection, type Table } from "./section";
import { locate } from "./toml-places";

export interface Lint extends Pick<Mistake, "severity" | "message"> {
  /** Offsets in the text. */
  span: [start: number, end: number];
  /** Whether the text is not TOML at all. */
  isSyntax?: boolean;
}

/** What a check finds out only when it applies the flags. */
const checkValues: FlagCheck = (uses, list) => {
  // Some flags need this one before them, and another table or the settings may give it.
  const before = flagLayer("", ["--tree-borrows"]);
  const valid = uses.filter(({ use, index }) => {
    const command = use.option.commands.find((taker) => taker === "run" || taker === "test");
    if (!command) return list.at(index).report("warning", `\`${use.name}\` has no effect on a check`);
    const place = list.at(index + use.words.length - 1);
    const resolved = place.attempt(() => resolveLayers([before, { uses: [use] }], command));
    for (const note of resolved?.notes ?? []) place.report("warning", note);
    return resolved;
  });
  list.attempt(() => resolveLayers([before, { source: list.source, uses: valid.map(({ use }) => use) }], "test"));
};

/** Other tools have tables beside mirscope's, so only a name that is very nearly the same counts. */
function checkTableNames(manifest: Table, owner: string, mistakes: Mistake[]): void {
  const metadata = inside(manifest, owner, "metadata");
  const place = new Place(owner, [owner, "metadata"], mistakes);
  for (const key of isTable(metadata) ? Object.keys(metadata) : []) {
    const hint = key === "mirscope" || !/^m.{6,8}$/i.test(key) ? "" : suggestion(key, ["mirscope"]);
    if (hint) place.at(key).report("warning", `mirscope does not read the table \`${key}\`${hint}`, true);
  }
}

function syntaxError({ line, column, message }: TomlError, text: string): Lint {
  const above = text.split("\n", line - 1).reduce((sum, { length }) => sum + length + 1, 0);
  const start = above + column - 1;
  return { severity: "error", message: message.split("\n")[0], span: [start, start + 1], isSyntax: true };
}

export function lintManifest(text: string): Lint[] {
  let manifest: Table;
  try {
    manifest = parseToml(text);
  } catch (error) {
    if (error instanceof TomlError) return [syntaxError(error, text)];
    throw error;
  }
  const mistakes: Mistake[] = [];
  for (const owner of ["workspace", "package"] as const) {
    checkTableNames(manifest, owner, mistakes);
    readSection(manifest, owner, "Cargo.toml", mistakes, checkValues);
  }
  return mistakes
    .map(({ severity, message, path, inKey }) => ({ severity, message, span: locate(text, manifest, path, inKey) }))
    .sort((a, b) => a.span[0] - b.span[0]);
}
