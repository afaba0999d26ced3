/** Naming a module's types and items in JSON, so that what was derived from a module can be stored beside it. */
import type { FunctionItem, Global, Item, Reference, Vtable } from "../items";
import type { Type } from "../types";
import type { Items } from "./items";
import { TypeNode } from "./layout";

function referToType(type: Type): Reference {
  const { key } = type as unknown as TypeNode;
  if (key.startsWith("#")) return Number(key.slice(1));
  switch (type.kind) {
    case "ref":
    case "raw":
      return [type.kind, Number(type.mutable), referToType(type.pointee)];
    case "array":
      return ["array", String(type.length), referToType(type.element)];
    case "slice":
      return ["slice", referToType(type.element)];
    case "struct":
      return ["tuple", ...type.fields.map((field) => referToType(field.type))];
    case "fnptr":
      return ["fnptr", type.name];
    default:
      return type.name;
  }
}

export function refer(item: Item): Reference {
  if (item instanceof TypeNode) return referToType(item as Type);
  const { index } = item as FunctionItem | Global | Vtable;
  return ["relocations" in item ? "global" : "methods" in item ? "vtable" : "function", index];
}

function fail(message: string): never {
  throw new Error(`a stored reference does not fit its module: ${message}`);
}

export function dereference(items: Items, reference: Reference): Item {
  const { builtin } = items;
  if (typeof reference === "number") return items.types.at(reference);
  if (typeof reference === "string") return builtin.known(reference);
  const [kind, first, second] = reference;
  const type = (part: Reference): Type => dereference(items, part) as Type;
  switch (kind) {
    case "function":
      return items.functions.at(first as number);
    case "global":
      return items.globals.at(first as number);
    case "vtable":
      return items.vtables.at(first as number);
    case "ref":
    case "raw":
      return builtin.pointer(kind, first === 1, type(second));
    case "array":
      return builtin.array(type(second), BigInt(first as string), fail);
    case "slice":
      return builtin.slice(type(first), fail);
    case "tuple":
      return builtin.tuple(reference.slice(1).map(type), fail);
    default:
      return builtin.fnPointer(first as string);
  }
}
