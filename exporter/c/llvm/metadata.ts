/** Debug information: https://llvm.org/docs/SourceLevelDebugging.html */
import { nameOf } from "./tokens";

export class Node {
  /** Such as `DILocation`. Empty for a list. */
  readonly kind: string;
  private readonly fields = new Map<string, string>();

  constructor(
    private readonly metadata: Metadata,
    private readonly source: string,
  ) {
    this.kind = /^(?:distinct )?!(\w*)/.exec(source)?.[1] ?? "";
    for (const [, key, value] of source.matchAll(/(\w+): ("[^"]*"|[^,)]*)/g)) this.fields.set(key, value);
  }

  text(key: string): string | undefined {
    const value = this.fields.get(key);
    return value && nameOf(value);
  }

  /** Zero if it is absent, or not a constant. */
  number(key: string): number {
    return Number(this.fields.get(key)) || 0;
  }

  node(key: string): Node | undefined {
    return this.metadata.node(this.fields.get(key));
  }

  /** A `null` in the list is undefined. */
  list(key: string): (Node | undefined)[] {
    const items = /\{(.+)\}/.exec(this.node(key)?.source ?? "")?.[1].split(", ") ?? [];
    return items.map((item) => this.metadata.node(item));
  }
}

export class Metadata {
  private readonly nodes = new Map<string, string | Node>();

  add(reference: string, source: string): void {
    this.nodes.set(reference, source);
  }

  node(reference = ""): Node | undefined {
    const found = this.nodes.get(reference);
    if (typeof found !== "string") return found;
    const node = new Node(this, found);
    // Most nodes are locations, and each is needed once.
    if (node.kind !== "DILocation") this.nodes.set(reference, node);
    return node;
  }
}
