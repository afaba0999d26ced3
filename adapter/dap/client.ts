/** Paths, lines and columns as the client counts them. */
import { existsSync } from "node:fs";
import { basename, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { DebugProtocol } from "@vscode/debugprotocol";
import type { Location } from "../../interpreter";
import type { Module } from "../../interpreter/ir";
import { realPath } from "../../runner/report/paths";
import type { Sources } from "../../runner/report/sources";

export type Place = { source: DebugProtocol.Source; line: number; column: number; endLine: number; endColumn: number };

export class Client {
  /** How the client spells files that the program knows by another path. */
  private readonly spellings = new Map<string, string>();
  private readonly firstLine: number;
  private readonly firstColumn: number;

  constructor(
    readonly says: DebugProtocol.InitializeRequestArguments,
    private readonly module: Module,
    private readonly sources: Sources,
    /** A file that the program knows, which the client may reach through a link. */
    private readonly root: string,
  ) {
    this.firstLine = says.linesStartAt1 === false ? 0 : 1;
    this.firstColumn = says.columnsStartAt1 === false ? 0 : 1;
  }

  fileOf(given: string): string {
    const { module } = this;
    const path = resolve(given.startsWith("file:") ? fileURLToPath(given) : given);
    // They differ by a link, and on Windows by the case of a letter or the kind of a slash.
    const own = new Set([module.path, this.root, ...module.bodies.map(({ file }) => file)]);
    const aliases = [...own].filter((known) => realPath(known) === realPath(path));
    const isKnown = (file: string): boolean => file === module.path || module.functionsIn(file).length > 0;
    const file = [path, realPath(path), ...aliases].find(isKnown) ?? path;
    this.spellings.set(file, path);
    return file;
  }

  lineFrom(line: number): number {
    return line + 1 - this.firstLine;
  }

  lineFor(line: number): number {
    return line - 1 + this.firstLine;
  }

  /** In UTF-16 units from the start of a line. */
  offsetFrom(column: number): number {
    return column - this.firstColumn;
  }

  /** The client counts UTF-16 units, and spans count code points. */
  columnFrom(file: string, line: number, column: number): number {
    const offset = this.offsetFrom(column);
    const text = this.sources(file, line);
    return 1 + (text === undefined ? offset : [...text.slice(0, offset)].length);
  }

  private columnFor(file: string, line: number, column: number): number {
    // An exported IR file is large, and its own lines are shown from their start.
    const text = column === 1 ? "" : (this.sources(file, line) ?? "");
    return column - 1 + this.firstColumn + [...text].slice(0, column - 1).filter((char) => char.length > 1).length;
  }

  source(file: string, isAside = false): DebugProtocol.Source {
    const path = this.spellings.get(file) ?? file;
    const exists = existsSync(path);
    return {
      name: basename(path),
      path: !exists ? undefined : this.says.pathFormat === "uri" ? pathToFileURL(path).href : path,
      ...((isAside || !exists) && {
        presentationHint: "deemphasize",
        origin: exists ? "the standard library" : "no source",
      }),
    };
  }

  place({ file, line, column, endLine, endColumn }: Location, isAside = false): Place {
    return {
      source: this.source(file, isAside),
      line: this.lineFor(line),
      column: this.columnFor(file, line, column),
      endLine: this.lineFor(endLine),
      endColumn: this.columnFor(file, endLine, endColumn),
    };
  }
}
