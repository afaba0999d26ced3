/** Casts between numbers. */
import { widthOf } from "../../common/integers";
import type { Type } from "../../ir/types";
import { isNarrow, narrow } from "./arithmetic";
import type { Js, Source } from "./source";

export type NumberCast = "IntToInt" | "IntToFloat" | "FloatToInt" | "FloatToFloat";

/** Whether each value of one integer type is also one of the other. */
export function keepsValue(from: Type, to: Type): boolean {
  const [source, target] = [widthOf(from), widthOf(to)];
  return source.min >= target.min && source.max <= target.max;
}

export function intToInt(e: Source, js: Js, from: Type, to: Type): Js {
  if (keepsValue(from, to)) return js;
  const target = widthOf(to);
  return isNarrow(widthOf(from)) && isNarrow(target) ? narrow(js, target) : e.pure("wrap", js, e.width(target));
}

export function cast(e: Source, kind: NumberCast, value: Js, from: Type, to: Type): Js {
  switch (kind) {
    case "IntToInt":
      return intToInt(e, value, from, to);
    case "IntToFloat":
      return e.call("intToFloat", value, to.size);
    case "FloatToInt":
      return e.call("floatToInt", value, from.size, e.width(widthOf(to)));
    case "FloatToFloat":
      return e.call("floatToFloat", "m", value, from.size, to.size);
  }
}
