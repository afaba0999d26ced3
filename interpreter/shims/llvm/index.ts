/** Finding an LLVM intrinsic. The tables are large and few programs need them, so each is built at first use. */
import { countOnes } from "../../common/bits";
import { widthOfSize } from "../../common/integers";
import type { TargetInfo } from "../../ir/items";
import type { Shim, Shims } from "../define";
import { aarch64 } from "./aarch64";
import { instruction, laneSize, type NarrowView, type WideView } from "./define";
import { loongarch } from "./loongarch";
import { x86Crypto } from "./x86-crypto";
import { x86Floats } from "./x86-floats";
import { x86Integers } from "./x86-integers";
import { x86Processor } from "./x86-processor";
import { x86Scalars } from "./x86-scalars";
import { x86Strings } from "./x86-strings";

function x86(): Shims {
  return { ...x86Floats(), ...x86Integers(), ...x86Strings(), ...x86Crypto(), ...x86Scalars(), ...x86Processor() };
}

const families = [
  { prefix: "llvm.x86.", arches: ["x86", "x86_64"], build: x86 },
  { prefix: "llvm.aarch64.", arches: ["aarch64", "arm64ec"], build: aarch64 },
  { prefix: "llvm.loongarch.", arches: ["loongarch32", "loongarch64"], build: loongarch },
];
const built = new Map<string, Shims>();

/** A hint, which may name any address. */
const prefetch = instruction(["ptr", "int", "int", "int"], "value", () => null);

function countBits(view: NarrowView | WideView): Shim {
  const width = widthOfSize(laneSize(view), false);
  return instruction([view], view, (lanes) => lanes.map((lane) => countOnes(lane, width)));
}

export function findLlvmIntrinsic(target: TargetInfo, symbol: string): Shim | undefined {
  if (symbol === "llvm.prefetch" || symbol === "llvm.prefetch.p0") return prefetch;
  const counted = /^llvm\.ctpop\.v\d+i(8|16|32|64)$/.exec(symbol);
  if (counted !== null) return countBits(`u${counted[1]}` as NarrowView | WideView);
  const family = families.find(({ prefix, arches }) => symbol.startsWith(prefix) && arches.includes(target.arch));
  if (family === undefined) return undefined;
  const table = built.get(family.prefix) ?? family.build();
  built.set(family.prefix, table);
  const name = symbol.slice(family.prefix.length);
  return Object.hasOwn(table, name) ? table[name] : undefined;
}
