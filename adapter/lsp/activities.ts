/** Everything that builds or runs goes through here, which gives it progress, cancelling and the matter of trust. */
import type { CancellationToken } from "vscode-languageserver";
import { type Context, type Progress, setUp, type SetupPlan, ToolError } from "../../exporter";
import type { Settings } from "../../runner/options";
import type { Work } from "../protocol/editor";
import type { Client } from "./client";
import { Failure } from "./failure";

export class Cancelled extends Error {}

export interface Activity {
  context: Context & { signal: AbortSignal };
  report(detail: string, fraction?: number): void;
  /** Sets up what is missing for a target and a version of Rust, after asking. */
  prepare(wanted: Pick<Settings, "target" | "rust">): Promise<void>;
}

export interface ActivityOptions {
  title: string;
  token?: CancellationToken;
  /** An earlier activity with the same key is cancelled, and has ended before this one starts. */
  key?: string;
  /** The user did not ask for it, so it asks the user nothing. */
  unprompted?: boolean;
}

interface Running {
  key: string | undefined;
  controller: AbortController;
  work: Work;
  done: Promise<unknown>;
}

const PROGRESS_PAUSE_MS = 100;

export class Activities {
  private readonly running = new Set<Running>();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly client: Client) {}

  /** Resolves once their tools and workers have stopped. */
  async cancel(which: (running: Running) => boolean = () => true): Promise<void> {
    const chosen = [...this.running].filter(which);
    for (const { controller } of chosen) controller.abort(new Cancelled());
    await Promise.allSettled(chosen.map(({ done }) => done));
  }

  /** Rejects with `Cancelled` if it was, whatever `work` made of that. */
  async run<T>(options: ActivityOptions, work: (activity: Activity) => Promise<T>): Promise<T> {
    if (this.client.options.trusted === false) {
      throw new Failure("trust", "nothing is built or run in an untrusted workspace, since cargo runs build scripts");
    }
    const { title, token, key } = options;
    const controller = new AbortController();
    const stop = (): void => controller.abort(new Cancelled());
    if (token?.isCancellationRequested) stop();
    const listening = token?.onCancellationRequested(stop);
    const earlier = this.cancel((other) => key !== undefined && other.key === key);
    const done: Promise<T> = earlier.then(() => this.perform(running, options, work));
    const running: Running = { key, controller, work: { title, setUp: false }, done };
    this.running.add(running);
    this.showWork();
    try {
      return await done.finally(() => controller.signal.throwIfAborted());
    } finally {
      listening?.dispose();
      this.running.delete(running);
      this.showWork();
    }
  }

  private async perform<T>(
    running: Running,
    options: ActivityOptions,
    work: (activity: Activity) => Promise<T>,
  ): Promise<T> {
    const { client } = this;
    const { controller } = running;
    const { signal } = controller;
    signal.throwIfAborted();
    const bar = client.options.extension ? undefined : await client.connection.window.createWorkDoneProgress();
    bar?.begin(options.title, undefined, undefined, true);
    bar?.token.onCancellationRequested(() => controller.abort(new Cancelled()));
    const show = (progress: Progress, isSetUp: boolean): void => {
      running.work = { ...progress, setUp: isSetUp };
      bar?.report(progress.detail ?? progress.title);
      this.timer ??= setTimeout(() => this.showWork(), PROGRESS_PAUSE_MS);
    };
    const withdrawn = new Promise<boolean>((resolve) => signal.addEventListener("abort", () => resolve(false)));
    const consent = async (plan: SetupPlan): Promise<boolean> => {
      const agreed = await Promise.race([client.consent(plan), withdrawn]);
      // Another editor may have had no way to ask, so its user is told how to set up.
      // Where there is a toolchain already, the check goes on with that one.
      if (!agreed && client.options.extension && plan.reason === undefined) controller.abort(new Cancelled());
      return agreed;
    };
    const context: Activity["context"] = {
      signal,
      log: (text) => client.log(text),
      progress: (progress) => show(progress, progress.setUp ?? false),
      consent: options.unprompted ? undefined : consent,
      usingRust(rust) {
        client.showStatus({ rust });
        if (running.work.setUp) show({ title: options.title }, false);
      },
    };
    const prepare: Activity["prepare"] = async ({ target, rust }) => {
      try {
        await setUp(target === undefined ? [] : [target], {
          ...context,
          rust,
          progress: (progress) => show(progress, true),
        });
      } catch (error) {
        throw error instanceof ToolError ? new Failure("toolchain", error.message) : error;
      }
      if (running.work.setUp) show({ title: options.title }, false);
    };
    try {
      const report = (detail: string, fraction?: number): void =>
        show({ title: options.title, detail, fraction }, false);
      return await work({ context, prepare, report });
    } finally {
      bar?.done();
    }
  }

  private showWork(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const all = [...this.running].map(({ work }) => work);
    this.client.showStatus({ work: all.find((work) => work.setUp) ?? all.at(-1) });
  }
}
