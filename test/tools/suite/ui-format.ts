/** A suite laid out for the `ui_test` crate, as Miri's is. README.md says how it is scored. */
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { revisionFlags, valuesOf, variablesOf, words, type Revision } from "./annotations";
import { companion, companionText, describe, difference, type Case, type Observed } from "./case";

type Family =
  "aliasing" | "data-race" | "undefined behaviour" | "leak" | "deadlock" | "abort" | "unsupported" | "compile error";

/** The folders that hold cases; the others hold their tools, or need GenMC. */
export const caseFolders = /^(?:(pass|fail|panic)(-dep)?|native-lib\/(pass|fail))\//;

/** The family of the first error in a recorded standard error. */
export function expectedFamily(stderr: string): Family {
  const [, first = "", details = ""] = /^(error(?:\[\w+\])?: .*)([^]*?)(?=^error|(?![^]))/m.exec(stderr) ?? [];
  if (first.includes("Undefined Behavior")) {
    if (/(Data race|Race condition) detected/.test(first)) return "data-race";
    return /(Stacked|Tree) Borrows rules/.test(details) ? "aliasing" : "undefined behaviour";
  }
  if (/^error: (memory leaked|the main thread terminated)/.test(first)) return "leak";
  if (/^error: .*deadlock/.test(first)) return "deadlock";
  if (first.startsWith("error: abnormal termination")) return "abort";
  return /^error: (unsupported operation|resource exhaustion)/.test(first) ? "unsupported" : "compile error";
}

function familyOf({ outcome }: Observed): Family | undefined {
  if (outcome.kind === "compile-error" || outcome.kind === "bad-input") return "compile error";
  if (outcome.kind === "unsupported" || outcome.kind === "limit") return "unsupported";
  if (outcome.kind !== "finding") return undefined;
  const { kind } = outcome.findings[0];
  if (kind === "endless-loop") return undefined;
  const own = ["aliasing", "data-race", "leak", "deadlock", "abort"] as const;
  return own.find((family) => family === kind) ?? "undefined behaviour";
}

function judgeFailure(file: string, revision: Revision, observed: Observed): string | undefined {
  const family = expectedFamily(companionText(file, revision, "stderr"));
  if (familyOf(observed) !== family) return `expected ${family}, got ${describe(observed)}`;
  const lines = revision.marks.filter(({ text }) => text.startsWith("ERROR")).map(({ line }) => line);
  if (observed.outcome.kind !== "finding" || family === "deadlock" || lines.length === 0) return undefined;
  const line = observed.outcome.findings[0].backtrace.find(({ location }) => location.file === file)?.location.line;
  return lines.includes(line ?? 0)
    ? undefined
    : `expected line ${lines.join(", ")}, got ${line ?? "none"}: ${describe(observed)}`;
}

function judgeSuccess(file: string, revision: Revision, code: number, observed: Observed): string | undefined {
  const { outcome } = observed;
  if (outcome.kind !== "exit" || outcome.code !== code) return `expected exit ${code}, got ${describe(observed)}`;
  let stdout = observed.stdout.replaceAll("\\", "/").replace(/<\d+([>=])/g, "<TAG$1");
  for (const rule of valuesOf(revision, "normalize-stdout-test")) {
    const [, from = "", to = ""] = /^"(.*)" *-> *"(.*)"$/.exec(rule) ?? [];
    stdout = stdout.replace(new RegExp(from, "g"), to);
  }
  return difference("standard output", companionText(file, revision, "stdout"), stdout);
}

/** `suite` is the folder with ui.rs, and `scratch` one that programs may write in. */
export function uiCase(
  name: string,
  file: string,
  source: string,
  revision: Revision,
  suite: string,
  scratch: string,
): Case {
  const [, plain, dep, native] = caseFolders.exec(name) ?? [];
  const mode = plain ?? native;
  const [edition = "2021"] = valuesOf(revision, "edition");
  const input = companion(file, revision, "stdin");
  return {
    name,
    file,
    // NamedMeasurements outputs hold paths that start here.
    cwd: dirname(suite),
    flags: [
      ...["-Dwarnings", "-Dunused", "-Ainternal_features", "-Zui-testing", `--edition=${edition}`],
      ...revisionFlags(revision, source),
      ...valuesOf(revision, "compile-flags").flatMap(words),
    ],
    args: [],
    env: {
      CARGO_PKG_VERSION: "0.1.0",
      MIRI_ENV_VAR_TEST: "0",
      MIRI_TEMP: scratch,
      RUST_BACKTRACE: "1",
      ...variablesOf(revision, "rustc-env"),
    },
    stdin: input === undefined ? undefined : readFileSync(input),
    dependencies: dep || mode === "panic" ? join(suite, "deps/Cargo.toml") : undefined,
    nativeSources: native && join(suite, "native-lib"),
    judge: (observed) =>
      mode === "fail"
        ? judgeFailure(file, revision, observed)
        : judgeSuccess(file, revision, mode === "panic" ? 101 : 0, observed),
  };
}
