/** Work that is done in slices. It yields between them, and yields `idle` while it can only wait for the host. */
export type Task<Result> = Generator<"busy" | "idle", Result, void>;

/** Does all of a task that never waits for the host. */
export function complete<Result>(task: Task<Result>): Result {
  for (;;) {
    const next = task.next();
    if (next.done) return next.value;
  }
}
