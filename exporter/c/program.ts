/** All the C files of a program, and what each name in one of them stands for. */
import { DebugTypes, isRecord } from "./debug-types";
import { type Items, quote, type Reserved } from "./items";
import type { Module } from "./llvm/module";
import type { Entity, Function, Variable } from "./llvm/syntax";
import { Representation, type Signature } from "./representation";
import { Spans } from "./spans";
import { unsupported } from "./unsupported";
import { Usage } from "./usage";

export interface Definition<Kind = Function | Variable> extends Reserved {
  readonly module: Module;
  readonly entity: Kind;
}

/** What a constant pointer starts from. */
export interface Target {
  /** As it follows a `&`. */
  readonly text: string;
  readonly threadLocal: boolean;
}

function isDefined(entity: Entity): boolean {
  return entity.kind === "alias" || (entity.kind === "function" ? entity.blocks : entity.initializer) !== undefined;
}

export class Program {
  readonly types: Representation;
  readonly debugTypes: DebugTypes;
  readonly spans: Spans;
  readonly triple: string;
  /** Those that the files offer each other, and Rust. */
  readonly exported = new Map<string, { module: Module; entity: Entity }>();
  readonly definitions = new Map<Entity, Definition>();
  private readonly usages = new WeakMap<Function, Usage>();

  constructor(
    readonly items: Items,
    modules: readonly Module[],
  ) {
    const [{ layout, triple }] = modules;
    this.triple = triple;
    this.types = new Representation(items, layout);
    this.debugTypes = new DebugTypes(items, layout.pointerSize);
    this.spans = new Spans(items);
    for (const module of modules) {
      for (const entity of module.entities.values()) {
        if (entity.linkage === "internal" || !isDefined(entity) || entity.name.startsWith("llvm.")) continue;
        const earlier = this.exported.get(entity.name)?.entity;
        if (!earlier || (earlier.linkage === "weak" && entity.linkage !== "weak"))
          this.exported.set(entity.name, { module, entity });
      }
    }
  }

  /** Nothing if no C file defines it. Whatever is asked for joins `definitions`, to be translated. */
  definition(from: Module, name: string): Definition | undefined {
    const own = from.entities.get(name);
    const found = own?.linkage === "internal" ? { module: from, entity: own } : this.exported.get(name);
    if (!found) return undefined;
    const { module, entity } = found;
    if (entity.kind === "alias") return this.definition(module, entity.aliasee);
    const space = entity.kind === "function" ? "function" : "global";
    const definition = this.definitions.get(entity) ?? { module, entity, ...this.items.reserve(space, name) };
    this.definitions.set(entity, definition);
    return definition;
  }

  /** Nothing for a weak symbol that no C file defines, whose address is null. */
  target(module: Module, name: string): Target | undefined {
    const definition = this.definition(module, name);
    const entity = definition?.entity ?? module.entities.get(name);
    if (!entity || entity.kind === "alias") return unsupported(`the symbol \`${name}\``);
    if (entity.linkage === "optional") return undefined;
    if (entity.kind === "function") {
      const text = definition?.name ?? this.items.foreign(module.symbolOf(name), entity.prototype().fixed || undefined);
      return { text: `fn ${text}`, threadLocal: false };
    }
    if (definition) return { text: definition.name, threadLocal: entity.threadLocal };
    if (entity.threadLocal) unsupported(`the thread-local \`${name}\`, which no C file defines,`);
    const declare = (label: string): string => `#[name(${quote(name)}), loose]\nextern static mut ${label};`;
    return { text: this.items.intern("global", name, declare), threadLocal: false };
  }

  usage(module: Module, entity: Function): Usage {
    const known = this.usages.get(entity);
    if (known) return known;
    const returnsRecord = isRecord(module.metadata.node(entity.debug)?.node("type")?.list("types")[0]);
    const usage = new Usage(entity.blocks?.() ?? [], entity.prototype(), returnsRecord, module.layout.pointerSize);
    this.usages.set(entity, usage);
    return usage;
  }

  signature(module: Module, entity: Function): Signature {
    return this.types.signature(entity.prototype(), this.usage(module, entity).copiesResult);
  }
}

/** A label's address is its position in the function, counted from 1. */
export function blockAddress(module: Module, owner: string, label: string): number {
  const entity = module.entities.get(owner);
  const blocks = entity?.kind === "function" ? (entity.blocks?.() ?? []) : [];
  return blocks.findIndex((block) => block.label === label) + 1;
}
