/** The types of C's variables, which only the debugger looks at. */
import { type Items, quote, word } from "./items";
import type { Node } from "./llvm/metadata";

export interface SourceType {
  readonly name: string;
  readonly size: number;
  readonly align: number;
}

const QUALIFIERS = /_(typedef|const_type|volatile_type|restrict_type|atomic_type|enumeration_type)$/;

/** Without typedefs and qualifiers, and with an enum's integer type for the enum. */
function underlying(node: Node | undefined): Node | undefined {
  return QUALIFIERS.test(node?.text("tag") ?? "") ? underlying(node?.node("baseType")) : node;
}

export function isRecord(node: Node | undefined): boolean {
  return /_(structure|union)_type$/.test(underlying(node)?.text("tag") ?? "");
}

function bytes(size: number): SourceType {
  return { name: `[u8; ${size}]`, size, align: 1 };
}

export class DebugTypes {
  private readonly records = new WeakMap<Node, SourceType>();
  private readonly pending: (() => void)[] = [];

  constructor(
    private readonly items: Items,
    private readonly pointerSize: number,
  ) {}

  /** Its alignment is a lower bound. Nothing for `void`, functions, and types whose size is not known. */
  of(node: Node | undefined): SourceType | undefined {
    const type = this.describe(node, undefined);
    for (let define = this.pending.pop(); define; define = this.pending.pop()) define();
    return type;
  }

  private describe(node: Node | undefined, typedef: string | undefined): SourceType | undefined {
    const tag = node?.text("tag") ?? "";
    if (!node) return undefined;
    if (QUALIFIERS.test(tag)) return this.describe(node.node("baseType"), node.text("name") ?? typedef);
    const size = node.number("size") / 8;
    if (tag === "DW_TAG_pointer_type") {
      const pointee = this.describe(node.node("baseType"), undefined)?.name ?? "u8";
      return { name: `*mut ${pointee}`, size: this.pointerSize, align: this.pointerSize };
    }
    if (size === 0) return undefined;
    if (tag === "DW_TAG_array_type") return this.array(node, size);
    if (isRecord(node)) return this.record(node, node.text("name") ?? typedef ?? "anonymous", size);
    const encoding = node.text("encoding") ?? "";
    const letter = encoding === "DW_ATE_float" ? "f" : encoding.includes("_signed") ? "i" : "u";
    const sizes = letter === "f" ? [4, 8] : encoding.includes("complex") ? [] : [1, 2, 4, 8, 16];
    if (!sizes.includes(size)) return bytes(size);
    return { name: `${letter}${size * 8}`, size, align: Math.min(size, this.pointerSize) };
  }

  private array(node: Node, size: number): SourceType {
    const element = this.describe(node.node("baseType"), undefined);
    const counts = node.list("elements").map((range) => range?.number("count") ?? 0);
    if (!element || counts.reduce((product, count) => product * count, element.size) !== size) return bytes(size);
    return {
      name: counts.reduceRight((inner, count) => `[${inner}; ${count}]`, element.name),
      size,
      align: element.align,
    };
  }

  /** Its fields are described later, since they may point back to it. */
  private record(node: Node, label: string, size: number): SourceType {
    const known = this.records.get(node);
    if (known) return known;
    const { name, define } = this.items.reserve("type", label);
    const type = { name, size, align: this.alignmentOf(node) };
    this.records.set(node, type);
    this.pending.push(() => {
      const fields = node.list("elements").flatMap((member, index) => {
        const described = this.describe(member?.node("baseType"), undefined);
        if (!member || !described) return [];
        const held = member.text("flags")?.includes("BitField") ? this.bitField(member, described) : described.name;
        return `${word(member.text("name") ?? `anonymous_${index}`)}: ${held} at ${Math.floor(member.number("offset") / 8)}`;
      });
      const keyword = node.text("tag") === "DW_TAG_union_type" && fields.length > 0 ? "union" : "struct";
      define(`#[name(${quote(label)}), size(${size}), align(${type.align})]\n${keyword} ${name} { ${fields.join(", ")} }`);
    });
    return type;
  }

  /** The IR has no bit-fields. This is the bytes that one lies in, under a name that `interpreter/inspect/c.ts` reads. */
  private bitField(member: Node, { name: base }: SourceType): string {
    const [first, width] = [member.number("offset") % 8, member.number("size")];
    const size = Math.ceil((first + width) / 8);
    const attributes = `name("${base[0]}${width} from bit ${first}"), path("C::bit_field"), size(${size}), align(1)`;
    return this.items.intern("type", "Bits", (name) => `#[${attributes}]\nunion ${name} { bytes: [u8; ${size}] at 0 }`);
  }

  private alignmentOf(given: Node | undefined): number {
    const node = underlying(given);
    if (node?.text("tag") === "DW_TAG_array_type") return this.alignmentOf(node.node("baseType"));
    const size = (node?.number("size") ?? 0) / 8;
    const most = Math.min(size & -size || 1, this.pointerSize);
    if (!node || !isRecord(node)) return most;
    const members = node.list("elements").map((member) => this.alignmentOf(member?.node("baseType")));
    return Math.min(Math.max(1, ...members), most);
  }
}
