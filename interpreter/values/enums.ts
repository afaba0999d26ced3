import { carriesData } from "../common/layout";
import { UNINIT, type Store } from "../common/store";
import type { EnumType, Type } from "../ir/types";
import { Codec } from "./codec";
import type { ValueContext } from "./context";
import { Fields } from "./structs";
import type { Tags } from "./tags";
import { variantOf, type Value } from "./value";

export class EnumCodec extends Codec {
  /** Null for a variant whose value is its index alone. */
  private readonly variants: (Fields | null)[];
  private readonly onlyTag: boolean;

  constructor(
    type: EnumType,
    private readonly tags: Tags,
    codecOf: (type: Type) => Codec,
  ) {
    super(type);
    this.variants = type.variants.map((variant) => {
      if (variant.uninhabited || !carriesData(variant)) return null;
      const codecs = variant.fields.map((field) => codecOf(field.type));
      return new Fields(type, `.${variant.name}`, variant.fields, codecs, 1);
    });
    this.hasReferences = this.variants.some((fields) => fields !== null && fields.referring.length > 0);
    this.onlyTag = tags.size === type.size;
  }

  read(m: ValueContext, store: Store, at: number): Value {
    const variant = this.tags.read(m, store, at);
    const fields = this.variants[variant];
    if (fields === null) return variant;
    const values = fields.read(m, store, at);
    values[0] = variant;
    return values;
  }

  write(m: ValueContext, store: Store, at: number, value: Value): void {
    if (!this.onlyTag) store.setStates(at, this.size, UNINIT);
    const variant = variantOf(value);
    this.variants[variant]?.write(m, store, at, value as readonly Value[]);
    this.tags.write(store, at, variant);
  }

  override recheck(m: ValueContext, value: Value): Value {
    this.variants[variantOf(value)]?.recheck(m, value as readonly Value[]);
    return value;
  }

  override retag(m: ValueContext, value: Value, protect: boolean): Value {
    return this.variants[variantOf(value)]?.retag(m, value as readonly Value[], protect) ?? value;
  }
}
