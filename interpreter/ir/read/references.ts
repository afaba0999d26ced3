/** Naming a module's types and items in JSON, so that what was derived from a module can be stored beside it. */
import { MissingItem } from "../error";
import type { FunctionItem, Global, Item, ItemKeys, KeyedSpace, Reference, Vtable } from "../items";
import type { Type } from "../types";
import type { Items } from "./items";
import { TypeNode } from "./layout";

function numbered(space: KeyedSpace, index: number, keys: ItemKeys | undefined): Reference {
  return [space, index, keys?.keyOf(space, index) ?? ""];
}

export function refer(item: Item, keys: ItemKeys | undefined): Reference {
  if (!(item instanceof TypeNode)) {
    const space = "relocations" in item ? "global" : "methods" in item ? "vtable" : "function";
    return numbered(space, (item as FunctionItem | Global | Vtable).index, keys);
  }
  if (item.key.startsWith("#")) return numbered("type", Number(item.key.slice(1)), keys);
  const type = item as Type;
  switch (type.kind) {
    case "ref":
    case "raw":
      return [type.kind, Number(type.mutable), refer(type.pointee, keys)];
    case "array":
      return ["array", String(type.length), refer(type.element, keys)];
    case "slice":
      return ["slice", refer(type.element, keys)];
    case "struct":
      return ["tuple", ...type.fields.map((field) => refer(field.type, keys))];
    case "fnptr":
      return ["fnptr", type.name];
    case "bool":
    case "char":
    case "coroutine":
    case "dyn":
    case "enum":
    case "extern":
    case "float":
    case "int":
    case "never":
    case "str":
    case "union":
      return type.name;
  }
}

const TABLES = { function: "functions", type: "types", global: "globals", vtable: "vtables" } as const;

function fail(message: string): never {
  throw new Error(`a stored reference does not fit its module: ${message}`);
}

export function dereference(items: Items, reference: Reference, keys: ItemKeys | undefined): Item {
  const { builtin } = items;
  if (typeof reference === "string") return builtin.known(reference);
  const parts = reference as readonly Reference[];
  const kind = parts[0];
  const first = parts[1];
  const second = parts[2];
  const type = (part: Reference): Type => dereference(items, part, keys) as Type;
  switch (kind) {
    case "function":
    case "type":
    case "global":
    case "vtable": {
      const index = keys ? keys.indexOf(kind, second as string, first as number) : (first as number);
      const table = items[TABLES[kind]];
      // A string literal's global is numbered past the table, and exists only once its function has been parsed.
      if (index === undefined || index >= table.count) throw new MissingItem();
      return table.at(index);
    }
    case "ref":
    case "raw":
      return builtin.pointer(kind, first === 1, type(second));
    case "array":
      return builtin.array(type(second), BigInt(first as string), fail);
    case "slice":
      return builtin.slice(type(first), fail);
    case "tuple":
      return builtin.tuple(parts.slice(1).map(type), fail);
    default:
      return builtin.fnPointer(first as string);
  }
}
