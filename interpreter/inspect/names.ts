/** Calling tags and allocations what the program calls them. */
import type { Tag } from "../borrows/tag";
import type { Code, Site } from "../compile/code";
import { describeAllocation } from "../findings/phrases";
import type { Machine } from "../machine/machine";
import { guiltySite, locationOf } from "../machine/stack";
import type { Allocation } from "../memory/allocation";
import { Holders, type Labels } from "./holders";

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
  return item.body.variables.find(
    ({ value }) => "local" in value && value.local === local && value.projections.length === 0,
  )?.name;
}

/** The operand that a text ends with, such as `self.rows[i]`, or nothing. */
function operandBefore(text: string): string {
  return /(?:[\p{L}\p{N}_.:]|\([^()]*\)|\[[^[\]]*\])*(?<![.:])$/u.exec(text.slice(-LONGEST_EXPRESSION))?.[0] ?? "";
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
    const text = this.lines.get(file)?.[line - 1];
    if (text === undefined || line !== endLine || endColumn - column > LONGEST_EXPRESSION) return undefined;
    const chars = [...text];
    const own = chars.slice(column - 1, endColumn - 1).join("");
    // The span of a call of `Index::index` is only the brackets.
    const indexed = own.startsWith("[") ? operandBefore(chars.slice(0, column - 1).join("")) : "";
    return indexed + own || undefined;
  }

  /** The variable that holds the tag or did when it was made; else the expression that made it. */
  ofTag(tag: Tag): { text: string; isVariable: boolean } | undefined {
    const held = tag.givenName ?? this.holders.ofTag.get(tag)?.[0];
    if (held !== undefined) return { text: held, isVariable: true };
    const own = tag.site === 0 ? [] : [this.m.program.sites[tag.site]];
    const stack = this.madeAt(tag) ?? own;
    const site = guiltySite(stack);
    if (site === undefined) return undefined;
    const variable = site === stack[0] ? variableSetAt(site) : undefined;
    const text = variable === undefined ? this.expression(site) : (this.labels?.label(site.code, variable) ?? variable);
    return text === undefined ? undefined : { text, isVariable: variable !== undefined };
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
      const name = holder?.title === "is" ? holder.name : site && variableSetAt(site);
      if (name !== undefined) return `\`${name}\``;
      const expression = site && site.code.item.crate.origin !== "std" ? this.expression(site) : undefined;
      if (expression !== undefined) return `the temporary \`${expression}\``;
    } else if (holder !== undefined && !allocation.rarities?.target) return `the heap block behind \`${holder.name}\``;
    return describeAllocation(allocation);
  }
}
