/** The items of the IR that a translation has made so far. docs/ir.md has their syntax. */
import type { Space } from "./types";

/** The calling convention of translated C, whose structs are passed in the pieces that clang made of them. */
export const CONVENTION = 'abi("clang")';

export function quote(text: string): string {
  const escape = (char: string): string => (char < " " ? `\\u{${char.charCodeAt(0).toString(16)}}` : `\\${char}`);
  return `"${text.replace(/["\\]|[^ -\uffff]/g, escape)}"`;
}

/** As a label, a field or a variable of the IR. */
export function word(name: string): string {
  return name.replace(/\W/g, "_").replace(/^(?=\d|$)/, "_");
}

export function poison(reason: string): string {
  return `unsupported(${quote(`${reason} in C`)})`;
}

export interface Reserved {
  readonly name: string;
  readonly define: (text: string) => void;
}

export class Items {
  readonly texts: Record<Space, string[]> = { function: [], type: [], global: [], file: [] };
  private readonly interned = new Map<string, string>();

  constructor(
    private readonly first: Readonly<Record<Space, number>>,
    readonly crate: number,
  ) {}

  reserve(space: Space, label: string): Reserved {
    const list = this.texts[space];
    const index = list.push("") - 1;
    const name = `${space === "file" ? "" : word(label)}#${this.first[space] + index}`;
    return { name, define: (text) => void (list[index] = `${text}\n`) };
  }

  /** One item for all that have the same text. */
  intern(space: Space, label: string, text: (name: string) => string): string {
    const key = text(label);
    const known = this.interned.get(key);
    if (known !== undefined) return known;
    const { name, define } = this.reserve(space, label);
    this.interned.set(key, name);
    define(text(name));
    return name;
  }

  file(path: string): number {
    return Number(this.intern("file", "", (name) => `file ${name} ${quote(path)};`).slice(1));
  }

  intrinsic(label: string, ...generics: string[]): string {
    return this.intern("function", label, (name) => `intrinsic ${name} [${generics.join(", ")}];`);
  }

  foreign(symbol: string, fixed?: number, label = symbol): string {
    const attributes = `name(${quote(label)}), crate(${this.crate}), ${CONVENTION}, symbol(${quote(symbol)})`;
    const variadic = fixed === undefined ? "" : `, fixed(${fixed})`;
    return this.intern("function", label, (name) => `#[${attributes}${variadic}]\nextern fn ${name};`);
  }

  functionPointer(size: number): string {
    const attributes = `name("a pointer to a C function"), size(${size}), align(${size})`;
    return this.intern("type", "FnPtr", (name) => `#[${attributes}]\nfnptr ${name};`);
  }

  /** Holds any bytes of the size of `type`, with their provenance, be they initialised or not. */
  union(type: string, size: number, align: number): string {
    const attributes = `name(${quote(type.replace(/#\d+/g, ""))}), size(${size}), align(${align})`;
    return this.intern("type", "Bytes", (name) => `#[${attributes}]\nunion ${name} { value: ${type} at 0 }`);
  }

  /** A struct whose one field is a `type` at `offset`, and has this alignment whatever its type's is. */
  wrapper(type: string, size: number, offset: number, align: number): string {
    const attributes = `name(${quote(type.replace(/#\d+/g, ""))}), size(${offset + size}), align(${align}), pack(${align})`;
    return this.intern("type", "Field", (name) => `#[${attributes}]\nstruct ${name} { 0: ${type} at ${offset} }`);
  }
}
