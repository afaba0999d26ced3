/** Turns what an expression gave into the value of a parameter, with the coercions that Rust makes at a call. */
import { canonical } from "../common/integers";
import { carriesData, isZeroSized, soleField } from "../common/layout";
import type { Pointer } from "../common/pointer";
import { encodeUtf8 } from "../common/utf8";
import { Datum } from "../inspect/datum";
import { EXACT, Primitive } from "../inspect/primitives";
import { Composite, derefs, isRaw, Reference, Stretch, type Result } from "../inspect/results";
import { baseName, shapeOf, type Shape } from "../inspect/shapes";
import { stdTypes } from "../ir/std-names";
import type { Field, PointerType, Type } from "../ir/types";
import { constantBytes } from "../memory/globals";
import { allocate } from "../memory/lifecycle";
import type { Value } from "../values/value";
import type { Sandbox } from "./sandbox";

function scalarOf({ type: given, value }: Primitive, type: Type): Value | undefined {
  if (type.kind === "int" && typeof value === "bigint" && (given === type.name || given === EXACT)) {
    const wrap = type.signed ? BigInt.asIntN(8 * type.size, value) : BigInt.asUintN(8 * type.size, value);
    return wrap === value ? canonical(value) : undefined;
  }
  if (given !== type.name) return undefined;
  return typeof value === "string" ? value.codePointAt(0) : Number(value);
}

/** Each method gives `undefined` where the types do not fit. Datums are the sandbox's own. */
export class Arguments {
  constructor(private readonly sandbox: Sandbox) {}

  value(given: Result, type: Type): Value | undefined {
    if (given instanceof Datum && given.type === type) return this.copy(given);
    if (type.kind === "ref" || type.kind === "raw") return this.pointer(given, type);
    if (given instanceof Primitive) return scalarOf(given, type);
    return given instanceof Composite ? this.composite(given, type) : undefined;
  }

  /** `self` may be the receiver or what it points to, or a reference to either. The nearest has the lowest `distance`. */
  receiver(given: Result, type: Type): { value: Value; distance: number } | undefined {
    const steps = [...derefs(given)];
    for (const [distance, [datum, shape]] of steps.entries()) {
      const value = datum.type === type ? this.copy(datum) : undefined;
      const borrowed = value === undefined && type.kind === "ref" ? this.borrow(datum, shape, type.pointee) : value;
      const isUnsized = type.kind === "ref" && value === undefined && type.pointee !== datum.type;
      if (borrowed !== undefined) return { value: borrowed, distance: distance + (isUnsized ? 0.5 : 0) };
    }
    const value = steps.length === 0 ? this.value(given, type) : undefined;
    return value === undefined ? undefined : { value, distance: 0 };
  }

  private copy(datum: Datum): Value {
    const { m } = this.sandbox;
    datum.requirePresent();
    return m.program.codec(datum.type).load(m, this.sandbox.spill(datum));
  }

  private stored(element: Type, values: readonly (Value | undefined)[]): Pointer | undefined {
    const { m } = this.sandbox;
    if (values.includes(undefined)) return undefined;
    const pointer = allocate(m, "stack", element.size * values.length, element.align);
    values.forEach((value, index) => m.program.codec(element).store(m, pointer, value as Value, index * element.size));
    return pointer;
  }

  private elements({ brackets, parts }: Composite, element: Type): Pointer | undefined {
    if (brackets !== "[]") return undefined;
    const values = parts.map((part) => this.value(part.value(element.name), element));
    return this.stored(element, values);
  }

  /** Some items that lie side by side in memory. */
  private slice(of: Datum, shape: Shape, element: Type): Value | undefined {
    const { type } = of;
    const own =
      "element" in type ? type.element : type.kind === "struct" && type.path === stdTypes.vec && type.generics[0];
    if (own !== element || shape.kind !== "items") return undefined;
    const first = shape.slice(0, 1).at(0)?.value;
    if (first?.home) return [first.home, shape.count];
    const copies = shape.slice(0, shape.count).map(({ value }) => this.copy(value));
    const pointer = this.stored(element, copies);
    return pointer && [pointer, shape.count];
  }

  private text(text: string): Value {
    const bytes = encodeUtf8(text);
    return [constantBytes(this.sandbox.m, bytes), bytes.length];
  }

  private borrow(datum: Datum, shape: Shape, pointee: Type): Value | undefined {
    if (datum.type === pointee) return this.sandbox.reference(datum);
    if (pointee.kind === "slice") return this.slice(datum, shape, pointee.element);
    if (pointee.kind !== "str" || shape.kind !== "text" || baseName(datum.type) !== "String") return undefined;
    return shape.held === undefined ? this.text("") : [shape.held.pointer, shape.length];
  }

  private pointer(given: Result, { kind, mutable, pointee }: PointerType): Value | undefined {
    if (given instanceof Primitive && given.type === "str" && pointee.kind === "str")
      return this.text(given.value as string);
    if (given instanceof Stretch) {
      const whole = [...derefs(given.of)].find(([, shape]) => shape.kind === "items")?.[0];
      return whole && pointee.kind === "slice" ? this.slice(whole, given.shape, pointee.element) : undefined;
    }
    if (given instanceof Composite && pointee.kind === "slice") {
      const pointer = this.elements(given, pointee.element);
      return pointer && [pointer, given.parts.length];
    }
    // `&3` and `&Some(3)` evaluate to what they borrow.
    if (given instanceof Primitive || given instanceof Composite)
      return pointee.sized ? this.stored(pointee, [this.value(given, pointee)]) : undefined;
    if (given instanceof Datum && isRaw(given)) {
      const { type } = given;
      return kind === "raw" && type.kind === "raw" && type.pointee === pointee ? this.copy(given) : undefined;
    }
    const isReference = given instanceof Reference || (given.type.kind === "ref" && (given.type.mutable || !mutable));
    if (!isReference) return undefined;
    const start = given instanceof Reference ? given : new Reference(given.target);
    for (const [datum] of derefs(start)) {
      const value = this.borrow(datum, shapeOf(datum), pointee);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  private fields({ parts }: Composite, fields: readonly Field[]): Value[] | undefined {
    const values = fields.map(({ name, type }) => {
      const part = parts.find((one) => one.name === name);
      return part && this.value(part.value(type.name), type);
    });
    return parts.length !== fields.length || values.includes(undefined) ? undefined : (values as Value[]);
  }

  private composite(given: Composite, type: Type): Value | undefined {
    const { m } = this.sandbox;
    const [name, owner] = given.path.split("::").reverse() as [string, string?];
    if (type.kind === "array") {
      const pointer = given.parts.length === type.length ? this.elements(given, type.element) : undefined;
      return pointer && m.program.codec(type).load(m, pointer);
    }
    if (type.kind === "struct" && given.brackets !== "[]" && name === (type.form === "tuple" ? "" : baseName(type))) {
      const values = this.fields(given, type.fields);
      return values && (isZeroSized(type) ? null : soleField(type) < 0 ? values : values[soleField(type)]);
    }
    if (type.kind !== "enum" || (owner ?? baseName(type)) !== baseName(type)) return undefined;
    const index = type.variants.findIndex((variant) => variant.name === name && !variant.uninhabited);
    const values = index < 0 ? undefined : this.fields(given, type.variants[index].fields);
    return values && (isZeroSized(type) ? null : carriesData(type.variants[index]) ? [index, ...values] : index);
  }
}
