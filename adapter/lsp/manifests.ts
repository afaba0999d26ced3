/** Squiggles the mistakes in mirscope's part of a Cargo.toml. */
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { DiagnosticSeverity } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { ToolError } from "../../exporter";
import { type Lint, lintManifest } from "../../runner/config/lint";
import { UsageError } from "../../runner/options";
import type { Diagnostics } from "./diagnostics";
import { Failure } from "./failure";
import type { Files } from "./files";
import { MANIFEST } from "./projects";

/** Those of a package, and of any workspace that it may be in. */
function manifestsAround(folder: string): string[] {
  const own = existsSync(join(folder, MANIFEST)) ? [join(folder, MANIFEST)] : [];
  return dirname(folder) === folder ? own : [...own, ...manifestsAround(dirname(folder))];
}

export class ManifestLints {
  private readonly squiggled = new Set<string>();

  constructor(
    private readonly files: Files,
    private readonly diagnostics: Diagnostics,
  ) {}

  /** A manifest that does not mention mirscope is left to other tools, unless it `isBlamed` for a failed check. */
  lint(path: string, isBlamed = false): Lint[] {
    const uri = this.files.uriOf(path);
    const text = this.files.currentText(path) ?? "";
    const lints = lintManifest(text).filter(({ isSyntax }) => !isSyntax || isBlamed || text.includes("mirscope"));
    if (lints.length > 0) this.squiggled.add(uri);
    else if (!this.squiggled.delete(uri)) return lints;
    const document = TextDocument.create(uri, "toml", 0, text);
    this.diagnostics.setSyntaxErrors(
      uri,
      lints.map(({ severity, message, span: [start, end] }) => ({
        range: { start: document.positionAt(start), end: document.positionAt(end) },
        severity: severity === "error" ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
        source: "mirscope",
        message,
      })),
    );
    return lints;
  }

  lintAround(folder: string): void {
    for (const path of manifestsAround(folder)) this.lint(path);
  }

  /** What to throw for an error in checking the package at `folder`. If a manifest is the cause, it is squiggled. */
  blame(error: unknown, folder: string): unknown {
    if (error instanceof UsageError) {
      const named = /^(?:in )?((?:(?!: ).)*?Cargo\.toml)[,: ]/.exec(error.message)?.[1];
      if (named === undefined) return error;
      this.lint(resolve(folder, named), true);
      return new Failure("manifest", error.message);
    }
    if (!(error instanceof ToolError)) return error;
    const unreadable = manifestsAround(folder).filter((path) => this.lint(path, true).some(({ isSyntax }) => isSyntax));
    return unreadable.length > 0 ? new Failure("manifest", error.message) : error;
  }
}
