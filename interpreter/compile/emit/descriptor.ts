/**
 * Generated source holds only numbers. Every other thing that it uses is a captured constant: an object that is passed
 * to the source as a parameter. A descriptor says how to make one. It can be written as JSON, so that a compiled function
 * can be cached and used again without reading its body. `compile/captures.ts` makes the objects.
 */
import type { BorrowKind } from "../../borrows/model";
import type { Int } from "../../common/integers";
import type { DefinedFunction, FunctionItem } from "../../ir/items";
import type { CoroutineType, EnumType, PointerType, Signature, Type } from "../../ir/types";

/** By kind, what the object is made from. */
export interface DescriptorArguments {
  /** Plain data, or an item of the module. */
  itself: [value: unknown];
  codec: [type: Type];
  /** A codec that reads a pointer without validating it. */
  bare: [type: PointerType];
  tags: [type: EnumType | CoroutineType];
  width: [size: number, signed: boolean];
  nan: [bits: Int];
  borrow: [kind: BorrowKind, pointee: Type, protect: boolean];
  link: [item: FunctionItem, signature: Signature];
  exactLink: [item: FunctionItem];
  fusion: [item: DefinedFunction, head: number | null];
  /** The counts of how often each block was branched to. */
  arms: [item: DefinedFunction, blocks: number];
  /** The program-wide number of a function's site. */
  site: [item: DefinedFunction, site: number];
  pointerCall: [item: DefinedFunction, site: number, signature: Signature];
  virtualCall: [signature: Signature, slot: number];
}

export type Descriptor = {
  [Kind in keyof DescriptorArguments]: [Kind, ...DescriptorArguments[Kind]];
}[keyof DescriptorArguments];
