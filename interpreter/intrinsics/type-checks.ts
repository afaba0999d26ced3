/** The words in which intrinsics' signatures are stated: what a type in a call must be like. */
import { unwrap } from "../common/layout";
import type { ArrayType, Type } from "../ir/types";
import type { IntrinsicCall } from "./define";

/** Gives nothing if the type fits, else what was wanted, such as "an integer". */
export type TypeCheck = (type: Type, call: IntrinsicCall) => string | undefined;

/** Finds a type of the call, which another must agree with. */
export type Source = (call: IntrinsicCall) => Type;

export function typeCheck(wanted: string, fits: (type: Type, call: IntrinsicCall) => boolean): TypeCheck {
  return (type, call) => (fits(type, call) ? undefined : wanted);
}

export function exactly(source: Source): TypeCheck {
  return (type, call) => (type === source(call) ? undefined : `\`${source(call).name}\``);
}

export function named(name: string): TypeCheck {
  return exactly(({ program }) => program.module.primitive(name));
}

export function pair(first: TypeCheck, second: TypeCheck): TypeCheck {
  return (type, call) => {
    if (type.kind !== "struct" || type.fields.length !== 2) return "a pair";
    const wanted = first(type.fields[0].type, call) ?? second(type.fields[1].type, call);
    return wanted && `a pair with ${wanted} in it`;
  };
}

function isThin(type: Type): boolean {
  return "metadata" in type && type.metadata === "none";
}

export const anything: TypeCheck = () => undefined;
export const sized = typeCheck("a sized type", (type) => type.sized);
export const integer = typeCheck("an integer", ({ kind }) => kind === "int");
export const float = typeCheck("a float", ({ kind }) => kind === "float");
export const pointer = typeCheck("a thin pointer", (type) => isThin(type) || type.kind === "fnptr");
export const rawPointer = typeCheck("a thin raw pointer", (type) => isThin(type) && type.kind === "raw");

export function either(...shapes: TypeCheck[]): TypeCheck {
  return (type, call) => {
    const wanted = shapes.map((one) => one(type, call));
    return wanted.includes(undefined) ? undefined : wanted.join(" or ");
  };
}

/** Only for a type that is known to be a vector. */
export function arrayIn(type: Type): ArrayType {
  return unwrap(type) as ArrayType;
}

/** A SIMD vector or an array, with as many lanes as `like` if that is given. */
export function vector(lane: TypeCheck, like?: Source): TypeCheck {
  return (type, call) => {
    const array = unwrap(type);
    const length = like && arrayIn(like(call)).length;
    const whole = length === undefined ? "a vector" : `a vector of ${length} lanes`;
    if (array.kind !== "array" || array.size === 0 || array.length !== (length ?? array.length)) return whole;
    const wanted = lane(array.element, call);
    return wanted && `${whole} with ${wanted} in each lane`;
  };
}
