/** The project's own programs. README.md describes their directives. */
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { findingKinds } from "../../../interpreter/common/finding";
import { revisionFlags, valuesOf, variablesOf, words, type Revision } from "./annotations";
import { companion, companionText, conditions, describe, difference, type Case, type Observed } from "./case";

const known = [
  "kind",
  "outcome",
  "exit",
  "message",
  "stderr",
  "flags",
  "args",
  "env",
  "native-lib",
  "dependencies",
  "source",
];
const outcomes = ["unsupported", "limit", "bad-input", "compile-error"];

function judge(file: string, revision: Revision, observed: Observed): string | undefined {
  const { outcome } = observed;
  const kinds = valuesOf(revision, "kind").flatMap(words);
  const [ending] = valuesOf(revision, "outcome");
  const [code = "0"] = valuesOf(revision, "exit");
  const expected = kinds.join(" ") || (ending ?? `exit ${code}`);
  const findings = outcome.kind === "finding" ? outcome.findings : [];
  // One leak may be many allocations.
  const counted = kinds.length === 1 && kinds[0] === "leak" ? findings.slice(0, 1) : findings;
  const actual =
    counted.map(({ kind }) => kind).join(" ") || (outcome.kind === "exit" ? `exit ${outcome.code}` : outcome.kind);
  if (actual !== expected)
    return `expected ${expected}, got ${findings.length > 1 ? `${actual}; ` : ""}${describe(observed)}`;

  const remarks = "remark" in outcome ? [outcome.remark] : findings;
  const lines = revision.marks.filter(({ text }) => text.startsWith("HERE")).map(({ line }) => line);
  const pointedAt = remarks.map(({ location }) => (location?.file === file ? location.line : 0));
  if (lines.length > 0 && !(lines.includes(pointedAt[0]) && lines.every((line) => pointedAt.includes(line)))) {
    return `expected line ${lines.join(", ")}, got ${describe(observed)}`;
  }

  const told = remarks.flatMap(({ message, label, notes, related }) => [
    message,
    label,
    ...notes,
    ...related.map((one) => one.label),
  ]);
  const said = outcome.kind === "compile-error" ? outcome.text : told.join("\n");
  const unsaid = valuesOf(revision, "message").find((part) => !said.includes(part));
  if (unsaid !== undefined) return `expected the words "${unsaid}", got ${describe(observed)}`;
  const unprinted = valuesOf(revision, "stderr").find((part) => !observed.stderr.includes(part));
  if (unprinted !== undefined) return `expected "${unprinted}" on standard error`;
  if (outcome.kind !== "exit" && companion(file, revision, "stdout") === undefined) return undefined;
  return difference("standard output", companionText(file, revision, "stdout"), observed.stdout);
}

export function ownCase(name: string, file: string, source: string, revision: Revision): Case {
  const refuse = (what: string, allowed: readonly string[], given: string[]): void => {
    const stranger = given.find((word) => !allowed.includes(word));
    if (stranger !== undefined) throw new Error(`unknown ${what} \`${stranger}\``);
  };
  refuse(
    "directive",
    [...known, ...conditions, "only-on-host", "min-rust", "max-rust"],
    revision.directives.map((directive) => directive.name),
  );
  refuse("kind", findingKinds, valuesOf(revision, "kind").flatMap(words));
  refuse("outcome", outcomes, valuesOf(revision, "outcome"));
  refuse(
    "mark",
    ["HERE"],
    revision.marks.map(({ text }) => text.split(/\W/)[0]),
  );

  const cwd = dirname(file);
  const input = companion(file, revision, "stdin");
  const beside = (directive: string): string | undefined =>
    valuesOf(revision, directive).map((path) => `${cwd}/${path}`)[0];
  return {
    name,
    file,
    cwd,
    flags: [...revisionFlags(revision, source), ...valuesOf(revision, "flags").flatMap(words)],
    args: valuesOf(revision, "args").flatMap(words),
    env: variablesOf(revision, "env"),
    stdin: input === undefined ? undefined : readFileSync(input),
    dependencies: beside("dependencies"),
    nativeSources: beside("native-lib"),
    snapshot: companion(file, revision, "finding"),
    judge: (observed) => judge(file, revision, observed),
  };
}
