/** Deals files out to workers in batches: large ones of quick inputs, to save messages, and small ones of slow inputs. */

const firstBatch = 8;
const mostFiles = 256;
const mostBytes = 1 << 22;

/** `run` gives how many of a batch it has done. The rest are dealt out again. */
export async function shareOut<File extends { size: number }>(
  files: readonly File[],
  workers: number,
  signal: AbortSignal,
  run: (batch: File[]) => Promise<number>,
): Promise<void> {
  const waiting = files.toReversed();
  const running = new Set<Promise<void>>();
  let room = firstBatch;

  const take = (): File[] => {
    const share = Math.min(room, mostFiles, Math.ceil(waiting.length / workers / 2));
    const batch: File[] = [];
    for (let bytes = 0; batch.length < share && bytes < mostBytes; bytes += batch[batch.length - 1].size)
      batch.push(...waiting.splice(-1));
    return batch;
  };
  const start = (batch: File[]): void => {
    const ended = run(batch).then((done) => {
      running.delete(ended);
      waiting.push(...batch.slice(done).reverse());
      room = 2 * Math.max(done, 1);
    });
    running.add(ended);
  };

  for (;;) {
    // One more batch than there are workers, so that none of them waits while files are read.
    while (waiting.length > 0 && running.size <= workers && !signal.aborted) start(take());
    if (running.size === 0) return;
    await Promise.race(running);
  }
}
