import type { Program } from "../compile/program";
import type { IntrinsicFunction } from "../ir/items";
import { atomics } from "./atomics";
import { control } from "./control";
import type { Intrinsic } from "./define";
import { floats } from "./floats";
import { integers } from "./integers";
import { memory } from "./memory";
import { arithmetic } from "./simd/arithmetic";
import { movement } from "./simd/movement";
import { variadic } from "./variadic";

const tables = [atomics, control, floats, integers, memory, arithmetic, movement, variadic];

export function findIntrinsic(program: Program, item: IntrinsicFunction): Intrinsic | undefined {
  if (program.options.useIntrinsicFallbacks && item.anyFallback !== null) return undefined;
  return tables.find((table) => Object.hasOwn(table, item.intrinsic))?.[item.intrinsic];
}
