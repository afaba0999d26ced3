/** Choosing the codec of a type. */
import { isBox, packsAsBytes, soleField, unwrap } from "../common/layout";
import {
  pointerType,
  type CoroutineType,
  type EnumType,
  type PointerType,
  type StructType,
  type Type,
} from "../ir/types";
import { BytesCodec, CoroutineCodec, ListCodec, NumbersCodec } from "./arrays";
import type { Codec } from "./codec";
import { EnumCodec } from "./enums";
import { LenientCodec } from "./lenient";
import {
  FnPointerCodec,
  ThinPointerCodec,
  ThinReferenceCodec,
  WidePointerCodec,
  WideReferenceCodec,
  type ReferenceRules,
} from "./pointers";
import { EmptyCodec, FloatCodec, IntCodec, LimitedIntCodec } from "./scalars";
import { RangeCodec, StructCodec, WrapperCodec } from "./structs";
import { Tags } from "./tags";

function holdsUnions(type: Type): boolean {
  const inner = unwrap(type);
  return inner.kind === "array" ? holdsUnions(inner.element) : inner.kind === "union";
}

export class Codecs {
  private readonly plain = new Map<Type, Codec>();
  /** Those for use inside `MaybeDangling`. */
  private readonly dangling = new Map<Type, Codec>();
  private readonly tagsByType = new Map<Type, Tags>();

  constructor(
    private readonly validate: boolean,
    private readonly retagsCustomBoxes: boolean,
    private readonly primitive: (name: string) => Type,
  ) {}

  of(type: Type, mayDangle = false): Codec {
    const cache = mayDangle ? this.dangling : this.plain;
    let codec = cache.get(type);
    if (codec === undefined) cache.set(type, (codec = this.soften(this.create(type, mayDangle))));
    return codec;
  }

  tags(type: EnumType | CoroutineType): Tags {
    let tags = this.tagsByType.get(type);
    if (tags === undefined) this.tagsByType.set(type, (tags = new Tags(type)));
    return tags;
  }

  isUniqueBox({ role }: StructType): boolean {
    return role === "box" || (role === "custom-box" && this.retagsCustomBoxes);
  }

  /** Reads a pointer without validating it, as a dereference does. */
  bare(type: PointerType): Codec {
    return type.metadata === "none" ? new ThinPointerCodec(type) : new WidePointerCodec(type, false);
  }

  private soften(codec: Codec): Codec {
    return this.validate || codec.type.size === 0 ? codec : new LenientCodec(codec);
  }

  private create(type: Type, mayDangle: boolean): Codec {
    if (type.size === 0) return new EmptyCodec(type, this.validate && type.uninhabited);
    if (type.uninhabited && this.validate) return new EmptyCodec(type, true);
    const part = (inner: Type): Codec => this.of(inner, mayDangle);
    switch (type.kind) {
      case "bool":
      case "char":
        return new LimitedIntCodec(type);
      case "float":
        return type.size === 4 || type.size === 8 ? new FloatCodec(type) : new IntCodec(type);
      case "raw":
        return type.metadata === "none" ? new ThinPointerCodec(type) : new WidePointerCodec(type, this.validate);
      case "ref":
        return this.reference(type, { kind: type.mutable ? "mut" : "shared", mayDangle, retags: true });
      case "fnptr":
        return this.validate ? new FnPointerCodec(type, mayDangle) : new ThinPointerCodec(type);
      case "struct":
        return this.struct(type, mayDangle || type.role === "maybe-dangling");
      case "enum":
        return new EnumCodec(type, this.tags(type), part);
      case "union":
        return new BytesCodec(type);
      case "coroutine":
        return new CoroutineCodec(
          type,
          this.tags(type),
          type.fields.map((field) => part(field.type)),
        );
      case "array":
        if (!packsAsBytes(type.element)) return new ListCodec(type, part(type.element));
        return holdsUnions(type) || !this.validate ? new BytesCodec(type) : new NumbersCodec(type, part(type.element));
      case "dyn":
      case "extern":
      case "int":
      case "never":
      case "slice":
      case "str":
        return new IntCodec(type);
    }
  }

  private reference(type: PointerType, rules: Omit<ReferenceRules, "validate">): Codec {
    const full = { ...rules, validate: this.validate };
    return type.metadata === "none" ? new ThinReferenceCodec(type, full) : new WideReferenceCodec(type, full);
  }

  private struct(type: StructType, mayDangle: boolean): Codec {
    const codecs = type.fields.map((field) => this.of(field.type, mayDangle));
    if (isBox(type)) {
      const pointer = pointerType(unwrap(type.fields[0].type));
      codecs[0] = this.soften(this.reference(pointer, { kind: "box", mayDangle, retags: this.isUniqueBox(type) }));
    }
    const sole = soleField(type);
    const codec = sole < 0 ? new StructCodec(type, codecs) : new WrapperCodec(type, codecs[sole]);
    if (type.valid === undefined || !this.validate) return codec;
    const scalar = RangeCodec.holdsScalar(type) ? null : this.of(this.primitive(`u${type.valid.size * 8}`));
    return new RangeCodec(type, type.valid, codec, scalar);
  }
}
