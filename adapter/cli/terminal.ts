/** The process's two output streams, the line of progress under them, and Ctrl-C. */
import { once } from "node:events";
import { isatty } from "node:tty";
import type { Context, SetupPlan } from "../../exporter";
import type { Settings } from "../../runner/options";
import { oneLine, painter, usesColor, width, type Paint } from "../../runner/report/text";

type Stream = "stdout" | "stderr";

const lineFeed = 10;
/** A log has no line of progress, and some CI services end a job that has been silent for ten minutes. */
const longestSilenceMs = 60_000;

export class Terminal {
  private settings: Pick<Settings, "color" | "quiet" | "yes"> = { color: "auto", quiet: false, yes: false };
  private readonly stop = new AbortController();
  private readonly opened = new Set<Stream>();
  private readonly closed = new Set<Stream>();
  /** Whether the line that standard error shows on is empty, but for the progress. */
  private atLineStart = true;
  private progressShown = false;
  /** Why standard output could not be written, though somebody wanted it. */
  lost: Error | undefined;

  /** From here on the settings apply, and Ctrl-C winds the work up instead of killing it. */
  begin(settings: Settings): void {
    this.settings = settings;
    const interrupt = (): void => (this.interrupted ? process.exit(130) : this.stop.abort());
    process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  }

  get signal(): AbortSignal {
    return this.stop.signal;
  }

  get interrupted(): boolean {
    return this.stop.signal.aborted;
  }

  colors(stream: Stream): boolean {
    return usesColor(this.settings.color, process[stream].isTTY, process.env);
  }

  get paint(): Paint {
    return painter(this.colors("stderr"));
  }

  get showsProgress(): boolean {
    return process.stderr.isTTY && process.env.TERM !== "dumb" && !this.settings.quiet;
  }

  /** The promise, if there is one, is kept when the reader has caught up. */
  write(stream: Stream, data: string | Uint8Array): Promise<void> | undefined {
    if (data.length === 0 || this.closed.has(stream)) return undefined;
    const output = process[stream];
    if (!this.opened.has(stream)) {
      this.opened.add(stream);
      output.on("error", (error: NodeJS.ErrnoException) => {
        this.closed.add(stream);
        if (stream === "stdout" && !["EPIPE", "EOF", "ECONNRESET"].includes(error.code ?? "")) this.lost ??= error;
      });
    }
    this.progress("");
    if (stream === "stderr" || output.isTTY) {
      this.atLineStart = typeof data === "string" ? data.endsWith("\n") : data[data.length - 1] === lineFeed;
    }
    const ignore = (): void => {};
    return output.write(data) || output.destroyed ? undefined : once(output, "drain").then(ignore, ignore);
  }

  /** Those whose reader has gone, as in `mirscope run | head`. */
  get readerless(): Stream[] {
    return [...this.closed].filter((stream) => stream !== "stdout" || this.lost === undefined);
  }

  /** Says something of mirscope's own, on lines of its own. */
  say(...lines: string[]): void {
    if (lines.length > 0) void this.write("stderr", `${this.atLineStart ? "" : "\n"}${lines.join("\n")}\n`);
  }

  warn(warnings: readonly string[]): void {
    this.say(...warnings.map((warning) => `${this.paint("warning", "warning")}: ${oneLine(warning)}`));
  }

  /** Replaces the line of progress. Any other output removes it. */
  progress(text: string): void {
    if (this.progressShown) process.stderr.write("\r\x1b[K");
    this.progressShown = text !== "" && this.showsProgress && this.atLineStart;
    if (!this.progressShown) return;
    const characters = [...oneLine(text)].slice(0, 500);
    while (characters.length > 0 && width(characters.join("")) >= (process.stderr.columns || 80)) characters.pop();
    process.stderr.write(this.paint("faint", characters.join("")));
  }

  async flush(): Promise<void> {
    this.progress("");
    const open = [...this.opened].filter((stream) => !this.closed.has(stream));
    await Promise.all(open.map((stream) => new Promise((done) => process[stream].write("", done))));
  }

  /** What set-up, rustc and cargo need from their caller. */
  context(): Context {
    let stage = "";
    let saidAt = 0;
    const canAsk = (): boolean => process.stdin.isTTY && process.stderr.isTTY;
    return {
      signal: this.signal,
      color: this.colors("stderr"),
      log: (text) => void this.write("stderr", text),
      consent: (plan) => this.consent(plan, canAsk()),
      terminal: [0, 1, 2].some(isatty),
      progress: ({ title, detail, fraction }) => {
        const status = [fraction !== undefined && `${Math.floor(fraction * 100)}%`, detail].filter(Boolean).join(" ");
        const isOverdue = !this.showsProgress && status !== "" && Date.now() - saidAt >= longestSilenceMs;
        if ((title !== stage || isOverdue) && !this.settings.quiet) {
          this.say(`${this.paint("good", "mirscope")}: ${title}${title === stage ? `: ${oneLine(status)}` : ""}`);
          saidAt = Date.now();
        }
        stage = title;
        this.progress(status);
      },
    };
  }

  private async consent({ heading, reason, steps, duration }: SetupPlan, canAsk: boolean): Promise<boolean> {
    this.say(
      heading !== undefined
        ? `${heading}:`
        : reason === undefined
          ? `mirscope needs to prepare its Rust toolchain, which takes ${duration}:`
          : `${oneLine(reason)}. mirscope can set up another version, which takes ${duration}:`,
      ...steps.map((step) => `  - ${step}`),
    );
    if (this.settings.yes) return true;
    if (!canAsk) {
      this.say("There is no terminal to ask on: `--yes` agrees to this.");
      return false;
    }
    const { createInterface } = await import("node:readline/promises");
    const reader = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
    const ended = once(reader, "close").then(() => "no");
    try {
      const answer = await Promise.race([reader.question("Go ahead? [Y/n] ", { signal: this.signal }), ended]);
      return /^(y|yes|)$/i.test(answer.trim());
    } finally {
      reader.close();
    }
  }
}
