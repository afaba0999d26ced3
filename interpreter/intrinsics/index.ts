import type { Program } from "../machine/program";
import type { IntrinsicFunction } from "../ir/items";
import { atomics } from "./atomics";
import { c } from "./c";
import { control } from "./control";
import type { Intrinsic, IntrinsicCall } from "./define";
import { floats } from "./floats";
import { integers } from "./integers";
import { memory } from "./memory";
import { checkSignature } from "./signatures";
import { arithmetic } from "./simd/arithmetic";
import { movement } from "./simd/movement";
import { variadic } from "./variadic";

export const tables = [atomics, c, control, floats, integers, memory, arithmetic, movement, variadic];

function checking<Made>(make: (call: IntrinsicCall) => Made): (call: IntrinsicCall) => Made {
  return (call) => {
    checkSignature(call);
    return make(call);
  };
}

export function findIntrinsic(program: Program, item: IntrinsicFunction): Intrinsic | undefined {
  if (program.options.useIntrinsicFallbacks && item.anyFallback !== null) return undefined;
  const found = tables.find((table) => Object.hasOwn(table, item.intrinsic))?.[item.intrinsic];
  return found && ("suspends" in found ? { suspends: checking(found.suspends) } : checking(found));
}
