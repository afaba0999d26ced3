/** The part of a signature that is not types. Functions state it, and so do the calls that name no function. */
import type { FunctionItem } from "../items";
import type { Attributes } from "../text/attributes";
import type { Signature } from "../types";

export type Convention = Pick<Signature, "convention" | "unwinds" | "fixed">;

export const CONVENTION = ["abi", "nounwind", "fixed"];

export function readConvention(attributes: Attributes, otherwise: string): Convention {
  return {
    convention: attributes.string("abi") ?? otherwise,
    unwinds: !attributes.has("nounwind"),
    fixed: attributes.count("fixed"),
  };
}

/** Every function that the readers make has one. */
export const conventionOf = (item: FunctionItem): Convention =>
  (item as FunctionItem & { readonly convention: Convention }).convention;
