/** The types that are spelled out where they are used, and need no item. */
import type { TargetInfo } from "../items";
import {
  tailOf,
  type ArrayType,
  type Field,
  type FnPointerType,
  type IntType,
  type PointerType,
  type SimpleType,
  type SliceType,
  type StructType,
  type Type,
} from "../types";
import { arrange, ContainerNode, enclose, node, scalar, TypeNode, type Fail, type Measures } from "./layout";

class Leaf<Kind extends Type["kind"]> extends TypeNode {
  constructor(
    readonly kind: Kind,
    readonly name: string,
    private readonly given: Measures,
    private readonly passing = name,
    readonly signed = false,
  ) {
    super(name, kind !== "str");
  }

  protected measure(): Measures {
    return this.given;
  }

  protected override passedAs(): string {
    return this.passing;
  }
}

export const THIN_POINTER = "pointer";

class Pointer extends TypeNode implements PointerType {
  constructor(
    key: string,
    readonly kind: "ref" | "raw",
    readonly mutable: boolean,
    readonly pointee: Type,
    private readonly target: TargetInfo,
  ) {
    super(key, true);
  }

  get name(): string {
    return pointerPrefix(this.kind, this.mutable) + this.pointee.name;
  }

  get metadata(): PointerType["metadata"] {
    if (this.pointee.sized) return "none";
    const { kind } = tailOf(this.pointee);
    return kind === "dyn" ? "vtable" : kind === "extern" ? "none" : "length";
  }

  protected measure(): Measures {
    const width = this.target.pointerSize;
    return scalar(this.metadata === "none" ? width : 2 * width, width);
  }

  override get refersToUninhabited(): boolean {
    const { kind, pointee, target } = this;
    if (kind !== "ref" || !target.rules.followsUninhabitedReferences) return false;
    return pointee.uninhabited || pointee.refersToUninhabited;
  }

  protected override passedAs(): string {
    const { metadata } = this;
    if (metadata === "none") return THIN_POINTER;
    return `${THIN_POINTER} ${metadata === "length" ? metadata : node(tailOf(this.pointee)).key}`;
  }
}

const pointerPrefix = (kind: "ref" | "raw", mutable: boolean): string =>
  kind === "ref" ? (mutable ? "&mut " : "&") : mutable ? "*mut " : "*const ";

/** An array, slice or tuple, which may also be too large. */
abstract class Container extends ContainerNode {
  constructor(
    key: string,
    sized: boolean,
    protected readonly parts: readonly Type[],
    protected readonly types: BuiltinTypes,
    protected readonly fail: Fail,
  ) {
    super(key, sized);
  }

  protected contents(): readonly Type[] {
    return this.parts;
  }

  protected abstract measureParts(): Measures;

  protected measure(): Measures {
    this.checkContainment();
    return this.types.bounded(this.measureParts(), this.fail);
  }
}

class ArrayOf extends Container implements ArrayType {
  readonly kind = "array";
  length: number | bigint = 0;

  get element(): Type {
    return this.parts[0];
  }

  get name(): string {
    return `[${this.element.name}; ${this.length}]`;
  }

  protected measureParts(): Measures {
    const { size, align, uninhabited, freeze, unpin } = this.element;
    return { size: size * Number(this.length), align, uninhabited: uninhabited && this.length > 0, freeze, unpin };
  }

  override get refersToUninhabited(): boolean {
    return this.length > 0 && this.element.refersToUninhabited;
  }

  protected override isPassedAsUnit(): boolean {
    return !this.types.target.rules.distinguishesEmptyTypes || this.element.abi === "()";
  }
}

class SliceOf extends Container implements SliceType {
  readonly kind = "slice";

  get element(): Type {
    return this.parts[0];
  }

  get name(): string {
    return `[${this.element.name}]`;
  }

  protected measureParts(): Measures {
    const { align, freeze, unpin } = this.element;
    return { size: 0, align, uninhabited: false, freeze, unpin };
  }
}

class Tuple extends Container implements StructType {
  readonly kind = "struct";
  readonly form = "tuple";
  readonly path = "";
  readonly generics = [];
  private arranged: readonly Field[] | undefined;

  get name(): string {
    return `(${this.parts.map((part) => part.name).join(", ")}${this.parts.length === 1 ? "," : ""})`;
  }

  get fields(): readonly Field[] {
    this.checkContainment();
    return (this.arranged ??= arrange(
      this.parts.map((type, index) => ({ name: String(index), type })),
      0,
    ));
  }

  protected measureParts(): Measures {
    return enclose(this.fields, this.sized);
  }

  override get refersToUninhabited(): boolean {
    return this.parts.some((part) => part.refersToUninhabited);
  }
}

/** Only an empty tuple is made without a place in the file, and it cannot be wrong. */
const cannotFail: Fail = (message) => {
  throw new Error(message);
};

/** Of `i64`, `i128`, `f64` and `f128`, which some targets align to less than their size. */
export type WideAlignments = Map<string, number>;

export class BuiltinTypes {
  private readonly primitives = new Map<string, Type>();
  private readonly interned = new Map<string, Type>();
  readonly unit: Type;
  readonly usize: Type;
  readonly bool: Type;

  constructor(
    readonly target: TargetInfo,
    alignments: WideAlignments,
  ) {
    const add = (type: IntType | SimpleType): Type => this.primitives.set(type.name, type) && type;
    for (const sign of ["i", "u"]) {
      for (const width of ["8", "16", "32", "64", "128", "size"]) {
        const size = width === "size" ? target.pointerSize : Number(width) / 8;
        add(
          new Leaf("int", sign + width, scalar(size, alignments.get(`i${width}`)), `${sign}${size * 8}`, sign === "i"),
        );
      }
    }
    for (const width of [16, 32, 64, 128])
      add(new Leaf("float", `f${width}`, scalar(width / 8, alignments.get(`f${width}`))));
    add(new Leaf("char", "char", scalar(4), "u32"));
    add(new Leaf("str", "str", scalar(0, 1)));
    add(new Leaf("never", "!", { ...scalar(0, 1), uninhabited: true }));
    this.bool = add(new Leaf("bool", "bool", scalar(1)));
    this.usize = this.known("usize");
    this.unit = this.tuple([], cannotFail);
  }

  primitive(name: string): Type | undefined {
    return this.primitives.get(name);
  }

  /** For a name that the code itself spells. */
  known(name: string): Type {
    return this.primitives.get(name) ?? cannotFail(`\`${name}\` is not a primitive type`);
  }

  /** Keys are short numbers, since the text of a nested type may be long. */
  private intern(description: string, make: (key: string) => Type): Type {
    let type = this.interned.get(description);
    if (!type) this.interned.set(description, (type = make(`~${this.interned.size}`)));
    return type;
  }

  pointer(kind: "ref" | "raw", mutable: boolean, pointee: Type): Type {
    const make = (key: string): Type => new Pointer(key, kind, mutable, pointee, this.target);
    const slot = (kind === "ref" ? 0 : 2) + Number(mutable);
    return (node(pointee).pointers[slot] ??= this.intern(pointerPrefix(kind, mutable) + node(pointee).key, make));
  }

  array(element: Type, length: bigint, fail: Fail): Type {
    return this.intern(`[${node(element).key};${length}`, (key) => {
      const array = new ArrayOf(key, true, [element], this, fail);
      array.length = length > Number.MAX_SAFE_INTEGER ? length : Number(length);
      return array;
    });
  }

  slice(element: Type, fail: Fail): Type {
    return this.intern(`[${node(element).key}`, (key) => new SliceOf(key, false, [element], this, fail));
  }

  tuple(parts: readonly Type[], fail: Fail): Type {
    const description = `(${parts.map((part) => node(part).key).join()}`;
    return this.intern(description, (key) => new Tuple(key, parts.at(-1)?.sized ?? true, parts, this, fail));
  }

  fnPointer(name: string): Type {
    return this.intern(
      name,
      (): FnPointerType => new Leaf("fnptr", name, scalar(this.target.pointerSize), THIN_POINTER),
    );
  }

  /** Those that so far stood only behind pointers may still turn out too large. */
  measureAll(): void {
    for (const type of this.interned.values()) void type.size;
  }

  /** Refuses a type that is larger than an object may be on the target. */
  bounded(measures: Measures, fail: Fail): Measures {
    const bits = this.target.pointerSize === 8 ? 61 : 31;
    return measures.size > 2 ** bits ? fail(`this type is larger than 2^${bits} bytes`) : measures;
  }
}
