/** `core::panic::Location`: what its fields are, and making one for the caller. */
import type { Site } from "../calls/site";
import { callStack } from "../calls/stack";
import { isZeroSized, unwrap } from "../common/layout";
import type { Pointer } from "../common/pointer";
import { encodeUtf8 } from "../common/utf8";
import type { StructType, Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import { constantBytes } from "../memory/globals";
import { allocate } from "../memory/lifecycle";
import type { Value } from "../values/value";

function isText(type: Type): boolean {
  const inner = unwrap(type);
  return "metadata" in inner && inner.metadata === "length";
}

const isU32 = (type: Type): boolean => type.kind === "int" && type.name === "u32";

/** The fields that have a size, each with what its type must be. */
export const locationFields = { filename: isText, line: isU32, col: isU32 };
type LocationField = keyof typeof locationFields;

const isLocationField = (name: string): name is LocationField => Object.hasOwn(locationFields, name);

export function isLocation(type: Type): boolean {
  if (type.kind !== "struct" || !type.sized) return false;
  const sized = type.fields.filter((field) => !isZeroSized(field.type));
  return (
    sized.length === Object.keys(locationFields).length &&
    sized.every(({ name, type }) => isLocationField(name) && locationFields[name](type))
  );
}

/** The `Location`s that the run has made, by the site that they describe. */
class Locations {
  readonly bySite = new Map<Site, Pointer>();
}

export function callerLocation(m: Machine, type: StructType): Pointer {
  let stack = callStack(m, m.thread, 8);
  if (stack.every(({ code }) => code.item.trackCaller)) stack = callStack(m);
  const site = stack.find(({ code }) => !code.item.trackCaller) ?? stack[stack.length - 1];
  const { bySite } = m.part(Locations);
  let location = bySite.get(site);
  if (location === undefined) {
    const { terminator } = site.block;
    const { span } = terminator;
    const { file, shownFile, line, column } =
      ("caller" in terminator ? terminator.caller : null) ?? span.callSite ?? span;
    const name = encodeUtf8(`${shownFile ?? file}\0`);
    const fields: Record<LocationField, Value> = {
      filename: [constantBytes(m, name), name.length - 1],
      line,
      col: column,
    };
    location = allocate(m, "machine", type.size, type.align);
    m.program.codec(type).store(
      m,
      location,
      type.fields.map((field) => (isLocationField(field.name) ? fields[field.name] : null)),
    );
    location.allocation.writable = false;
    bySite.set(site, location);
  }
  return location;
}
