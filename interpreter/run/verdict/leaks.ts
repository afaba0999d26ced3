import type { Allocation } from "../../common/allocation";
import { describeAllocation } from "../../common/describe";
import { countBytes } from "../../common/fault";
import type { Finding } from "../../common/finding";
import type { Lives } from "../../findings/history";
import { relatedAt, remarkAt, type Moment } from "../../findings/remark";
import type { Machine } from "../../machine/machine";
import { reach } from "../../memory/reach";

/** The blocks that were not freed, and that no static can reach. */
export function leaked(m: Machine): Allocation[] {
  const candidates = [...m.heap].filter(({ kind }) => kind !== "runtime" && kind !== "mmap");
  if (candidates.length === 0) return [];
  const { allocations } = reach([[...m.globals.values()], m.roots], false);
  return candidates.filter((allocation) => !allocations.has(allocation));
}

/** One finding for each place that allocated. */
export function tellLeaks(m: Machine, blocks: readonly Allocation[], history: Lives | null): Finding[] {
  const byPlace = new Map<string, { moment: Moment; blocks: Allocation[] }>();
  for (const block of blocks) {
    const moment = history?.allocatedAt.get(block.id) ?? {
      stack: [],
      position: { step: 0, statement: 0 },
      thread: "main",
    };
    const key = JSON.stringify(relatedAt(moment, "allocated", "").at(0)?.location ?? null);
    const group = byPlace.get(key) ?? { moment, blocks: [] };
    byPlace.set(key, group);
    group.blocks.push(block);
  }
  return [...byPlace.values()].map(({ moment, blocks }) => {
    const size = countBytes(blocks.reduce((sum, block) => sum + block.size, 0));
    const what =
      blocks.length === 1
        ? `${describeAllocation(blocks[0])} of ${size} is`
        : `${blocks.length} blocks of ${size} in all are`;
    const notes = [
      "nothing that a static can reach points to it when the program ends; `-Zmiri-ignore-leaks` turns this check off",
    ];
    return { kind: "leak", ...remarkAt(m, moment, `${what} never freed`, "allocated here", notes) };
  });
}
