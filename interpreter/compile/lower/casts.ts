import { canonical } from "../../common/integers";
import { isThinPointer, soleField, unwrap } from "../../common/layout";
import type { CastKind, Operand, Unsizing } from "../../ir/body";
import { pointerType, type PointerType, type Type } from "../../ir/types";
import { scalarTransmute } from "../../values/transmute";
import { keepsValue } from "../emit/casts";
import { literal, type Input } from "./instructions";
import type { Lowering } from "./lowering";
import { operand } from "./operands";
import { checkDereferenced } from "./places";

function intToInt(l: Lowering, value: Input, from: Type, to: Type): Input {
  return keepsValue(from, to) ? value : l.operate(["IntToInt", from, to], value);
}

/** The same bytes as another type, where that needs no trip through memory. */
function reshape(l: Lowering, value: Input, from: Type, to: Type): Input | null {
  const [source, target] = [unwrap(from), unwrap(to)];
  if (source.size !== from.size || target.size !== to.size) return null;
  switch (scalarTransmute(source, target)) {
    case "integer":
      return intToInt(l, value, source, target);
    case "pointer":
      return value;
    case "to-address":
      return l.call("addressOf", value);
    case "from-address":
      return l.pure("withoutProvenance", value);
    case null:
      return "metadata" in source && "metadata" in target && source.metadata === target.metadata ? value : null;
  }
}

export function transmute(l: Lowering, from: Operand, to: Type): Input {
  if (from.type.size !== to.size) return l.attempt("unequalTransmute", literal(from.type), literal(to));
  const value = operand(l, from);
  if (to.size === 0) return l.check(to, value);
  const { shortcuts, validation } = l.program.options;
  const reshaped = shortcuts && validation !== "off" && !to.uninhabited ? reshape(l, value, from.type, to) : null;
  return reshaped === null ? l.reinterpret(to, from.type, value) : l.check(to, reshaped);
}

export function boxPointer(l: Lowering, from: Operand, to: PointerType): Input {
  const pointer = transmute(l, from, to);
  if (l.program.checksUses) checkDereferenced(l, "box", to, pointer);
  return pointer;
}

export function cast(
  l: Lowering,
  kind: Exclude<CastKind, "Transmute" | "BoxDeref">,
  value: Input,
  from: Type,
  to: Type,
): Input {
  switch (kind) {
    case "IntToInt":
      return intToInt(l, value, from, to);
    case "IntToFloat":
    case "FloatToInt":
    case "FloatToFloat":
      return l.operate([kind, from, to], value);
    case "PointerExposeProvenance":
      return intToInt(l, l.call("expose", value), l.program.module.primitive("usize"), to);
    case "PointerWithExposedProvenance":
      return l.call("withExposedProvenance", intToInt(l, value, from, l.program.module.primitive("usize")));
    case "FnPtrToPtr":
    case "PtrToPtr":
      return isThinPointer(to) && !isThinPointer(from) ? l.element(value, 0) : l.check(to, value);
  }
}

/** The pointer may lie inside structs, such as `Rc`, whose other fields stay as they are. */
export function unsize(l: Lowering, value: Input, from: Type, to: Type, unsizing: Unsizing): Input {
  if (from === to && unsizing.kind !== "upcast") return value;
  if (from.kind === "struct" && to.kind === "struct") {
    const sole = soleField(from);
    if (sole >= 0) return unsize(l, value, from.fields[sole].type, to.fields[sole].type, unsizing);
    const fields = from.fields.map(({ type }, index) => {
      const [field, target] = [l.element(value, index), to.fields[index].type];
      return type === target || type.size === 0 ? field : unsize(l, field, type, target, unsizing);
    });
    return l.list(fields);
  }
  const pointer = l.force(from, value);
  if (unsizing.kind === "length") return l.list([pointer, literal(canonical(unsizing.length))]);
  if (unsizing.kind === "vtable") return l.list([pointer, l.call("vtablePointer", literal(unsizing.vtable))]);
  return l.call("upcast", pointer, literal(pointerType(from).pointee), literal(unsizing.to));
}
