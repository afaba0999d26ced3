import type { BorrowKind } from "../../borrows/model";
import { canonical } from "../../common/integers";
import { carriesData, isBox, packsAsBytes, soleField } from "../../common/layout";
import type { Operand, Place, Rvalue } from "../../ir/body";
import { pointerType, type Type } from "../../ir/types";
import { binary, unary } from "./arithmetic";
import { boxPointer, cast, transmute, unsize } from "./casts";
import type { EmittedFunction } from "./context";
import type { Emitter } from "./emitter";
import { literal } from "./literals";
import { operand, scalar, validScalar } from "./operands";
import { locate, locateUnaccessed, needMemory, pointerToPlace, type InMemory } from "./places";
import type { Js } from "./source";

function borrowPlace(e: Emitter, at: InMemory, kind: BorrowKind): Js {
  const how = e.capture("borrow", kind, at.type, false);
  if (at.metadata === null) return e.sited("borrowAt", at.base, at.distance, how);
  const wide = at.base.slice(0, -3);
  if (at.distance === 0 && at.base === `${wide}[0]` && at.metadata === `${wide}[1]`)
    return e.sited("reborrowWideAt", wide, how);
  return e.call("borrowWide", "m", at.base, at.distance, at.metadata, how);
}

/** Null if it keeps its tag. Only Stacked Borrows tells raw pointers apart, and only those that do not come from another. */
export function borrowKindOf(
  { item, program }: EmittedFunction,
  value: Extract<Rvalue, { kind: "ref" | "raw" }>,
  type: Type,
): BorrowKind | null {
  const { mutable } = pointerType(type);
  if (value.kind === "ref") return value.twoPhase ? "two-phase" : mutable ? "mut" : "shared";
  const { place, fake } = value;
  const fromRaw = place.projections[0]?.kind === "deref" && item.body.locals[place.local].type.kind === "raw";
  if (fake || fromRaw || program.options.borrows !== "stacked") return null;
  return mutable ? "raw-mut" : "raw-const";
}

function discriminant(e: Emitter, place: Place): Js {
  const at = locate(e, place);
  const { type } = at;
  if (type.kind !== "enum" && type.kind !== "coroutine") return "0";
  const tags = e.program.codecs.tags(type);
  let variant: Js;
  if (at.kind === "memory") variant = e.method(e.capture("tags", type), "load", at.base, at.distance, at.align);
  else if (type.size === 0) variant = e.method(e.capture("tags", type), "load", "null", 0, 1);
  else variant = e.pure("variantOf", e.force(type, at.js));
  return tags.countsFromZero ? variant : `${e.constant(tags.discriminants)}[${variant}]`;
}

/** A struct's value, from those of its fields. */
export function structOf(type: Type, fields: readonly Js[]): Js {
  if (type.size === 0 || type.kind !== "struct") return "null";
  const sole = soleField(type);
  return sole < 0 ? `[${fields.join(", ")}]` : fields[sole];
}

function aggregate(e: Emitter, type: Type, variant: number, operands: readonly Operand[]): Js {
  if (type.kind === "raw") {
    const [address, metadata] = operands.map((from) => scalar(e, from));
    return type.metadata === "none" ? address : e.check(type, `[${address}, ${metadata}]`);
  }
  // A long array is one expression. Elsewhere each field is evaluated first, as some will not appear in the value.
  const inline = type.kind === "array" && operands.every((from) => from.kind === "constant");
  const values = operands.map((from) => (inline ? operand(e, from) : e.bind(operand(e, from))));
  const list = `[${values.join(", ")}]`;
  if (type.size === 0) return e.check(type, "null");
  switch (type.kind) {
    case "array":
      return packsAsBytes(type.element) ? e.pure("packElements", "m", e.codec(type.element), list) : list;
    case "enum":
      return carriesData(type.variants[variant]) ? `[${[variant, ...values].join(", ")}]` : String(variant);
    case "union":
      return e.method(e.codec(type), "reinterpret", e.codec(type.fields[variant].type), values[0]);
    case "coroutine":
      return e.pure("startCoroutine", "m", e.constant(type), list);
    case "bool":
    case "char":
    case "dyn":
    case "extern":
    case "float":
    case "fnptr":
    case "int":
    case "never":
    case "ref":
    case "slice":
    case "str":
    case "struct": {
      const narrows = type.kind === "struct" && (type.valid !== undefined || isBox(type));
      return narrows ? e.check(type, structOf(type, values)) : structOf(type, values);
    }
  }
}

/** With `recheck` false, the result's references are about to be checked anyway. */
export function rvalue(e: Emitter, value: Rvalue, destination: Place, recheck: boolean): Js {
  const { type } = destination;
  switch (value.kind) {
    case "use":
      return operand(e, value.operand, recheck);
    case "repeat": {
      const element = e.bind(operand(e, value.operand));
      if (type.size === 0 || type.kind !== "array") return "null";
      const count = literal(canonical(BigInt(type.length)));
      if (!packsAsBytes(type.element)) return `new Array(${count}).fill(${element})`;
      return e.pure("packRepeated", "m", e.codec(type.element), element, count);
    }
    case "ref":
    case "raw": {
      const kind = borrowKindOf(e.code, value, type);
      const at = needMemory((kind === null ? locateUnaccessed : locate)(e, value.place));
      return kind === null ? pointerToPlace(e, at) : borrowPlace(e, at, kind);
    }
    case "thread-local":
      return e.call("threadLocalPointer", "m", e.constant(value.global));
    case "binary":
      return binary(
        e,
        value.operator,
        scalar(e, value.left),
        scalar(e, value.right),
        value.left.type,
        value.right.type,
      );
    case "unary":
      return unary(e, value.operator, validScalar(e, value.operand), value.operand.type);
    case "cast":
      if (value.cast === "Transmute") return transmute(e, value.operand, type);
      if (value.cast === "BoxDeref") return boxPointer(e, value.operand, pointerType(type));
      return cast(e, value.cast, validScalar(e, value.operand), value.operand.type, type);
    case "unsize":
      return unsize(e, operand(e, value.operand), value.operand.type, type, value.unsizing);
    case "reify":
      return e.call("functionPointer", "m", e.constant(value.function));
    case "discriminant":
      return discriminant(e, value.place);
    case "aggregate":
      return aggregate(e, type, value.variant, value.operands);
  }
}
