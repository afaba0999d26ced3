/** Finding the sites that a breakpoint stands for. Each way throws a `Refusal` that says why there are none. */
import type { Site } from "../calls/site";
import { extentOf } from "../inspect/c";
import type { DefinedFunction, Span } from "../ir/items";
import { present } from "../ir/present";
import { stdFunctions } from "../ir/std-names";
import type { Program } from "../machine/program";
import type { Sites } from "./breakpoint";
import { roundOfFor, roundsOfWhileLet } from "./rounds";
import { encloses, sitesOf, sourceOf, type Lines } from "./lines";
import { Refusal } from "./refusal";

/** Takes out what stands in angle brackets after a name or `::`. */
function withoutArguments(path: string): string {
  let plain = "";
  let depth = 0;
  for (const piece of path
    .replaceAll("->", "→")
    .replace(/::<impl (?:[^<>]* for )?/g, "::")
    .split(/(::<|[<>])/)) {
    if (piece.endsWith("<") && (depth > 0 || plain !== "")) depth++;
    else if (depth === 0) plain += piece;
    else if (piece === ">") depth--;
  }
  return plain;
}

/** `<app::List<T> as Drop>::drop` goes by `app::List::drop` and by `Drop::drop`. */
function plainNames(name: string): string[] {
  const plain = withoutArguments(name);
  const [, type, trait, method] = /^<(.*) as (.*)>(::.*)$/.exec(plain) ?? [];
  return method === undefined ? [plain.replace(/[<>]/g, "")] : [type + method, trait + method];
}

export class BreakpointSites {
  private all: DefinedFunction[] | undefined;

  constructor(
    private readonly program: Program,
    private readonly lines: Lines,
    private readonly source: (file: string) => string | undefined,
  ) {}

  /** In the order of the file. */
  private get functions(): DefinedFunction[] {
    return (this.all ??= [...this.program.module.functions()].filter((item) => item.kind === "defined"));
  }

  /** The statements on the lines of the IR file, by line, in the one function that may hold `line`. */
  irSitesNear(line: number): Map<number, Site> {
    const { functions } = this;
    const lastLine = ({ body }: DefinedFunction): number =>
      body.blocks.reduce((last, { terminator }) => Math.max(last, terminator.irLine), 0);
    let low = 0;
    for (let high = functions.length; low < high;) {
      const middle = (low + high) >> 1;
      if (lastLine(functions[middle]) < line) low = middle + 1;
      else high = middle;
    }
    const sites = low < functions.length ? sitesOf(this.program.code(functions[low]), true) : [];
    return new Map(sites.reverse().map((site) => [site.origin.irLine, site]));
  }

  /** With `exact`, a line that is no statement does not move to the next that is. */
  atIrLine(line: number, exact: boolean): { line: number; sites: Site[] } {
    const sites = this.irSitesNear(line);
    const found = [...sites.keys()].reduce((best, one) => (one >= line && one < best ? one : best), Infinity);
    if (found === Infinity || (exact && found !== line)) throw new Refusal("There is no statement on this line.");
    return { line: found, sites: [present(sites.get(found))] };
  }

  /**
   * In every instance. A line without code moves to the next that has some in the same function. With `onlyRounds`, the line
   * of a `for` or a `while let` counts once in each round, and at no other time.
   */
  atLine(file: string, line: number, column?: number, onlyRounds = false): { line: number } & Sites {
    const found = this.arrivalsAt(file, line, column);
    const heads = new Map<Site, Site>();
    const text = onlyRounds ? this.source(file)?.split("\n")[found.line - 1] : undefined;
    const isWhileLet = /^\s*('\w+:\s*)?while\s+let\b/.test(text ?? "");
    for (const site of file === this.program.module.path ? [] : found.sites) {
      for (const round of isWhileLet ? roundsOfWhileLet(site) : [roundOfFor(site)]) if (round) heads.set(round, site);
    }
    const loops = [...heads.values()];
    const others = onlyRounds && loops.length > 0 ? [] : found.sites.filter((site) => !loops.includes(site));
    return { line: found.line, sites: [...others, ...heads.keys()], shownAs: heads };
  }

  private arrivalsAt(file: string, line: number, column?: number): { line: number; sites: Site[] } {
    const { program, lines } = this;
    const { module } = program;
    if (file === module.path) return this.atIrLine(line, false);
    const inFile = module.functionsIn(file);
    if (inFile.length === 0) throw new Refusal("No code that the program can reach comes from this file.");
    const lineOf = (site: Site): number => {
      const shown = sourceOf(site);
      return lines.stopAt(site) !== 0 && shown.file === file ? shown.line : 0;
    };
    const arrivals = (items: readonly DefinedFunction[], wanted: (site: Site) => boolean): Site[] =>
      items.flatMap((item) => lines.arrivalsIn(program.code(item), wanted));

    const around = inFile.filter((item) => encloses(extentOf(item), file, line));
    const isUnder = (span: Span): boolean =>
      column === undefined ||
      ((line > span.line || column >= span.column) && (line < span.endLine || column < span.endColumn));
    const under = around.filter((item) => isUnder(extentOf(item)));
    const innermost = under.filter(({ span }) => !under.some((other) => startsAfter(other.span, span)));
    const exact = arrivals(column === undefined ? around : innermost, (site) => lineOf(site) === line);
    if (exact.length > 0) return { line, sites: exact };

    const isWritten = module.bodies.filter((body) => encloses(body, file, line));
    if (isWritten.some((body) => !around.some(({ span }) => span.endLine === body.endLine))) {
      throw new Refusal("The program never calls this function, so it has no code.");
    }
    const inMacro = (site: Site): boolean =>
      lines.stopAt(site) !== 0 && site.origin.span.file === file && site.origin.span.line === line;
    const expanded = around.length === 0 ? arrivals(inFile, inMacro) : [];
    if (expanded.length > 0) return { line, sites: expanded };
    const later = innermost.flatMap((item) => sitesOf(program.code(item)).map(lineOf)).filter((other) => other > line);
    if (later.length === 0)
      throw new Refusal(
        around.length === 0
          ? "This line is in no function that the program calls."
          : "No code follows this line in its function.",
      );
    const next = later.reduce((a, b) => Math.min(a, b));
    return { line: next, sites: arrivals(innermost, (site) => lineOf(site) === next) };
  }

  /** By the end of its path. The user's own functions are preferred to the standard library's. */
  functionsNamed(given: string): DefinedFunction[] {
    const name = given.trim();
    const last = name.slice(name.lastIndexOf(":") + 1);
    const isNamed = ({ name: full, crate }: DefinedFunction): boolean =>
      full === name ||
      (full.includes(last) && plainNames(full).some((plain) => `::${crate.name}::${plain}`.endsWith(`::${name}`)));
    const matches = this.functions.filter(isNamed);
    const own = matches.filter(({ crate }) => crate.origin !== "std");
    return own.length > 0 ? own : matches;
  }

  atFunction(name: string): Site[] {
    const sites = this.functionsNamed(name).flatMap((item) => this.lines.entriesOf(item));
    if (sites.length === 0) throw new Refusal(`The program calls no function named \`${name}\`.`);
    return sites;
  }

  /** Where a panic has its message and is about to unwind. Hand-written IR panics at an `assert` that fails. */
  atPanics(): Site[] {
    const { entry } = this.program.module;
    if (entry.kind === "main" && entry.start === null) {
      const sites = this.functions.flatMap((item) => sitesOf(this.program.code(item), true));
      return sites.filter(({ origin, block: { terminator } }) => origin === terminator && terminator.kind === "assert");
    }
    const starts = [stdFunctions.startUnwinding, stdFunctions.panic].map((name) => this.functionsNamed(name));
    return (starts.find((items) => items.length > 0) ?? []).flatMap((item) => this.lines.entriesOf(item));
  }
}

function startsAfter(a: { line: number; column: number }, b: { line: number; column: number }): boolean {
  return a.line > b.line || (a.line === b.line && a.column > b.column);
}
