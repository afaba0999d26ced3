import { expect, test } from "vitest";
import { shareOut } from "../../../../runner/fuzz/share-out";

const files = (count: number, size = 1) => Array.from({ length: count }, (_, id) => ({ id, size }));
const { signal } = new AbortController();

test.each([1, 5, Infinity])("each file is done once, when a batch gets through %d", async (most) => {
  const done: number[] = [];
  await shareOut(files(1000), 3, signal, async (batch) => {
    const taken = batch.slice(0, most);
    done.push(...taken.map(({ id }) => id));
    return taken.length;
  });
  expect(done.sort((a, b) => a - b)).toEqual(files(1000).map(({ id }) => id));
});

test("small files go in large batches, and large ones alone", async () => {
  const largest = async (size: number) => {
    const lengths: number[] = [];
    await shareOut(files(5000, size), 2, signal, async ({ length }) => (lengths.push(length), length));
    return Math.max(...lengths);
  };
  expect([await largest(100), await largest(5 << 20)]).toEqual([256, 1]);
});

test("no batch starts after an abort", async () => {
  const stop = new AbortController();
  let batches = 0;
  await shareOut(files(1000), 1, stop.signal, async () => (batches++, stop.abort(), 0));
  expect(batches).toBe(1);
});
