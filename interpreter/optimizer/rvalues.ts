/** Operands and rvalues, as symbols. What is known while tracing is worked out then. */
import { canonical } from "../common/integers";
import { isThinPointer, packsAsBytes } from "../common/layout";
import { cast as castScalar } from "../compile/emit/casts";
import { borrowKindOf } from "../compile/lower/rvalues";
import type { CastKind, Operand, Place, Rvalue } from "../ir/body";
import { pointerType, type Type } from "../ir/types";
import { bailOut } from "./bail-out";
import type { TraceBuilder } from "./builder";
import { constantValue } from "./constants";
import { functionAddress, vtableMetadata } from "./effects";
import { needMemory, type Frame } from "./frame";
import { binary, unary } from "./operators";
import { partsIn, requirePointee, unpack } from "./pointers";
import { convertInteger, decode, decodeVariant } from "./segments";
import { known, RuntimeValue, runtimeValue, segmentOf, Untyped, type SymbolicValue } from "./symbols";
import { arrayOf, enumOf, MOST_ELEMENTS, structOf, validate, variantIndex } from "./values";

export function operand(frame: Frame, from: Operand): SymbolicValue {
  return from.kind === "constant" ? constantValue(frame.path.builder, from) : frame.read(frame.locate(from.place));
}

function cast(builder: TraceBuilder, kind: CastKind, value: SymbolicValue, from: Type, to: Type): SymbolicValue {
  switch (kind) {
    case "Transmute":
      return from.size === to.size
        ? decode(builder, from.size === 0 ? [] : [segmentOf(0, from, value)], 0, to)
        : bailOut();
    case "BoxDeref": {
      const pointer = cast(builder, "Transmute", value, from, to);
      requirePointee(builder, ...unpack(builder, pointerType(to), pointer), pointerType(to).pointee, false);
      return pointer;
    }
    case "IntToInt":
      return convertInteger(builder, runtimeValue(value), from, to);
    case "FnPtrToPtr":
      builder.guard(`${builder.pure("functionBehind", value instanceof RuntimeValue ? value.js : bailOut())} !== null`);
      return value;
    case "PtrToPtr":
      return isThinPointer(to) && !isThinPointer(from) ? partsIn(builder, value, 2)[0] : validate(builder, to, value);
    case "FloatToFloat":
    case "FloatToInt":
    case "IntToFloat":
      // Converting a NaN draws a random number.
      if (kind === "FloatToFloat")
        builder.guard(from.size === 4 || from.size === 8 ? `typeof ${runtimeValue(value).js} === "number"` : bailOut());
      return builder.value(castScalar(builder, kind, runtimeValue(value).js, from, to));
    case "PointerExposeProvenance":
    case "PointerWithExposedProvenance":
      return bailOut();
  }
}

function aggregate(
  builder: TraceBuilder,
  type: Type,
  variant: number,
  values: readonly SymbolicValue[],
): SymbolicValue {
  if (type.uninhabited) bailOut();
  switch (type.kind) {
    case "raw":
      return type.metadata === "none" ? values[0] : validate(builder, type, values);
    case "array":
      return arrayOf(type.element, values);
    case "enum":
      return enumOf(type, variant, values);
    case "union": {
      const field = type.fields[variant].type;
      return type.size === 0 ? null : new Untyped(field.size === 0 ? [] : [segmentOf(0, field, values[0])]);
    }
    case "struct":
      return validate(builder, type, structOf(type, values));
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
      return bailOut();
  }
}

function discriminant(frame: Frame, place: Place): SymbolicValue {
  const { builder, memory } = frame.path;
  const at = frame.locate(place);
  const { type } = at;
  if (type.kind !== "enum") return type.kind === "coroutine" ? bailOut() : known(0);
  const tags = builder.program.codecs.tags(type);
  let index: RuntimeValue;
  if ("value" in at) index = variantIndex(builder, type, at.value);
  else if (tags.size === 0) index = decodeVariant(builder, [], 0, type);
  else {
    const address = at.address.moved(tags.offset);
    frame.access({ ...at, address }, false, tags.size);
    index = decodeVariant(builder, memory.segmentsAt(address, tags.size), at.address.offset.bytes, type);
  }
  if (tags.countsFromZero) return index;
  if (index.known !== undefined) return known(tags.discriminants[index.known as number]);
  return builder.value(`${builder.capture("tags", type)}.discriminants[${index.js}]`);
}

export function rvalue(frame: Frame, value: Rvalue, type: Type): SymbolicValue {
  const { builder } = frame.path;
  switch (value.kind) {
    case "use":
      return operand(frame, value.operand);
    case "repeat": {
      if (type.kind !== "array") bailOut();
      const element = operand(frame, value.operand);
      // Any number of `MaybeUninit::uninit()` is nothing to keep track of.
      if (element instanceof Untyped && element.segments.length === 0 && type.size > 0 && packsAsBytes(type.element))
        return element;
      if (type.length > MOST_ELEMENTS) bailOut();
      return arrayOf(type.element, new Array<SymbolicValue>(Number(type.length)).fill(element));
    }
    case "ref":
    case "raw": {
      const kind = borrowKindOf(frame.code, value, type);
      const at = needMemory(kind === null ? frame.locateUnaccessed(value.place) : frame.locate(value.place));
      return kind === null ? frame.pointerTo(at) : frame.borrow(frame.addressOf(at), at.metadata, kind, at.type, false);
    }
    case "binary":
      return binary(
        builder,
        value.operator,
        operand(frame, value.left),
        operand(frame, value.right),
        value.left.type,
        value.right.type,
      );
    case "unary":
      return unary(builder, value.operator, operand(frame, value.operand), value.operand.type);
    case "cast":
      return cast(builder, value.cast, operand(frame, value.operand), value.operand.type, type);
    case "unsize": {
      const from = value.operand.type;
      const { unsizing } = value;
      if (
        unsizing.kind === "upcast" &&
        from.kind !== "struct" &&
        pointerType(from).pointee === pointerType(type).pointee
      ) {
        return validate(builder, type, operand(frame, value.operand));
      }
      if (unsizing.kind === "upcast" || !isThinPointer(from)) bailOut();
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
      const pointer = builder.value(`m.thread.locals.get(${builder.constant(value.global)})`);
      builder.guard(`${pointer.js} !== undefined`);
      return pointer;
    }
    case "discriminant":
      return discriminant(frame, value.place);
    case "aggregate":
      return aggregate(
        builder,
        type,
        value.variant,
        value.operands.map((from) => operand(frame, from)),
      );
  }
}
