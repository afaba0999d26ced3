import { existsSync, readFileSync } from "node:fs";
import { compareVersions, versionName } from "../../../exporter/versions";
import type { Outcome } from "../../../interpreter/common/finding";
import { valuesOf, type Revision } from "./annotations";

/** How a case went. */
export interface Observed {
  outcome: Outcome | { kind: "compile-error"; text: string };
  stdout: string;
  stderr: string;
}

/** One file and revision. */
export interface Case {
  /** The file's path in its suite, with `#` and the revision. */
  name: string;
  /** Absolute. */
  file: string;
  cwd: string;
  flags: string[];
  args: string[];
  /** Of the compiler, and of the host as the program would see it without isolation. */
  env: Record<string, string>;
  stdin?: Uint8Array;
  /** The manifest of a package whose dependencies the file may use. */
  dependencies?: string;
  /** A folder of C files, which make a library that the file calls. */
  nativeSources?: string;
  /** Where the words of its findings are recorded, if they are. */
  snapshot?: string;
  /** Says what is wrong with how it went, if anything. */
  judge(observed: Observed): string | undefined;
}

export interface Platform {
  target: string;
  host: string;
  /** The version of Rust, such as `1.99`. */
  rust: string;
}

/** The file beside a program with another ending: the revision's own if there is one. */
export function companion(file: string, { name }: Revision, ending: string): string | undefined {
  const stem = file.replace(/\.\w+$/, "");
  return [...(name === undefined ? [] : [`${stem}.${name}.${ending}`]), `${stem}.${ending}`].find(existsSync);
}

export function companionText(file: string, revision: Revision, ending: string): string {
  const path = companion(file, revision, ending);
  return path === undefined ? "" : readFileSync(path, "utf8");
}

function pointerBits(target: string): string {
  return /^(?!arm64_32)(\w*64|s390x|sparcv9)/.test(target) && !/(x32|ilp32)$/.test(target) ? "64" : "32";
}

export const conditions = ["target", "host", "bitwidth"].flatMap((what) => [`only-${what}`, `ignore-${what}`]);

/** Whether the version of Rust lies within a revision's `min-rust` and `max-rust`, which both count as inside. */
function suitsRust(revision: Revision, rust: string): boolean {
  const gaps = (directive: string): number[] =>
    valuesOf(revision, directive).map((bound) => {
      if (versionName(bound) === bound) return compareVersions(rust, bound);
      throw new Error(`\`${directive}\` needs a version such as ${rust}, not \`${bound}\``);
    });
  return gaps("min-rust").every((gap) => gap >= 0) && gaps("max-rust").every((gap) => gap <= 0);
}

/** Whether the `only-…` and `ignore-…` directives let a revision run. Each lists parts of triples, up to a `#`. */
export function applies(revision: Revision, { target, host, rust }: Platform): boolean {
  if (!suitsRust(revision, rust)) return false;
  const facts = { target, host, bitwidth: pointerBits(target) };
  const holds = (fact: string, list: string): boolean =>
    list
      .split("#")[0]
      .split(/\s+/)
      .some((part) => part !== "" && fact.includes(part));
  const has = (name: string): boolean => valuesOf(revision, name).length > 0;
  if (has("ignore-test") || has(target === host ? "ignore-on-host" : "only-on-host")) return false;
  return Object.entries(facts).every(
    ([what, fact]) =>
      valuesOf(revision, `only-${what}`).every((list) => holds(fact, list)) &&
      !valuesOf(revision, `ignore-${what}`).some((list) => holds(fact, list)),
  );
}

/** How a case went, in one line. */
export function describe({ outcome, stderr }: Observed): string {
  const first = (text: string): string => text.trim().split("\n")[0].slice(0, 200);
  if (outcome.kind === "compile-error")
    return `a compile error: ${first(/^error.*/m.exec(outcome.text)?.[0] ?? outcome.text)}`;
  if (outcome.kind === "exit") {
    const panic = /panicked at (.*)\n(.*)/.exec(stderr);
    return `exit ${outcome.code}${panic && outcome.code !== 0 ? `: ${panic[1].replace(/.*\//, "")} ${first(panic[2])}` : ""}`;
  }
  const [kind, { message, location }] =
    outcome.kind === "finding" ? [outcome.findings[0].kind, outcome.findings[0]] : [outcome.kind, outcome.remark];
  return `${kind}${location ? ` at ${location.file.replace(/.*[\\/]/, "")}:${location.line}` : ""}: ${first(message)}`;
}

/** Where two texts first differ, if they do. */
export function difference(what: string, expected: string, actual: string): string | undefined {
  if (expected === actual) return undefined;
  const [wanted, got] = [expected.split("\n"), actual.split("\n")];
  const at = [...wanted, undefined].findIndex((line, index) => line !== got[index]);
  const quoted = (line: string | undefined): string =>
    line === undefined ? "its end" : JSON.stringify(line.slice(0, 100));
  return `${what} differs at line ${at + 1}: expected ${quoted(wanted[at])}, got ${quoted(got[at])}`;
}
