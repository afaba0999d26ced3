/** Hovers: a type's layout, a function's signature, a global's size, and the source behind a span. */
import type { Hover, Position } from "vscode-languageserver";
import type { Field, FunctionItem, Global, Tagging, Type, Variant } from "../../../interpreter/ir";
import type { IrDocument, Reference } from "./document";

const MAX_ROWS = 40;

export function irHover(document: IrDocument, position: Position): Hover | null {
  const reference = document.referenceAt(position);
  const lines = reference && describe(document, reference);
  if (!lines) return null;
  const shown =
    lines.length > MAX_ROWS ? [...lines.slice(0, MAX_ROWS), `// ${lines.length - MAX_ROWS} more lines`] : lines;
  const text = shown.join("\n");
  // The fence is longer than any in the program's names, so they stay text.
  const fence = "`".repeat((text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length + 1), 3));
  return { range: reference.range, contents: { kind: "markdown", value: `${fence}rust\n${text}\n${fence}` } };
}

function describe({ draft, lines }: IrDocument, reference: Reference): string[] | undefined {
  switch (reference.kind) {
    case "word":
      return draft.withType(reference.text, (type) => [type.name, ...layout(type)]);
    case "span":
      return [`// ${reference.file}:${reference.target.start.line + 1}:${reference.target.start.character + 1}`];
    case "local": {
      const { name, owner } = reference;
      const declarations = lines
        .slice(owner.nameLine, owner.lastLine)
        .map((line) => /^\s*debug (\S+) => ([^\s;]+)/.exec(line));
      const names = declarations.flatMap((match) => (match?.[2] === name ? [`// \`${match[1]}\` in the source`] : []));
      return draft.withType(reference.type, (type) => [`let ${name}: ${type.name}`, ...names, ...layout(type)]);
    }
    case "item": {
      const { item } = reference;
      if (item.space === "type") return draft.withType(item.written, (type) => [type.name, ...layout(type)]);
      if (item.space === "function") return draft.withFunction(item, describeFunction);
      return item.space === "global" ? draft.withGlobal(item, describeGlobal) : undefined;
    }
    case "block":
      return undefined;
  }
}

function layout(type: Type): string[] {
  const facts = [
    type.sized ? `size ${type.size}` : "unsized",
    `align ${type.align}`,
    type.uninhabited && "uninhabited",
    !type.freeze && "interior mutable",
    !type.unpin && "not Unpin",
    type.kind === "struct" && type.valid && `valid ${type.valid.start}..=${type.valid.end}`,
  ];
  const summary = `// ${facts.filter(Boolean).join(", ")}`;
  if (type.kind === "struct" || type.kind === "union") return [summary, ...fieldRows(type.fields, "")];
  if (type.kind !== "enum" && type.kind !== "coroutine") return [summary];
  const variantRows = (variant: Variant): string[] => [
    `${variant.name} = ${variant.discriminant}`,
    ...fieldRows(variant.fields, "    "),
  ];
  const captures = type.kind === "coroutine" ? fieldRows(type.fields, "") : [];
  return [summary, ...tagRows(type.tagging, type.variants), ...captures, ...type.variants.flatMap(variantRows)];
}

/** In the order of memory. */
function fieldRows(fields: readonly Field[], indent: string): string[] {
  const row = ({ name, type, offset }: Field): string =>
    `${indent}${name}: ${type.name} // bytes ${offset}..${type.sized ? offset + type.size : ""}`;
  return [...fields].sort((first, second) => first.offset - second.offset).map(row);
}

function tagRows(tagging: Tagging, variants: readonly Variant[]): string[] {
  if (tagging.kind === "none" || tagging.kind === "single") return [];
  const bytes = `bytes ${tagging.offset}..${tagging.offset + tagging.size}`;
  if (tagging.kind === "direct") return [`// tag in ${bytes}`];
  return [
    `// niche in ${bytes} of ${variants[tagging.untagged].name}: ${tagging.start} means ${variants[tagging.first].name}`,
  ];
}

function describeFunction(item: FunctionItem): string[] {
  switch (item.kind) {
    case "defined": {
      const { params, result } = item.signature;
      const returns = result.name === "()" ? "" : ` -> ${result.name}`;
      return [
        `fn ${item.name}(${params.map((type) => type.name).join(", ")})${returns}`,
        `// ${item.span.file}:${item.span.line}`,
      ];
    }
    case "foreign":
      return [`extern fn ${item.symbol}`];
    case "intrinsic":
      return [`fn ${item.name}`, "// an intrinsic"];
    case "poisoned":
      return [`fn ${item.name}`, `// cannot run: ${item.poison.message.split("\n")[0]}`];
  }
}

function describeGlobal({ kind, name, type, mutable, size, align }: Global): string[] {
  const summary = `// size ${size}, align ${align}, ${mutable ? "mutable" : "read-only"}`;
  return kind === "constant" ? [summary] : [`static ${name}${type ? `: ${type.name}` : ""}`, summary];
}
