/** The locals behind a function's variables, and what the debugger is told of them. */
import { copyOf } from "./builder";
import { Copy } from "./copies";
import type { Frame } from "./frame";
import { word } from "./items";
import { alignUp } from "./llvm/layout";
import type { Node } from "./llvm/metadata";
import type { Instruction, Type } from "./llvm/syntax";
import { isInteger, POINTER, scalarType } from "./representation";
import { allocateOnStack } from "./stack";
import { localName } from "./usage";

function isPacked(type: Type): boolean {
  return type.kind === "struct"
    ? type.packed || type.fields.some(isPacked)
    : "element" in type && isPacked(type.element);
}

export class Variables {
  private readonly scopeLines: string[] = [];
  private readonly debugLines: { line: number; text: string }[] = [];
  private readonly scopes = new Map<Node, number>();
  private readonly declared = new Map<string, Node | undefined>();

  constructor(private readonly frame: Frame) {
    for (const { op, operands, variable } of frame.usage.blocks.flatMap((block) => block.instructions)) {
      if (op === "declare") this.declared.set(localName(operands[0]), frame.module.metadata.node(variable));
    }
  }

  get declarations(): string[] {
    return [...this.scopeLines, ...this.debugLines.toSorted((a, b) => a.line - b.line).map(({ text }) => text)];
  }

  scope(node: Node | undefined): number {
    if (!node?.kind.startsWith("DILexicalBlock")) return 0;
    const known = this.scopes.get(node);
    if (known !== undefined) return known;
    const parent = this.scope(node.node("scope"));
    const scope = this.scopeLines.push(`    scope ${this.scopes.size + 1} in ${parent};`);
    this.scopes.set(node, scope);
    return scope;
  }

  private show(variable: Node | undefined, place: string): void {
    const name = variable?.text("name");
    if (name === undefined || variable?.text("flags")?.includes("Artificial")) return;
    const text = `    debug ${word(name)} => ${place} in ${this.scope(variable?.node("scope"))};`;
    this.debugLines.push({ line: variable?.number("line") ?? 0, text });
  }

  /** For one of `Usage.variables`. */
  addScalar(name: string, type: Type): void {
    const { code, program, types, usage, locals } = this.frame;
    const variable = this.declared.get(name);
    const [usual, source] = [scalarType(type), program.debugTypes.of(variable?.node("type"))];
    const isAlike = source?.name.startsWith("*")
      ? usual === POINTER
      : isInteger(source?.name ?? "") && isInteger(usual);
    const shown = source && isAlike && source.size === types.measure(usual).size ? source.name : usual;
    const place = code.local(shown, program.spans.ofDeclaration(variable));
    const copy = usage.copied.has(name) ? new Copy(code, place, shown, types.union(type)) : undefined;
    copy?.clear();
    locals.set(name, copy ?? { place, type: shown });
    this.show(variable, place);
  }

  /** Memory that is reached only through one pointer, so that no access to it disturbs the aliasing rules. */
  addMemory(name: string, type: Type, stated: number): void {
    const { frame } = this;
    const { code, items, layout, program, values } = frame;
    const [variable, size] = [this.declared.get(name), layout.size(type)];
    // A type's size is a multiple of its alignment. clang aligns arrays further, which only `alignas` promises.
    // It also counts on the further alignment for the fields of a packed struct, which therefore gets padding.
    const padded = isPacked(type) ? alignUp(size, stated) : size;
    const align = Math.min(stated, padded & -padded || stated);
    if (align < stated && variable?.number("align")) {
      values.set(name, allocateOnStack(frame, code.constant("usize", size), stated));
      return;
    }
    const source = program.debugTypes.of(variable?.node("type"));
    const shown = source?.size === size ? source : { name: `[u8; ${size}]`, align: 1 };
    const held = shown.align >= align ? shown.name : items.wrapper(shown.name, padded, 0, align);
    const declaration = program.spans.ofDeclaration(variable);
    const place = code.local(held, declaration);
    // A finding knows a variable that has gone by the statement that gave it memory.
    const { position } = code;
    if (position && declaration) code.position = `${declaration} in 0`;
    code.write(`StorageLive(${place})`);
    code.position = position;
    values.set(name, code.addressOf(place, held));
    this.show(variable, held === shown.name ? place : `${place}.0`);
  }

  addAlloca({ name = "", element, align = 1 }: Instruction): void {
    if (!element) return;
    if (this.frame.usage.variables.has(name)) this.addScalar(name, element);
    else this.addMemory(name, element, align);
  }

  /** A `phi` is a local that each edge sets. */
  addPhi({ name = "", type }: Instruction): void {
    const { code, locals, types, values } = this.frame;
    const held = types.any(type);
    const place = code.local(held);
    locals.set(name, { place, type: held });
    values.set(name, copyOf(place, held));
  }
}
