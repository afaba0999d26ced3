/** The limit on a heap, on a computer with 64 GiB, where Electron's own limit is the lower. */
import { afterEach, expect, test, vi } from "vitest";
import { usableHeap } from "../../../../runner/host/memory";
import { MemoryGauge } from "../../../../runner/workers/memory-gauge";

const MiB = 2 ** 20;
const heap = vi.hoisted(() => ({ used_heap_size: 0, external_memory: 0, heap_size_limit: 2 ** 35 }));
vi.mock("node:v8", async (original) => ({ ...(await original<object>()), getHeapStatistics: () => heap }));
vi.mock("node:os", async (original) => ({ ...(await original<object>()), totalmem: () => 2 ** 36 }));
vi.mock("node:fs", async (original) => ({ ...(await original<object>()), readFileSync: () => "" }));
vi.spyOn(process, "constrainedMemory").mockReturnValue(0);
afterEach(() => void Reflect.deleteProperty(process.versions, "electron"));

function complaintAt(mebibytes: number): string | undefined {
  heap.used_heap_size = mebibytes * MiB;
  return new MemoryGauge(undefined).complaint();
}

test("under Node, a heap may have half of the memory", () => {
  expect([usableHeap() / MiB, complaintAt(5000)]).toEqual([32768, undefined]);
});

test("under Electron, a run ends well before 4 GiB, whatever limit V8 names, and is told where it can have more", () => {
  Object.assign(process.versions, { electron: "34.5.1" });
  expect([usableHeap() / MiB, complaintAt(2600)]).toEqual([3584, undefined]);
  expect(complaintAt(2700)).toMatch(/memory limit of 2688 MiB, .*VS Code.*Node/);
});
