/** Places in C's source, as spans of the IR. */
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { Items } from "./items";
import type { Node } from "./llvm/metadata";

interface SourceFile {
  readonly number: number;
  readonly lines: readonly string[];
}

function linesOf(path: string): string[] {
  try {
    return readFileSync(path, "latin1").split("\n");
  } catch {
    return [];
  }
}

function countCodePoints(bytes: string): number {
  return bytes.replace(/[\x80-\xbf]/g, "").length;
}

export class Spans {
  private readonly files = new Map<string, SourceFile>();
  private readonly byNode = new WeakMap<Node, SourceFile>();

  constructor(private readonly items: Items) {}

  file(scope: Node | undefined): SourceFile | undefined {
    const node = scope?.node("file");
    if (!node) return undefined;
    const known = this.byNode.get(node);
    if (known) return known;
    const path = resolve(node.text("directory") ?? "", node.text("filename") ?? "");
    const file = this.files.get(path) ?? { number: this.items.file(path), lines: linesOf(path) };
    this.files.set(path, file);
    this.byNode.set(node, file);
    return file;
  }

  /** clang gives only a start, and counts bytes. The span covers the name or the operator there. */
  ofLocation(location: Node | undefined): string | undefined {
    if (!location) return undefined;
    return this.at(this.file(location.node("scope")), location.number("line"), () => location.number("column") - 1);
  }

  /** The name of a function or a variable. */
  ofDeclaration(node: Node | undefined): string | undefined {
    if (!node) return undefined;
    const name = new RegExp(`\\b${(node.text("name") ?? "").replace(/\W/g, ".")}\\b`);
    return this.at(this.file(node), node.number("line"), (text) => text.search(name));
  }

  private at(file: SourceFile | undefined, line: number, find: (text: string) => number): string | undefined {
    if (!file || line === 0) return undefined;
    const text = file.lines.at(line - 1) ?? "";
    const start = Math.max(find(text), 0);
    const token = /^(\w+|[-+*/%&|^<>!=]=|\+\+|--|->|&&|\|\||<<=?|>>=?)/.exec(text.slice(start))?.[0] ?? " ";
    const column = (start < text.length ? countCodePoints(text.slice(0, start)) : start) + 1;
    return `@${file.number}:${line}:${column}-${column + token.length}`;
  }
}
