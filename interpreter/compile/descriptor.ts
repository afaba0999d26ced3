/**
 * Instructions and generated source hold only numbers. Every other thing that they use is a captured constant: an object
 * that stands among the instructions, or is passed to the source as a parameter. A descriptor says how to make one. It can
 * be written as JSON, so that code can be cached and used again without reading its body. `compile/captures.ts` makes the objects.
 */
import type { BorrowKind } from "../borrows/model";
import type { Int } from "../common/integers";
import type { BinaryOperator, Constant } from "../ir/body";
import type { DefinedFunction, FunctionItem } from "../ir/items";
import type { CoroutineType, EnumType, PointerType, Signature, Type } from "../ir/types";

/** An operator with the types of its two sides, or a cast from one type to the other. */
export type OperatorArguments = [
  name: BinaryOperator | "Not" | "Neg" | "IntToInt" | "IntToFloat" | "FloatToInt" | "FloatToFloat",
  first: Type,
  second: Type,
];

/** A `pure` helper cannot fail. A `machine` one can, and takes the machine first. */
export type HelperStyle = "pure" | "fallible" | "machine";

export type CodecMethodName = "check" | "recheck" | "retag";

/** By kind, what the object is made from. */
export interface DescriptorArguments {
  /** Plain data, or an item of the module. */
  itself: [value: unknown];
  codec: [type: Type];
  method: [type: Type, name: CodecMethodName];
  /** A codec that reads a pointer without validating it. */
  bare: [type: PointerType];
  tags: [type: EnumType | CoroutineType];
  width: [size: number, signed: boolean];
  nan: [bits: Int];
  borrow: [kind: BorrowKind, pointee: Type, protect: boolean];
  operator: OperatorArguments;
  helper: [name: string, style: HelperStyle];
  /** The values that each arm of a switch takes. */
  cases: [values: readonly (readonly Int[])[]];
  /** A constant operand that has to be worked out in each run. */
  constant: [constant: Constant];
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
