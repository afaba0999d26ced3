/** How statements relate to the lines that a person steps through and sets breakpoints on. */
import { successors } from "../analysis/uses";
import type { Code } from "../calls/code";
import type { Site } from "../calls/site";
import { locationOf } from "../calls/stack";
import type { Location } from "../common/finding";
import { isC } from "../inspect/c";
import { dropFlagOf } from "../inspect/moves";
import type { Call } from "../ir/body";
import type { DefinedFunction, Span } from "../ir/items";
import type { Program } from "../machine/program";

export function encloses(span: Span, file: string, line: number): boolean {
  return span.file === file && span.line <= line && line <= span.endLine;
}

/** The sites of a function's statements and terminators. Those on the paths of a panic come only `withCleanup`. */
export function sitesOf(code: Code, withCleanup = false): Site[] {
  const { blocks } = code.item.body;
  return code.analysis.regions.order.flatMap((block) =>
    blocks[block].cleanup && !withCleanup
      ? []
      : Array.from(
          { length: blocks[block].statements.length + 1 },
          (_, index) => code.program.sites[code.siteOf(block, index)],
        ),
  );
}

/** The first sites that are `wanted` on each way from those given, which count themselves. */
export function firstSites(from: readonly Site[], wanted: (site: Site) => boolean): Site[] {
  const found: Site[] = [];
  const seen = new Set(from);
  for (const site of seen) {
    const { code, block, blockIndex, index } = site;
    const next =
      index < block.statements.length
        ? [code.siteOf(blockIndex, index + 1)]
        : successors(block.terminator).map((target) => code.siteOf(target, 0));
    if (wanted(site)) found.push(site);
    else for (const id of next) seen.add(code.program.sites[id]);
  }
  return found;
}

/** A C function starts by storing its arguments in its variables, in statements that have the place of its name. */
function isPrologue({ origin: { kind, span }, code: { item } }: Site): boolean {
  const isAtName = span.line === item.span.line && span.column === item.span.column;
  return isAtName && (kind === "assign" || kind === "goto") && isC(item);
}

/** Whether a statement does something that the source spells out, rather than rustc's bookkeeping. */
function isWritten(site: Site): boolean {
  const node = site.origin;
  const { line, column, endLine, endColumn } = node.span;
  // `break` and `continue` leave nothing else. The other jumps have the span of a whole block, or of its brace.
  const isWord = line === endLine && endColumn - column > 1;
  if (isPrologue(site)) return false;
  switch (node.kind) {
    case "storage-live":
    case "storage-dead":
    case "retag":
    case "unreachable":
    case "resume":
      return false;
    case "goto":
      return isWord;
    case "assign":
      return node.place.type.name === "()" ? isWord : dropFlagOf(site, node) === undefined;
    case "switch":
      return dropFlagOf(site, node) === undefined;
    case "assert":
    case "assume":
    case "call":
    case "copy-nonoverlapping":
    case "drop":
    case "mention":
    case "poisoned":
    case "return":
    case "set-discriminant":
    case "tail-call":
    case "terminate-abi":
    case "terminate-cleanup":
      return true;
  }
}

/** What a macro wrote is shown at the macro's call, unless the macro wrote the whole function. */
export function sourceOf({ origin, code: { item } }: Site): Location {
  const { span } = origin;
  if (!encloses(item.span, span.file, span.line)) return locationOf(span);
  // A call in a chain of methods has the span of the whole chain.
  const name = (origin as Partial<Call>).caller;
  const { line, column } = name && name.line > span.line && encloses(span, name.file, name.line) ? name : span;
  return locationOf({ ...span, line, column, callSite: undefined });
}

export class Lines {
  /** By site; 0 where there is nothing to stop for. */
  private readonly stops = new Map<Site, number>();
  private showsIr = false;

  constructor(private readonly program: Program) {}

  /** Makes the IR file the source of every function, even those that have spans. */
  showIr(shown: boolean): void {
    if (shown !== this.showsIr) this.stops.clear();
    this.showsIr = shown;
  }

  isIr({ span }: DefinedFunction): boolean {
    return this.showsIr || span.file === this.program.module.path;
  }

  location(site: Site): Location {
    const { path } = this.program.module;
    const { span, irLine: line } = site.origin;
    return this.showsIr && span.file !== path
      ? { file: path, line, column: 1, endLine: line, endColumn: 1 }
      : sourceOf(site);
  }

  /** The line that stepping stops on at this site, or 0. */
  stopAt(site: Site): number {
    let line = this.stops.get(site);
    if (line === undefined) {
      this.stops.set(site, (line = this.isIr(site.code.item) || isWritten(site) ? this.location(site).line : 0));
    }
    return line;
  }

  entriesOf(item: DefinedFunction): Site[] {
    const code = this.program.code(item);
    return firstSites([this.program.sites[code.siteOf(0, 0)]], (site) => this.stopAt(site) !== 0);
  }

  /** Where a function comes to the sites that are `wanted`: once for each call, and once for each round of a loop. */
  arrivalsIn(code: Code, wanted: (site: Site) => boolean): Site[] {
    const heads = sitesOf(code).filter(
      ({ blockIndex, index }) => index === 0 && code.analysis.regions.startsRound[blockIndex],
    );
    return firstSites(heads, wanted);
  }
}
