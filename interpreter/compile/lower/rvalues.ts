import type { BorrowKind } from "../../borrows/model";
import { canonical } from "../../common/integers";
import { carriesData, isBox, packsAsBytes, soleField } from "../../common/layout";
import type { Operand, Place, Rvalue } from "../../ir/body";
import { pointerType, type Type } from "../../ir/types";
import { boxPointer, cast, transmute, unsize } from "./casts";
import type { LoweredFunction } from "./context";
import { literal, NULL, ONE, Op, ZERO, type Input } from "./instructions";
import type { Lowering } from "./lowering";
import { operand, scalar, validScalar } from "./operands";
import { InMemory, locate, locateUnaccessed, needMemory, pointerToPlace } from "./places";

function borrowPlace(l: Lowering, at: InMemory, kind: BorrowKind): Input {
  const { base, distance, metadata, wide, type } = at;
  if (metadata === null) return l.sited(Op.Borrow, l.get(base), distance, l.capture("borrow", kind, type, false));
  if (distance === ZERO && wide !== null) return l.sited(Op.ReborrowWide, wide, l.capture("borrow", kind, type, false));
  return l.call("borrowWide", base, distance, metadata, l.captureInput("borrow", kind, type, false));
}

/** Null if it keeps its tag. Only Stacked Borrows tells raw pointers apart, and only those that do not come from another. */
export function borrowKindOf(
  { item, program }: LoweredFunction,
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

function discriminant(l: Lowering, place: Place): Input {
  const at = locate(l, place);
  const { type } = at;
  if (type.kind !== "enum" && type.kind !== "coroutine") return ZERO;
  let variant: Input;
  if (at instanceof InMemory)
    variant = l.sited(Op.LoadVariant, l.capture("tags", type), l.get(at.base), at.distance, l.get(at.align));
  else if (type.size === 0) variant = l.sited(Op.LoadVariant, l.capture("tags", type), NULL, ZERO, ONE);
  else variant = l.compute(Op.VariantOf, l.force(type, at.value));
  return l.program.codecs.tags(type).countsFromZero
    ? variant
    : l.pure("discriminantOf", l.captureInput("tags", type), variant);
}

/** A struct's value, from those of its fields. */
export function structOf(l: Lowering, type: Type, fields: readonly Input[]): Input {
  if (type.size === 0 || type.kind !== "struct") return NULL;
  const sole = soleField(type);
  return sole < 0 ? l.list(fields) : fields[sole];
}

function aggregate(l: Lowering, type: Type, variant: number, operands: readonly Operand[]): Input {
  if (type.kind === "raw") {
    const halves = operands.map((from) => scalar(l, from));
    return type.metadata === "none" ? halves[0] : l.check(type, l.list(halves));
  }
  const values = operands.map((from) => operand(l, from));
  const mayBeCounted = l.code.item.crate.origin === "local" && (type.kind === "struct" || type.kind === "enum");
  if (l.program.options.injectsPanics && mayBeCounted) l.call("noteMade", literal(type));
  if (type.size === 0) return l.check(type, NULL);
  switch (type.kind) {
    case "array":
      return packsAsBytes(type.element)
        ? l.call("packElements", l.captureInput("codec", type.element), l.list(values))
        : l.list(values);
    case "enum":
      return carriesData(type.variants[variant]) ? l.list([literal(variant), ...values]) : literal(variant);
    case "union":
      return l.reinterpret(type, type.fields[variant].type, values[0]);
    case "coroutine":
      return l.call("startCoroutine", literal(type), l.list(values));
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
      return narrows ? l.check(type, structOf(l, type, values)) : structOf(l, type, values);
    }
  }
}

function binary(l: Lowering, { operator, left, right }: Extract<Rvalue, { kind: "binary" }>): Input {
  const [a, b] = [scalar(l, left), scalar(l, right)];
  if (operator === "Offset") return l.call("offsetByElements", a, b, literal(pointerType(left.type).pointee.size));
  return l.operate([operator, left.type, right.type], a, b);
}

function unary(l: Lowering, { operator, operand: from }: Extract<Rvalue, { kind: "unary" }>): Input {
  const value = validScalar(l, from);
  if (operator !== "PtrMetadata") return l.operate([operator, from.type, from.type], value);
  return pointerType(from.type).metadata === "none" ? NULL : l.element(value, 1);
}

/** With `recheck` false, the result's references are about to be checked anyway. */
export function rvalue(l: Lowering, value: Rvalue, { type }: Place, recheck: boolean): Input {
  switch (value.kind) {
    case "use":
      return operand(l, value.operand, recheck);
    case "repeat": {
      const element = operand(l, value.operand);
      if (type.size === 0 || type.kind !== "array") return NULL;
      const count = literal(canonical(BigInt(type.length)));
      if (!packsAsBytes(type.element)) return l.attempt("repeated", element, count);
      return l.call("packRepeated", l.captureInput("codec", type.element), element, count);
    }
    case "ref":
    case "raw": {
      const kind = borrowKindOf(l.code, value, type);
      const at = needMemory((kind === null ? locateUnaccessed : locate)(l, value.place));
      return kind === null ? pointerToPlace(l, at) : borrowPlace(l, at, kind);
    }
    case "thread-local":
      return l.call("threadLocalPointer", literal(value.global));
    case "binary":
      return binary(l, value);
    case "unary":
      return unary(l, value);
    case "cast":
      if (value.cast === "Transmute") return transmute(l, value.operand, type);
      if (value.cast === "BoxDeref") return boxPointer(l, value.operand, pointerType(type));
      return cast(l, value.cast, validScalar(l, value.operand), value.operand.type, type);
    case "unsize":
      return unsize(l, operand(l, value.operand), value.operand.type, type, value.unsizing);
    case "reify":
      return l.call("functionPointer", literal(value.function));
    case "discriminant":
      return discriminant(l, value.place);
    case "aggregate":
      return aggregate(l, type, value.variant, value.operands);
  }
}
