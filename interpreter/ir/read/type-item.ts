/** The items that define types. Their attributes are read with the item; fields and variants when first used. */
import { checkAlign, checkFields, checkRole, checkTagging } from "../check/layouts";
import type { Head } from "../text/head";
import { Lexer, type Position } from "../text/lexer";
import type { CoroutineType, DynType, EnumType, Field, StructType, Tagging, Type, UnionType, Variant } from "../types";
import { THIN_POINTER } from "./builtin-types";
import type { Context } from "./context";
import { arrange, ContainerNode, enclose, type Fail, type Measures, scalar } from "./layout";
import { mentionType } from "./type";

const COMMON = [
  "name",
  "size",
  "align",
  "unsized",
  "uninhabited",
  "interior_mutable",
  "pinned",
  "passed_like",
  "not_like_unit",
  "refers_to_uninhabited",
];
const TAGGED = [...COMMON, "path", "single", "tag", "niche", "pointer_tag", "valid_tag"];
const STRUCT = [...COMMON, "path", "form", "generics", "role", "valid", "pack"];

export function readTypeItem(context: Context, head: Head, index: number): Type {
  const { lexer, attributes, keyword, name } = head;
  if (typeof name === "string" && context.builtin.primitive(name))
    lexer.fail(`\`${name}\` is a built-in type`, head.nameStart);
  const sized = keyword === "struct" ? !attributes.has("unsized") : keyword !== "dyn" && keyword !== "extern type";
  attributes.only(
    keyword === "struct" ? STRUCT : keyword === "enum" || keyword === "coroutine" ? TAGGED : [...COMMON, "path"],
  );
  const item = { context, head, key: `#${index}`, sized };
  if (keyword === "struct") return new Struct(item);
  if (keyword === "union") return new Union(item);
  if (keyword === "enum") return new Enum(item);
  if (keyword === "coroutine") return new Coroutine(item);
  const type =
    keyword === "dyn" ? new Dyn(item) : keyword === "fnptr" ? new Opaque(item, "fnptr") : new Opaque(item, "extern");
  lexer.expect(";");
  return type;
}

interface Item {
  readonly context: Context;
  readonly head: Head;
  readonly key: string;
  readonly sized: boolean;
}

abstract class ItemType extends ContainerNode {
  protected readonly context: Context;
  readonly head: Head;
  protected readonly fail: Fail;
  private fullName: string | undefined;
  private passing: string | undefined;

  constructor({ context, head, key, sized }: Item) {
    super(key, sized);
    this.context = context;
    this.head = head;
    this.fail = (message, isLimit) => {
      throw head.lexer.source.error(message, head.nameStart, isLimit);
    };
  }

  get name(): string {
    return (this.fullName ??= this.head.attributes.string("name") ?? this.head.label);
  }

  override get refersToUninhabited(): boolean {
    return this.head.attributes.has("refers_to_uninhabited");
  }

  protected override isPassedAsUnit(): boolean {
    return !this.head.attributes.has("not_like_unit");
  }

  protected override passedAs(): string {
    const { attributes } = this.head;
    if (this.passing !== undefined) return this.passing;
    const like = attributes.value("passed_like", (lexer) => mentionType(this.context, lexer));
    if (!like) return (this.passing = this.key);
    if (like instanceof ItemType && like.head.attributes.has("passed_like")) {
      attributes.fail("passed_like", "`passed_like` must name a type that has no `passed_like` itself");
    }
    if (like.size !== this.size) attributes.fail("passed_like", `\`${like.name}\` has a different size`);
    return (this.passing = like.abi);
  }
}

/** Has no fields. */
class Opaque<Kind extends "fnptr" | "extern" | "dyn"> extends ItemType {
  constructor(
    item: Item,
    readonly kind: Kind,
  ) {
    super(item);
  }

  protected contents(): readonly Type[] {
    return [];
  }

  protected measure(): Measures {
    if (this.kind === "fnptr") return scalar(this.context.target.pointerSize);
    const { attributes } = this.head;
    // An export says what the type's auto traits promise. Without that, nothing is known of what it hides.
    const known = attributes.has("size");
    return {
      ...scalar(0, 1),
      freeze: known && !attributes.has("interior_mutable"),
      unpin: known && !attributes.has("pinned"),
    };
  }

  protected override passedAs(): string {
    return this.kind === "fnptr" ? THIN_POINTER : this.key;
  }
}

class Dyn extends Opaque<"dyn"> implements DynType {
  readonly predicates: string;

  constructor(item: Item) {
    super(item, "dyn");
    const { lexer, label } = item.head;
    this.predicates = lexer.eat("=") ? lexer.string() : label;
  }
}

interface Parts {
  readonly fields: readonly Field[];
  readonly variants: readonly Variant[];
  readonly tagging: Tagging;
  readonly measures: Measures;
}

/** A variant as it is written; a struct or union is read as one too. */
interface Written extends Omit<Variant, "uninhabited"> {
  readonly marked: boolean;
}

abstract class Composite extends ItemType {
  abstract readonly kind: "struct" | "union" | "enum" | "coroutine";
  private readonly start: Position;
  /** From the attributes, if the item states its layout. */
  private readonly stated: Measures | undefined;
  private written: { readonly fields: readonly Field[]; readonly variants: readonly Written[] } | undefined;
  private checked: Parts | undefined;
  private definitionPath: string | undefined;

  constructor(item: Item) {
    super(item);
    const { lexer, attributes } = item.head;
    this.start = lexer.position;
    const size = attributes.count("size");
    const align = attributes.count("align");
    if (size === undefined && align === undefined) return;
    if (size === undefined || align === undefined) this.fail("a layout needs both `size` and `align`");
    checkAlign(align, this.fail);
    if (size % align !== 0) this.fail(`the size ${size} is not a multiple of the alignment ${align}`);
    if (size !== 0 && !item.sized) this.fail("an unsized type has size 0");
    this.stated = item.context.builtin.bounded(this.marked(scalar(size, align)), this.fail);
  }

  private marked(measures: Measures): Measures {
    const { attributes } = this.head;
    return {
      size: measures.size,
      align: measures.align,
      uninhabited: measures.uninhabited || attributes.has("uninhabited"),
      freeze: measures.freeze && !attributes.has("interior_mutable"),
      unpin: measures.unpin && !attributes.has("pinned"),
    };
  }

  get path(): string {
    return (this.definitionPath ??= this.head.attributes.string("path") ?? (this.stated ? "" : this.head.label));
  }

  protected measure(): Measures {
    return this.stated ?? this.parts.measures;
  }

  protected contents(): readonly Type[] {
    const { fields, variants } = this.read();
    return fields.concat(variants.flatMap((variant) => variant.fields)).map((field) => field.type);
  }

  get fields(): readonly Field[] {
    return this.parts.fields;
  }

  protected get parts(): Parts {
    if (this.checked) return this.checked;
    this.checkContainment();
    const parts = this.stated ? this.statedParts(this.stated) : this.arrangedParts();
    this.check(parts);
    return (this.checked = parts);
  }

  protected check({ fields, variants, tagging, measures }: Parts): void {
    checkFields(fields, measures, this.sized, this.fail);
    // rustc gives no room to the fields of a variant that cannot exist.
    for (const variant of variants) if (!variant.uninhabited) checkFields(variant.fields, measures, true, this.fail);
    if (this.kind === "enum" || this.kind === "coroutine") {
      checkTagging(tagging, variants, measures, this.context.target.pointerSize, this.fail);
    }
  }

  private read(): NonNullable<Composite["written"]> {
    if (this.written) return this.written;
    const lexer = new Lexer(this.head.lexer.source, this.start);
    const fields = this.kind === "enum" ? [] : this.readFields(lexer);
    return (this.written = {
      fields,
      variants: this.kind === "enum" || this.kind === "coroutine" ? this.readVariants(lexer) : [],
    });
  }

  private readFields(lexer: Lexer): Field[] {
    lexer.expect("{");
    return lexer.list("}", () => {
      const name = lexer.word("a field's name");
      lexer.expect(":");
      const type = mentionType(this.context, lexer);
      if (!this.stated && lexer.sees("at")) lexer.fail("a field has an offset only if its type has `size` and `align`");
      if (this.stated) lexer.expect("at");
      return { name, type, offset: this.stated ? lexer.count() : 0 };
    });
  }

  private readVariants(lexer: Lexer): Written[] {
    let discriminant = -1n;
    lexer.expect("{");
    return lexer.list("}", () => {
      const name = lexer.word("a variant's name");
      discriminant = lexer.eat("=") ? lexer.integer() : discriminant + 1n;
      const fields = lexer.sees("{") ? this.readFields(lexer) : [];
      return { name, discriminant, fields, marked: lexer.eat("uninhabited") };
    });
  }

  private statedParts(measures: Measures): Parts {
    const { fields, variants } = this.read();
    return {
      fields,
      variants: variants.map(({ name, discriminant, fields, marked }) => ({
        name,
        discriminant,
        fields,
        uninhabited: marked,
      })),
      tagging: this.statedTagging(),
      measures,
    };
  }

  private statedTagging(): Tagging {
    const { attributes } = this.head;
    const variant = attributes.count("single");
    if (variant !== undefined) return { kind: "single", variant };
    const tag = attributes.values("tag", (lexer) => lexer.count(), 2);
    if (!tag) return { kind: "none" };
    const [offset, size] = tag;
    const niche = attributes.values("niche", (lexer) => lexer.integer(), 4);
    if (!niche) return { kind: "direct", offset, size };
    const range = attributes.values("valid_tag", (lexer) => lexer.integer(), 2);
    const valid = range && { valid: { start: range[0], end: range[1] } };
    const [untagged, first, last] = niche.map(Number);
    return {
      kind: "niche",
      offset,
      size,
      pointer: attributes.has("pointer_tag"),
      untagged,
      first,
      last,
      start: niche[3],
      ...valid,
    };
  }

  /** An enum gets the smallest tag that tells its discriminants apart, before the fields. */
  private arrangedParts(): Parts {
    if (this.kind === "coroutine") this.fail("a coroutine needs `size` and `align`");
    const written = this.read();
    const fits = (size: number): boolean =>
      [BigInt.asUintN, BigInt.asIntN].some((cut) =>
        written.variants.every(({ discriminant }) => cut(size * 8, discriminant) === discriminant),
      );
    const size = written.variants.length === 0 ? 0 : ([1, 2, 4, 8].find(fits) ?? 16);
    const fields = arrange(written.fields, 0, this.kind === "union");
    const variants = written.variants.map(({ name, discriminant, fields, marked }) => ({
      name,
      discriminant,
      fields: arrange(fields, size),
      uninhabited: marked || fields.some((field) => field.type.uninhabited),
    }));
    const measures = enclose(fields.concat(variants.flatMap((variant) => variant.fields)), this.sized, size);
    const uninhabited =
      this.kind === "enum"
        ? variants.every((variant) => variant.uninhabited)
        : this.kind === "struct" && measures.uninhabited;
    const freeze = measures.freeze && !(this instanceof Struct && this.role === "cell");
    return {
      fields,
      variants,
      tagging: size === 0 ? { kind: "none" } : { kind: "direct", offset: 0, size },
      measures: this.context.builtin.bounded(this.marked({ ...measures, uninhabited, freeze }), this.fail),
    };
  }
}

const ROLES = {
  box: "box",
  custom_box: "custom-box",
  cell: "cell",
  maybe_dangling: "maybe-dangling",
  simd: "simd",
} as const;

class Struct extends Composite implements StructType {
  readonly kind = "struct";
  readonly form: StructType["form"];
  readonly role: StructType["role"];
  readonly valid: StructType["valid"];
  readonly pack: number | undefined;
  private typeArguments: readonly Type[] | undefined;

  constructor(item: Item) {
    super(item);
    const { attributes } = item.head;
    this.form = attributes.value("form", (lexer) => lexer.oneOf(["tuple", "closure", "fn", "pattern"])) ?? "struct";
    this.role = attributes.value("role", (lexer) => ROLES[lexer.oneOf(Object.keys(ROLES) as (keyof typeof ROLES)[])]);
    const valid = attributes.values("valid", (lexer) => lexer.integer(), 3);
    this.valid = valid && { size: Number(valid[0]), start: valid[1], end: valid[2] };
    this.pack = attributes.count("pack");
    if (this.pack === undefined) return;
    checkAlign(this.pack, this.fail);
    if (!attributes.has("size")) this.fail("a packed struct needs `size` and `align`");
  }

  get generics(): readonly Type[] {
    return (this.typeArguments ??=
      this.head.attributes.values("generics", (lexer) => mentionType(this.context, lexer)) ?? []);
  }

  protected override check(parts: Parts): void {
    super.check(parts);
    checkRole(this, parts.fields, parts.measures, this.fail);
  }
}

class Union extends Composite implements UnionType {
  readonly kind = "union";
}

abstract class Tagged extends Composite {
  get variants(): readonly Variant[] {
    return this.parts.variants;
  }

  get tagging(): Tagging {
    return this.parts.tagging;
  }
}

class Enum extends Tagged implements EnumType {
  readonly kind = "enum";
}

class Coroutine extends Tagged implements CoroutineType {
  readonly kind = "coroutine";
}
