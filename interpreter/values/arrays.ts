/** Codecs of arrays, and of the other types that are held as bytes. */
import { dataOfType } from "../common/layout";
import type { Ranges } from "../common/ranges";
import type { Store } from "../common/store";
import type { ArrayType, CoroutineType, Type } from "../ir/types";
import { Bytes, Scratch } from "../memory/bytes";
import { firstUninit } from "../memory/contents";
import { Codec, within } from "./codec";
import type { ValueContext } from "./context";
import { Fields } from "./structs";
import type { Tags } from "./tags";
import type { Value } from "./value";

export class ListCodec extends Codec {
  private readonly length: number;
  private readonly stride: number;

  constructor(
    type: ArrayType,
    private readonly element: Codec,
  ) {
    super(type);
    this.length = Number(type.length);
    this.stride = type.element.size;
    this.hasReferences = element.hasReferences;
  }

  read(m: ValueContext, store: Store, at: number): Value {
    const values: Value[] = [];
    try {
      while (values.length < this.length) values.push(this.element.read(m, store, at + values.length * this.stride));
    } catch (error) {
      throw within(error, this.type, `[${values.length}]`);
    }
    return values;
  }

  write(m: ValueContext, store: Store, at: number, values: readonly Value[]): void {
    for (let index = 0; index < this.length; index++)
      this.element.write(m, store, at + index * this.stride, values[index]);
  }

  override recheck(m: ValueContext, values: readonly Value[]): Value {
    for (const value of values) this.element.recheck(m, value);
    return values;
  }

  override retag(m: ValueContext, values: readonly Value[], protect: boolean): Value {
    return values.map((value) => this.element.retag(m, value, protect));
  }
}

/** Unions and arrays of them: any bytes will do, but those that are padding in every field are not kept. */
export class BytesCodec extends Codec {
  private readonly data: Ranges | null;

  constructor(type: Type) {
    super(type);
    const data = type.kind === "coroutine" ? [0, type.size] : dataOfType(type);
    this.data = data[0] === 0 && data[1] === type.size ? null : data;
  }

  read(m: ValueContext, store: Store, at: number): Value {
    const { size } = this;
    if (this.data === null) return Bytes.capture(m, store, at, size);
    const scratch = new Scratch(m, size);
    for (let index = 0; index < this.data.length; index += 2) {
      const start = this.data[index];
      Bytes.capture(m, store, at + start, this.data[index + 1] - start).paste(scratch.store, scratch.at + start);
    }
    return scratch.finish(Bytes.capture(m, scratch.store, scratch.at, size));
  }

  write(_m: ValueContext, store: Store, at: number, value: Bytes): void {
    value.paste(store, at);
  }
}

/** Arrays of numbers: every byte is initialised, and none keeps provenance. */
export class NumbersCodec extends Codec {
  constructor(
    type: ArrayType,
    private readonly element: Codec,
  ) {
    super(type);
  }

  read(m: ValueContext, store: Store, at: number): Value {
    const { size } = this;
    const uninit = firstUninit(m, store, at, size);
    if (uninit < 0) return Bytes.ofData(store.view, at, size);
    const stride = this.element.type.size;
    const index = Math.floor(uninit / stride);
    try {
      return this.element.read(m, store, at + index * stride);
    } catch (error) {
      throw within(error, this.type, `[${index}]`);
    }
  }

  write(_m: ValueContext, store: Store, at: number, value: Bytes): void {
    value.paste(store, at);
  }
}

/** A coroutine's saved locals may be in any state. Its tag and its captures must be valid. */
export class CoroutineCodec extends BytesCodec {
  private readonly captures: Fields;

  constructor(
    type: CoroutineType,
    private readonly tags: Tags,
    codecs: readonly Codec[],
  ) {
    super(type);
    this.captures = new Fields(type, "", type.fields, codecs, 0);
    this.hasReferences = this.captures.referring.length > 0;
  }

  override read(m: ValueContext, store: Store, at: number): Value {
    this.tags.read(m, store, at);
    this.captures.read(m, store, at);
    return super.read(m, store, at);
  }

  override retag(m: ValueContext, value: Bytes, protect: boolean): Value {
    const scratch = new Scratch(m, value.size);
    const { store, at } = scratch;
    value.paste(store, at);
    const captures = this.captures.retag(m, this.captures.read(m, store, at), protect);
    this.captures.write(m, store, at, captures as readonly Value[]);
    return scratch.finish(Bytes.capture(m, store, at, value.size));
  }
}
