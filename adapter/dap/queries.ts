/** Requests that take several slices. The one with the fewest so far goes next, so none waits behind a slow one. */
import type { Task } from "../../interpreter/debug";
import { cancelled, failureOf } from "./failures";
import type { Reply } from "./messages";

/** A request that is answered sooner than this shows no progress. */
const PROGRESS_AFTER_MS = 500;

interface Query {
  readonly seq: number;
  readonly task: Task<unknown>;
  /** The stop at which it came, and which it concerns. */
  readonly stop: unknown;
  readonly started: number;
  slices: number;
  /** What the client was last told, once it has been. */
  percentage?: number;
}

const progressIdOf = ({ seq }: Query): string => `request-${seq}`;

export class Queries {
  /** Whether the client takes progress events. */
  showsProgress = false;
  private pending: Query[] = [];
  private current: Query | undefined;

  constructor(private readonly send: (message: Reply) => void) {}

  get isEmpty(): boolean {
    return this.pending.length === 0;
  }

  /** Does the first slice at once, which is all that most need. */
  add(seq: number, task: Task<unknown>, stop: unknown): void {
    this.pending.push({ seq, task, stop, started: performance.now(), slices: 0 });
    this.advance();
  }

  advance(): void {
    const query = (this.current = this.pending.reduce((best, one) => (one.slices < best.slices ? one : best)));
    query.slices++;
    try {
      const { done, value } = query.task.next();
      if (done) this.finish(query, { body: value });
    } catch (error) {
      this.finish(query, { failure: failureOf(error) });
    }
    this.current = undefined;
  }

  /** For the task that is running to say how far it is, from 0 to 1. */
  progress(fraction: number): void {
    const query = this.current;
    if (!this.showsProgress || query === undefined || performance.now() - query.started < PROGRESS_AFTER_MS) return;
    const [progressId, percentage] = [progressIdOf(query), Math.floor(100 * Math.min(Math.max(fraction, 0), 1))];
    if (query.percentage === undefined) {
      const message = "Running again to find what happened";
      const body = { progressId, title: "mirscope", message, percentage, requestId: query.seq, cancellable: true };
      this.send({ kind: "event", event: "progressStart", body });
    } else if (percentage > query.percentage)
      this.send({ kind: "event", event: "progressUpdate", body: { progressId, percentage } });
    query.percentage = Math.max(query.percentage ?? 0, percentage);
  }

  cancel({ requestId, progressId }: { requestId?: number; progressId?: string }): void {
    this.cancelWhere((query) => query.seq === requestId || progressIdOf(query) === progressId);
  }

  /** Cancels those of any other stop. */
  keepOnly(stop: unknown): void {
    this.cancelWhere((query) => query.stop !== stop);
  }

  private cancelWhere(isMeant: (query: Query) => boolean): void {
    for (const query of this.pending.filter(isMeant)) this.finish(query, { failure: cancelled });
  }

  private finish(query: Query, answer: Pick<Extract<Reply, { kind: "response" }>, "body" | "failure">): void {
    this.pending = this.pending.filter((other) => other !== query);
    if (query.percentage !== undefined)
      this.send({ kind: "event", event: "progressEnd", body: { progressId: progressIdOf(query) } });
    this.send({ kind: "response", seq: query.seq, ...answer });
  }
}
