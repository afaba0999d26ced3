/** Operands and rvalues, as symbols. What is known while tracing is worked out then. */
import type { CastKind, Operand, Place, Rvalue } from "../../ir/body";
import type { PointerType, Type } from "../../ir/types";
import { canonical } from "../../values/integers";
import { isThinPointer } from "../../values/conversion";
import { borrowKindOf } from "../emit/rvalues";
import { cast as castScalar } from "../emit/casts";
import { convertInteger, decode, decodeVariant } from "./cells";
import { constantValue } from "./constants";
import { functionAddress, vtableMetadata } from "./effects";
import type { Frame, InMemory } from "./frame";
import { binary, unary } from "./operators";
import { partsIn, requirePointee, unpack } from "./pointers";
import { cellOf, known, Plain, Untyped, type Sym } from "./symbols";
import { cut } from "./cut";
import type { Trail } from "./trail";
import { arrayOf, enumOf, MOST_ELEMENTS, structOf, validate, variantIndex } from "./values";

export function operand(frame: Frame, from: Operand): Sym {
  return from.kind === "constant" ? constantValue(frame.path.trail, from) : frame.read(frame.locate(from.place));
}

function cast(trail: Trail, kind: CastKind, value: Sym, from: Type, to: Type): Sym {
  switch (kind) {
    case "Transmute":
      return from.size === to.size ? decode(trail, from.size === 0 ? [] : [cellOf(0, from, value)], 0, to) : cut();
    case "BoxDeref": {
      const pointer = cast(trail, "Transmute", value, from, to);
      requirePointee(trail, ...unpack(trail, to as PointerType, pointer), (to as PointerType).pointee, false);
      return pointer;
    }
    case "IntToInt":
      return convertInteger(trail, value as Plain, from, to);
    case "FnPtrToPtr":
      trail.guard(`${trail.pure("functionBehind", value instanceof Plain ? value.js : cut())} !== null`);
      return value;
    case "PtrToPtr":
      return isThinPointer(to) && !isThinPointer(from) ? partsIn(trail, value, 2)[0] : validate(trail, to, value);
    case "FloatToFloat":
    case "FloatToInt":
    case "IntToFloat":
      // Converting a NaN draws a random number.
      if (kind === "FloatToFloat")
        trail.guard(from.size === 4 || from.size === 8 ? `typeof ${(value as Plain).js} === "number"` : cut());
      return trail.value(castScalar(trail, kind, (value as Plain).js, from, to));
    case "PointerExposeProvenance":
    case "PointerWithExposedProvenance":
      return cut();
  }
}

function aggregate(trail: Trail, type: Type, variant: number, values: readonly Sym[]): Sym {
  if (type.uninhabited) cut();
  switch (type.kind) {
    case "raw":
      return type.metadata === "none" ? values[0] : validate(trail, type, values);
    case "array":
      return arrayOf(type.element, values);
    case "enum":
      return enumOf(type, variant, values);
    case "union": {
      const field = type.fields[variant].type;
      return type.size === 0 ? null : new Untyped(field.size === 0 ? [] : [cellOf(0, field, values[0])]);
    }
    case "struct":
      return validate(trail, type, structOf(type, values));
    case "bool":
    case "char":
    case "coroutine":
    case "dyn":
    case "extern":
    case "float":
    case "fnptr":
    case "int":
    case "never":
    case "ref":
    case "slice":
    case "str":
      return cut();
  }
}

function discriminant(frame: Frame, place: Place): Sym {
  const { trail, memory } = frame.path;
  const at = frame.locate(place);
  const { type } = at;
  if (type.kind !== "enum") return type.kind === "coroutine" ? cut() : known(0);
  const tags = trail.program.codecs.tags(type);
  let index: Plain;
  if ("value" in at) index = variantIndex(trail, type, at.value);
  else if (tags.size === 0) index = decodeVariant(trail, [], 0, type);
  else {
    const address = at.address.moved(tags.offset);
    frame.access({ ...at, address }, false, tags.size);
    index = decodeVariant(trail, memory.cellsAt(address, tags.size), at.address.offset.bytes, type);
  }
  if (tags.countsFromZero) return index;
  if (index.known !== undefined) return known(tags.discriminants[index.known as number]);
  return trail.value(`${trail.tool("tags", type)}.discriminants[${index.js}]`);
}

export function rvalue(frame: Frame, value: Rvalue, type: Type): Sym {
  const { trail } = frame.path;
  switch (value.kind) {
    case "use":
      return operand(frame, value.operand);
    case "repeat": {
      if (type.kind !== "array" || type.length > MOST_ELEMENTS) cut();
      return arrayOf(type.element, new Array<Sym>(Number(type.length)).fill(operand(frame, value.operand)));
    }
    case "ref":
    case "raw": {
      const kind = borrowKindOf(frame.code, value, type);
      const at = (kind === null ? frame.locateUnaccessed(value.place) : frame.locate(value.place)) as InMemory;
      return kind === null ? frame.pointerTo(at) : frame.borrow(frame.addressOf(at), at.metadata, kind, at.type, false);
    }
    case "binary":
      return binary(
        trail,
        value.operator,
        operand(frame, value.left),
        operand(frame, value.right),
        value.left.type,
        value.right.type,
      );
    case "unary":
      return unary(trail, value.operator, operand(frame, value.operand), value.operand.type);
    case "cast":
      return cast(trail, value.cast, operand(frame, value.operand), value.operand.type, type);
    case "unsize": {
      const from = value.operand.type;
      const { unsizing } = value;
      if (
        unsizing.kind === "upcast" &&
        (from as PointerType).pointee === (type as PointerType).pointee &&
        from.kind !== "struct"
      ) {
        return validate(trail, type, operand(frame, value.operand));
      }
      if (unsizing.kind === "upcast" || !isThinPointer(from)) cut();
      const pointer = operand(frame, value.operand);
      return [
        pointer,
        unsizing.kind === "length" ? known(canonical(unsizing.length)) : vtableMetadata(frame, unsizing.vtable),
      ];
    }
    case "reify":
      return functionAddress(frame, value.function);
    case "thread-local": {
      // Its first use allocates it.
      const pointer = trail.value(`m.thread.locals.get(${trail.constant(value.global)})`);
      trail.guard(`${pointer.js} !== undefined`);
      return pointer;
    }
    case "discriminant":
      return discriminant(frame, value.place);
    case "aggregate":
      return aggregate(
        trail,
        type,
        value.variant,
        value.operands.map((from) => operand(frame, from)),
      );
  }
}
