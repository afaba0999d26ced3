/** The transmutes between scalars of one size that need no trip through memory. Both tiers of the compiler ask this. */
import { isInteger } from "../common/integers";
import { isThin } from "../common/layout";
import type { Type } from "../ir/types";

/**
 * - `integer`: the same bits, as another integer type.
 * - `pointer`: the same pointer, with its provenance.
 * - `to-address`: a pointer's address. Its provenance is lost, and not exposed.
 * - `from-address`: a pointer without provenance.
 */
export type ScalarTransmute = "integer" | "pointer" | "to-address" | "from-address";

function isUnsigned(type: Type): boolean {
  return type.kind === "int" && !type.signed;
}

/** Null for any other pair. The result has yet to be validated. */
export function scalarTransmute(from: Type, to: Type): ScalarTransmute | null {
  if (isInteger(from) && isInteger(to)) return "integer";
  if (isThin(from)) return isThin(to) ? "pointer" : isUnsigned(to) ? "to-address" : null;
  return isUnsigned(from) && isThin(to) ? "from-address" : null;
}
