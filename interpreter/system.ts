/** What a program may ask of the computer when isolation is off. Questions and answers are plain data. */

/** A failure, by the POSIX name of its error number, such as `ENOENT`. */
export type ErrorName = `E${string}`;

export function failed(answer: unknown): answer is ErrorName {
  return typeof answer === "string";
}

export interface SystemCalls {
  /** In nanoseconds. */
  time(clock: "monotonic" | "realtime"): bigint;
  random(count: number): Uint8Array;
  processId(): number;
  isTerminal(stream: "stdin" | "stdout" | "stderr"): boolean;
}

export interface System {
  readonly calls: SystemCalls;
}
