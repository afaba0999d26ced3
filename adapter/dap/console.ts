/** The worker's events. Output is gathered for each slice, and holds the program back when the client is slow. */
import type { Notice, Outcome } from "../../interpreter";
import { alterationNote, type Alteration } from "../../interpreter/debug";
import type { Job } from "../../runner/jobs/types";
import { Allowance } from "../../runner/report/allowance";
import { relativeTo, toRun } from "../../runner/report/model";
import { sourcesIn } from "../../runner/report/sources";
import { tellNotice, tellRun, type Style } from "../../runner/report/terminal";
import { painter } from "../../runner/report/text";

type Category = "stdout" | "stderr" | "console" | "important";

const MOST_UNTAKEN = 8;
/** For each stream, so that a flood on one leaves room for a panic's message on another. */
export const MOST_OUTPUT = 1 << 22;

function endingOf({ name, location, mode, options }: Job, code: number): string {
  if (location === undefined && options.onlyTest === null) return `The program exited with code ${code}.`;
  // A test's runner knows of `should_panic`, and a doc test has none.
  const mustFail = mode === "should panic" && options.onlyTest === null;
  return `The test \`${name}\` ${(code !== 0) === mustFail ? "passed" : "failed"}.`;
}

export class Console {
  readonly style: Style;
  private readonly allowances = {
    stdout: new Allowance(MOST_OUTPUT),
    stderr: new Allowance(MOST_OUTPUT),
    console: new Allowance(MOST_OUTPUT),
  };
  private category: Category = "console";
  private text = "";
  private untaken = 0;

  constructor(
    private readonly send: (event: string, body?: unknown) => void,
    private readonly folder: string,
  ) {
    this.style = { sources: sourcesIn(folder), paint: painter(false), backtrace: "short" };
  }

  get isBehind(): boolean {
    return this.untaken > MOST_UNTAKEN;
  }

  taken(): void {
    this.untaken--;
  }

  say(text: string, category: Category = "console"): void {
    if (category !== this.category) this.flush();
    this.category = category;
    this.text += text;
  }

  /** For what the program may repeat without end. */
  write(stream: keyof Console["allowances"], output: string | Uint8Array): void {
    const text = this.allowances[stream].admit(output, stream !== this.category);
    if (text !== "") this.say(text, stream);
  }

  notify(notice: Notice): void {
    this.write("console", `${tellNotice(relativeTo(notice, this.folder), this.style)}\n`);
  }

  /** Tells how the run ended, as the command line does, and gives the code that it would exit with. */
  conclude(job: Job, outcome: Outcome, alterations: readonly Alteration[]): number {
    if (outcome.kind === "exit") {
      this.say(`${endingOf(job, outcome.code)} No undefined behaviour was found.\n`);
      if (alterations.length > 0) this.say(`note: ${alterationNote(alterations)}\n`);
      return outcome.code;
    }
    const result = { job, status: outcome.kind, outcome, output: "", steps: 0, seconds: 0 };
    const run = toRun(result, { kind: "program", title: job.name, root: job.path, selector: [] }, [], this.folder);
    for (const paragraph of tellRun(run, this.style)) this.say(`${paragraph}\n`, "stderr");
    return run.exitCode;
  }

  flush(): void {
    if (this.text === "") return;
    this.untaken++;
    this.send("output", { category: this.category, output: this.text });
    this.text = "";
  }

  event(event: string, body?: unknown): void {
    this.flush();
    this.send(event, body);
  }
}
