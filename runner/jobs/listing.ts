/** One suite's listing as libtest would print it, though each test ran in a machine of its own. */
import { injectionNote } from "../report/injected";
import { injectedInto, stopOf } from "../report/model";
import { findingIdentity, stopIdentity } from "../report/sameness";
import { counted, neutralise, oneLine } from "../report/text";
import type { Job, JobResult, ListingOptions, Suite } from "./types";

export function passed({ status }: JobResult): boolean {
  return status === "ok" || status === "ignored";
}

/** Why a test that did not simply fail is listed as failed. */
function cause({ outcome, status }: JobResult): string | undefined {
  if (outcome?.kind === "finding")
    return `finding: ${[...new Set(outcome.findings.map(({ kind }) => kind))].join(", ")}`;
  if (status === "unsupported" || status === "limit") return `no verdict: ${status}`;
  return status === "internal" ? "a fault in mirscope" : status === "bad-input" ? "bad input" : undefined;
}

function explanation({ outcome, message }: JobResult): string[] {
  if (!outcome || outcome.kind === "exit") return message === undefined ? [] : [message];
  return [outcome.kind === "finding" ? outcome.findings.map((one) => one.message).join("\n") : outcome.remark.message];
}

function injectionNotes(result: JobResult): string[] {
  return injectedInto(result, process.cwd()).map(injectionNote);
}

/** Equal for tests that had the same findings or the same stop. */
function problemOf({ outcome }: JobResult): string | undefined {
  if (outcome?.kind === "finding") return outcome.findings.map(findingIdentity).join();
  const stop = stopOf(outcome);
  return stop && stopIdentity(stop);
}

/** libtest's JSON has spaces in it, and some of its readers rely on them. */
function jsonLine(fields: Record<string, string | number | undefined>): string {
  const members = Object.entries(fields).filter(([, value]) => value !== undefined);
  return `{ ${members.map(([name, value]) => `"${name}": ${JSON.stringify(value)}`).join(", ")} }\n`;
}

export function testList(jobs: readonly Job[], { format }: ListingOptions): string {
  const lines = jobs.map(({ name }) => `${oneLine(name)}: test\n`).join("");
  return format === "terse" ? lines : `${lines}${lines && "\n"}${counted(jobs.length, "test")}, 0 benchmarks\n`;
}

const colours = { ok: 32, ignored: 33, failed: 31 };
const terseColumns = 87;

export class Listing {
  private readonly results: JobResult[] = [];
  private readonly started = performance.now();
  private column = 0;

  constructor(
    private readonly suite: Suite,
    private readonly total: number,
    private readonly options: ListingOptions,
    /** The test under which each problem was explained, in this listing or an earlier one of the check. */
    private readonly explained = new Map<string, string>(),
  ) {}

  private paint(text: string, colour: keyof typeof colours): string {
    return this.options.color ? `\x1b[${colours[colour]}m${text}\x1b[0m` : text;
  }

  start(): string {
    if (this.options.format === "json") return jsonLine({ type: "suite", event: "started", test_count: this.total });
    return `\nrunning ${counted(this.total, "test")}\n`;
  }

  /** A test that ran with several seeds comes once, with its worst result. */
  add(result: JobResult): string {
    this.results.push(result);
    if (this.options.format === "json") return this.json(result);
    return this.options.format === "terse" ? this.terse(result) : this.pretty(result);
  }

  private verdict(result: JobResult): string {
    const { status, message } = result;
    if (status === "ok") return this.paint("ok", "ok");
    if (status === "ignored") return this.paint(message ? `ignored, ${oneLine(message)}` : "ignored", "ignored");
    return this.paint("FAILED", "failed") + (cause(result) ? ` (${cause(result)})` : "");
  }

  private pretty(result: JobResult): string {
    const { name, mode } = result.job;
    const shown = mode && result.status !== "ignored" ? `${name} - ${mode}` : name;
    return `test ${oneLine(shown)} ... ${this.verdict(result)}\n`;
  }

  private terse(result: JobResult): string {
    const endLine = (done: number): string => {
      this.column = 0;
      return ` ${done}/${this.total}\n`;
    };
    if (!passed(result)) {
      return `${this.column > 0 ? endLine(this.results.length - 1) : ""}${oneLine(result.job.name)} --- ${this.verdict(result)}\n`;
    }
    const mark = result.status === "ok" ? this.paint(".", "ok") : this.paint("i", "ignored");
    return ++this.column === terseColumns ? mark + endLine(this.results.length) : mark;
  }

  private json(result: JobResult): string {
    const { name } = result.job;
    const event = passed(result) ? result.status : "failed";
    const stdout = ((event === "failed" || this.options.showOutput) && result.output) || undefined;
    const message = [...explanation(result), ...injectionNotes(result)].join("\n") || undefined;
    return (
      jsonLine({ type: "test", event: "started", name }) + jsonLine({ type: "test", name, event, stdout, message })
    );
  }

  /** A finding or a stop is explained under the first test that had it. */
  private notes(result: JobResult): string[] {
    if (passed(result)) return [];
    const problem = problemOf(result);
    const first = problem === undefined ? undefined : this.explained.get(problem);
    if (problem !== undefined && first === undefined) this.explained.set(problem, result.job.name);
    const repeat = result.output === "" ? [] : [`it ends as \`${first}\` does`];
    return [...(first === undefined ? explanation(result) : repeat), ...injectionNotes(result)];
  }

  private section(title: string, results: readonly JobResult[]): string {
    const outputs = results.map((result) => {
      const notes = this.notes(result).map((note) => `note: ${neutralise(note)}\n`);
      const text = result.output + (notes.length > 0 && /[^\n]$/.test(result.output) ? "\n" : "") + notes.join("");
      return text && `---- ${oneLine(result.job.name)} stdout ----\n${text}\n`;
    });
    const details = outputs.join("");
    const names = results.map(({ job }) => `    ${oneLine(job.name)}\n`).join("");
    return `\n${title}:\n${details && `\n${details}`}\n${title}:\n${names}`;
  }

  end(): string {
    const successes = this.results.filter(({ status }) => status === "ok");
    const failures = this.results.filter((result) => !passed(result));
    const ignored = this.results.length - successes.length - failures.length;
    const counts = { passed: successes.length, failed: failures.length, ignored, measured: 0 };
    const seconds = (performance.now() - this.started) / 1000;
    const { filteredOut } = this.suite;
    const event = failures.length > 0 ? "failed" : "ok";
    if (this.options.format === "json") {
      return jsonLine({ type: "suite", event, ...counts, filtered_out: filteredOut, exec_time: seconds });
    }
    const tally = Object.entries(counts).map(([what, number]) => `${number} ${what}; `);
    return (
      (this.options.showOutput ? this.section("successes", successes) : "") +
      (failures.length > 0 ? this.section("failures", failures) : "") +
      `\ntest result: ${this.paint(event === "ok" ? "ok" : "FAILED", event)}. ${tally.join("")}` +
      `${filteredOut} filtered out; finished in ${seconds.toFixed(2)}s\n\n`
    );
  }
}
