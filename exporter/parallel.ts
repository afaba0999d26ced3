/** Empties the queue, with `width` items under way at once. */
export async function inParallel<T>(queue: T[], width: number, work: (item: T) => Promise<void>): Promise<void> {
  const lane = async (): Promise<void> => {
    for (let item = queue.shift(); item !== undefined; item = queue.shift()) await work(item);
  };
  await Promise.all(Array.from({ length: Math.min(width, queue.length) }, lane)).finally(() => queue.splice(0));
}
