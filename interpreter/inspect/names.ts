/** Calling tags and allocations what the program calls them. */
import type { Code } from "../calls/code";
import type { Site } from "../calls/site";
import { guiltySite, locationOf } from "../calls/stack";
import type { Allocation } from "../common/allocation";
import { describeAllocation } from "../common/describe";
import type { Tag } from "../common/tag";
import type { Machine } from "../machine/machine";
import { isC, wholeLocal } from "./c";
import { Holders, type Labels } from "./holders";
import { operandBefore } from "./operands";

const LONGEST_EXPRESSION = 48;

/** The variable that a statement makes live, assigns or retags. */
export function variableSetAt({ code, block, index }: Site): string | undefined {
  const node = block.statements[index] ?? block.terminator;
  let local: number | undefined;
  if (node.kind === "storage-live") local = node.local;
  else if ((node.kind === "assign" || node.kind === "retag") && node.place.projections.length === 0)
    local = node.place.local;
  return variableOf(code, local);
}

export function variableOf({ item }: Code, local: number | undefined): string | undefined {
  if (local === undefined) return undefined;
  return item.body.variables.find((variable) => wholeLocal(item, variable) === local)?.name;
}

/** What to call the first parameter of a closure's own code, which has no name in the source. */
function environmentName({ item }: Code, local: number): string | undefined {
  return local === 1 && /\{closure#\d+\}$/.test(item.name) ? "{closure}" : undefined;
}

/** Parameters get their memory at a function's first site, whatever statement is there. Only its size tells whose a block is. */
function localMadeAtEntry({ code, block }: Site, size: number): number | undefined {
  const node = block.statements.at(0);
  const own = node?.kind === "storage-live" ? node.local : undefined;
  const { item } = code;
  // C takes the address of no other local that gets its memory here.
  if (isC(item) && own !== undefined && item.body.locals[own].type.size === size) return own;
  const { plan } = code.analysis;
  const fitting = item.body.locals.flatMap(({ type }, local) => {
    const isMadeHere = local === own || local <= item.body.argumentCount || plan.alwaysLive[local];
    return isMadeHere && plan.storage[local] === "memory" && type.size === size ? [local] : [];
  });
  return fitting.length === 1 ? fitting[0] : undefined;
}

/** The variable that an allocation is or was. */
export function variableOfAllocation(m: Machine, { kind, site: id, size }: Allocation): string | undefined {
  if (kind !== "stack" || id === 0) return undefined;
  const site = m.program.sites[id];
  if (site.blockIndex > 0 || site.index > 0) return variableSetAt(site);
  const local = localMadeAtEntry(site, size);
  return local === undefined ? undefined : (variableOf(site.code, local) ?? environmentName(site.code, local));
}

export class ProgramNames {
  readonly holders: Holders;
  private readonly lines = new Map<string, string[] | undefined>();

  constructor(
    private readonly m: Machine,
    /** The stack when a tag was made, where that was recorded. */
    private readonly madeAt: (tag: Tag) => readonly Site[] | undefined = () => undefined,
    private readonly labels?: Labels,
  ) {
    this.holders = new Holders(m, labels);
  }

  /** The source text of a site, if it is short. */
  expression(site: Site): string | undefined {
    const { file, line, column, endLine, endColumn } = locationOf(site.origin.span);
    if (!this.lines.has(file)) this.lines.set(file, this.m.host.source(file)?.split("\n"));
    const lines = this.lines.get(file) ?? [];
    const text = line < 1 ? undefined : lines.at(line - 1);
    if (text === undefined || line !== endLine || endColumn - column > LONGEST_EXPRESSION) return undefined;
    const chars = [...text];
    const own = chars.slice(column - 1, endColumn - 1).join("");
    // The span of a call of `Index::index` is only the brackets, and that of an `await` only the word.
    if (!own.startsWith("[") && own !== "await") return own || undefined;
    const before = [...operandBefore(lines, line, chars.slice(0, column - 1).join(""))];
    return (before.length > LONGEST_EXPRESSION ? "…" : "") + before.slice(-LONGEST_EXPRESSION).join("") + own;
  }

  /** The variable that holds the tag or did when it was made; else the expression that made it. */
  ofTag(tag: Tag): { text: string; isVariable: boolean } | undefined {
    const held = tag.givenName ?? this.holders.ofTag.get(tag)?.[0];
    if (held !== undefined) return { text: held, isVariable: true };
    const own = tag.site === 0 ? [] : [this.m.program.sites[tag.site]];
    const stack = this.madeAt(tag) ?? own;
    const site = guiltySite(stack);
    if (site === undefined) return undefined;
    const variable = site === stack[0] ? this.variableMaking(tag, site) : undefined;
    const text = variable === undefined ? this.expression(site) : (this.labels?.label(site.code, variable) ?? variable);
    return text === undefined ? undefined : { text, isVariable: variable !== undefined };
  }

  private variableMaking(tag: Tag, site: Site): string | undefined {
    const { allocation } = tag;
    if (allocation?.kind === "stack" && allocation.tag === tag) return variableOfAllocation(this.m, allocation);
    const node = site.block.statements.at(site.index);
    const isParameter = this.labels !== undefined && node?.kind === "retag" && node.place.projections.length === 0;
    return variableSetAt(site) ?? (isParameter ? environmentName(site.code, node.place.local) : undefined);
  }

  tag(tag: Tag): string {
    const name = this.ofTag(tag);
    if (name === undefined) return `the pointer with tag <${tag.id}>`;
    return name.isVariable ? `\`${name.text}\`` : `the pointer from \`${name.text}\``;
  }

  short(tag: Tag): string {
    return this.ofTag(tag)?.text ?? `<${tag.id}>`;
  }

  allocation(allocation: Allocation): string {
    const holder = this.holders.ofAllocation.get(allocation);
    if (allocation.kind === "stack") {
      const site = allocation.site === 0 ? undefined : this.m.program.sites[allocation.site];
      const name = holder?.title === "is" ? holder.name : variableOfAllocation(this.m, allocation);
      if (name !== undefined) return `\`${name}\``;
      const expression = site && site.code.item.crate.origin !== "std" ? this.expression(site) : undefined;
      if (expression !== undefined) return `the temporary \`${expression}\``;
    } else if (holder !== undefined && !allocation.extra?.target) return `the heap block behind \`${holder.name}\``;
    return describeAllocation(allocation);
  }
}
