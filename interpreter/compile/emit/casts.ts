import { canonical, widthOf } from "../../common/integers";
import { isThinPointer, soleField, unwrap } from "../../common/layout";
import type { CastKind, Operand, Unsizing } from "../../ir/body";
import { pointerType, type PointerType, type Type } from "../../ir/types";
import { scalarTransmute } from "../../values/transmute";
import { isNarrow, narrow } from "./arithmetic";
import type { Emitter } from "./emitter";
import { literal } from "./literals";
import { operand } from "./operands";
import { checkDereferenced } from "./places";
import type { Js, Source } from "./source";

export function intToInt(e: Source, js: Js, from: Type, to: Type): Js {
  const [source, target] = [widthOf(from), widthOf(to)];
  if (source.min >= target.min && source.max <= target.max) return js;
  return isNarrow(source) && isNarrow(target) ? narrow(js, target) : e.pure("wrap", js, e.width(target));
}

/** The same bytes as another type, where that needs no trip through memory. */
function reshape(e: Emitter, js: Js, from: Type, to: Type): Js | null {
  const [source, target] = [unwrap(from), unwrap(to)];
  if (source.size !== from.size || target.size !== to.size) return null;
  switch (scalarTransmute(source, target)) {
    case "integer":
      return intToInt(e, js, source, target);
    case "pointer":
      return js;
    case "to-address":
      return e.call("addressOf", "m", js);
    case "from-address":
      return e.pure("withoutProvenance", js);
    case null:
      return "metadata" in source && "metadata" in target && source.metadata === target.metadata ? js : null;
  }
}

export function transmute(e: Emitter, from: Operand, to: Type): Js {
  if (from.type.size !== to.size) return e.call("unequalTransmute", e.constant(from.type), e.constant(to));
  const value = operand(e, from);
  if (to.size === 0) return e.check(to, e.bind(value));
  const { shortcuts, validation } = e.program.options;
  const reshaped = shortcuts && validation !== "off" && !to.uninhabited ? reshape(e, value, from.type, to) : null;
  return reshaped === null ? e.method(e.codec(to), "reinterpret", e.codec(from.type), value) : e.check(to, reshaped);
}

export function boxPointer(e: Emitter, from: Operand, to: PointerType): Js {
  const pointer = e.bind(transmute(e, from, to));
  if (e.program.checksUses) checkDereferenced(e, "box", to, pointer);
  return pointer;
}

export function cast(
  e: Source,
  kind: Exclude<CastKind, "Transmute" | "BoxDeref">,
  value: Js,
  type: Type,
  to: Type,
): Js {
  const usize = e.program.module.primitive("usize");
  switch (kind) {
    case "IntToInt":
      return intToInt(e, value, type, to);
    case "IntToFloat":
      return e.call("intToFloat", value, to.size);
    case "FloatToInt":
      return e.call("floatToInt", value, type.size, e.width(widthOf(to)));
    case "FloatToFloat":
      return e.call("floatToFloat", "m", value, type.size, to.size);
    case "PointerExposeProvenance":
      return intToInt(e, e.call("expose", "m", value), usize, to);
    case "PointerWithExposedProvenance":
      return e.call("withExposedProvenance", "m", intToInt(e, value, type, usize));
    case "FnPtrToPtr":
    case "PtrToPtr":
      return isThinPointer(to) && !isThinPointer(type) ? `${value}[0]` : e.check(to, value);
  }
}

/** The pointer may lie inside structs, such as `Rc`, whose other fields stay as they are. */
export function unsize(e: Emitter, js: Js, from: Type, to: Type, unsizing: Unsizing): Js {
  if (from === to && unsizing.kind !== "upcast") return js;
  if (from.kind === "struct" && to.kind === "struct") {
    const sole = soleField(from);
    if (sole >= 0) return unsize(e, js, from.fields[sole].type, to.fields[sole].type, unsizing);
    const value = e.bind(js);
    const fields = from.fields.map(({ type }, index) => {
      const target = to.fields[index].type;
      return type === target || type.size === 0
        ? `${value}[${index}]`
        : unsize(e, `${value}[${index}]`, type, target, unsizing);
    });
    return `[${fields.join(", ")}]`;
  }
  const pointer = e.force(from, js);
  if (unsizing.kind === "length") return `[${pointer}, ${literal(canonical(unsizing.length))}]`;
  if (unsizing.kind === "vtable") return `[${pointer}, ${e.call("vtablePointer", "m", e.constant(unsizing.vtable))}]`;
  return e.call("upcast", "m", pointer, e.constant(pointerType(from).pointee), e.constant(unsizing.to));
}
