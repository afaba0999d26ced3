/** Reading and writing the tag that says which variant an enum or coroutine is. */
import { Fault } from "../common/fault";
import { canonical, hex, isInWrappingRange, widthOfSize, wrap, type Int } from "../common/integers";
import type { Pointer } from "../common/pointer";
import type { Store } from "../common/store";
import { SHARED } from "../ir/shared";
import type { CoroutineType, EnumType } from "../ir/types";
import { checkAligned, reading, writing } from "../memory/access";
import { isNull } from "../memory/arithmetic";
import { readInt, wholePointer, writeInt } from "../memory/contents";
import type { ValueContext } from "./context";

export class Tags {
  readonly [SHARED] = true;
  readonly offset: number;
  /** Zero if the type has no tag. */
  readonly size: number;
  /** By variant; null where the variant writes none. */
  readonly byVariant: (Int | null)[];
  private readonly byTag = new Map<Int, number>();
  /** The variant of all other tags, or -1. */
  private readonly otherwise: number;
  /** Every tag in use is zero, so a pointer that is not null is the other variant whatever its address. */
  readonly nullOnly: boolean;
  /** The tags that a niche may hold at all. */
  private readonly valid: [Int, Int] | null;
  private readonly uninhabited: boolean[];
  readonly discriminants: Int[];
  /** Each discriminant is the index of its variant. */
  readonly countsFromZero: boolean;

  constructor(private readonly type: EnumType | CoroutineType) {
    const { tagging, variants } = type;
    this.offset = "offset" in tagging ? tagging.offset : 0;
    this.size = "size" in tagging ? tagging.size : 0;
    this.otherwise = tagging.kind === "niche" ? tagging.untagged : tagging.kind === "single" ? tagging.variant : -1;
    const valid = tagging.kind === "niche" ? tagging.valid : undefined;
    this.valid = valid === undefined ? null : [canonical(valid.start), canonical(valid.end)];
    this.uninhabited = variants.map((variant) => variant.uninhabited);
    this.discriminants = variants.map((variant) => canonical(variant.discriminant));
    this.countsFromZero = this.discriminants.every((value, index) => value === index);
    this.byVariant = variants.map(({ discriminant }, index) => {
      let tag = discriminant;
      if (tagging.kind === "niche" && index >= tagging.first && index <= tagging.last) {
        tag = tagging.start + BigInt(index - tagging.first);
      } else if (tagging.kind !== "direct") return null;
      const bits = wrap(canonical(tag), widthOfSize(this.size, false));
      // A variant without values may have a discriminant that the tag is too narrow for.
      if (!this.byTag.has(bits) || !variants[index].uninhabited)
        this.byTag.set(bits, index === this.otherwise ? -1 : index);
      return index === this.otherwise ? null : bits;
    });
    this.nullOnly = this.byTag.size === 1 && this.byTag.has(0) && this.otherwise >= 0;
  }

  /** The variant of the value at `at`. */
  read(m: ValueContext, store: Store, at: number): number {
    if (this.size !== 0) {
      const pointer = this.nullOnly && this.size === store.pointerSize ? wholePointer(store, at + this.offset) : null;
      if (pointer === null || isNull(m, pointer)) {
        const tag = readInt(m, store, at + this.offset, this.size, false);
        if (tag === undefined) {
          throw new Fault("uninit", `the tag of a \`${this.type.name}\` is read from uninitialised memory`, {
            label: "uninitialised memory is read here",
          });
        }
        return this.variantOf(tag);
      }
    }
    return this.inhabited(this.otherwise);
  }

  variantOf(tag: Int): number {
    const variant = this.byTag.get(tag) ?? (this.allows(tag) ? this.otherwise : -1);
    if (variant < 0) throw this.fault(`has the tag ${hex(tag)}, which stands for none of its variants`);
    return this.inhabited(variant);
  }

  private allows(tag: Int): boolean {
    return this.valid === null || isInWrappingRange(tag, this.valid[0], this.valid[1]);
  }

  private inhabited(variant: number): number {
    if (variant < 0) throw this.fault("is used, but that type has no values");
    if (!this.uninhabited[variant]) return variant;
    throw this.fault(`is of the variant \`${this.type.variants[variant].name}\`, which has no values`);
  }

  private fault(problem: string): Fault {
    return new Fault("invalid-value", `a \`${this.type.name}\` ${problem}`, { label: "the value is made here" });
  }

  write(store: Store, at: number, variant: number): void {
    const tag = this.byVariant[variant];
    if (tag !== null) writeInt(store, at + this.offset, this.size, tag);
  }

  /** `discriminant(place)` reads the tag alone. */
  load(m: ValueContext, pointer: Pointer, distance: number, align: number): number {
    if (this.size === 0) return this.inhabited(this.otherwise);
    return this.read(m, reading(m, pointer, distance + this.offset, this.size, align), m.cursor - this.offset);
  }

  /** `discriminant(place) = variant`. Where that writes nothing, the fields must already say so. */
  store(m: ValueContext, pointer: Pointer, distance: number, align: number, variant: number): void {
    this.inhabited(variant);
    if (this.byVariant[variant] !== null) {
      this.write(writing(m, pointer, distance + this.offset, this.size, align), m.cursor - this.offset, variant);
    } else if (this.size === 0) checkAligned(m, pointer, align, "this write");
    else if (this.load(m, pointer, distance, align) !== variant) {
      throw this.fault(`is set to the variant \`${this.type.variants[variant].name}\`, but its fields say otherwise`);
    }
  }
}
