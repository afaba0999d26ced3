/** Why and where a run failed that has no finding. The words are the program's own, and the place is the machine's. */
import type { Related, Remark } from "../../interpreter";
import type { JobResult } from "../../runner/jobs";
import { injectedBefore, injectionNote } from "../../runner/report/injected";
import { siteOf } from "../../runner/report/related";
import type { Problem } from "./results";

const LONGEST_MESSAGE = 2000;

/** How std starts the message of a panic and that of an `Err` from `main` or a test, and the test runner its complaints. */
const START =
  /^(?:(?:thread '.*' (?:\(\d+\) )?)?panicked at (.+):(\d+):\d+:\n|note: (?=test did not panic|the panic's message|the panic has no))|(?<![\w:])(Error: )/gm;
const END = /\nnote: run with `RUST_BACKTRACE|\nstack backtrace:/;

interface Printed {
  kind: "panic" | "error" | "note";
  text: string;
  file?: string;
  line?: number;
}

function printedIn(output: string): Printed[] {
  const starts: RegExpExecArray[] = [];
  for (const match of output.matchAll(START)) {
    const last = starts.at(-1);
    // A panic's message may quote an error. Only the first panic of a run has a line after it that marks its end.
    const isQuoted = match[3] && last?.[1] && !END.test(output.slice(last.index, match.index));
    if (!isQuoted) starts.push(match);
  }
  return starts.map(({ 0: head, 1: file, 2: line, 3: error, index }, at) => {
    const [body] = output.slice(index + head.length, starts.at(at + 1)?.index).split(END, 1);
    const whole = body.trimEnd();
    const text = whole.length > LONGEST_MESSAGE ? `${whole.slice(0, LONGEST_MESSAGE)}…` : whole;
    return file ? { kind: "panic", text, file, line: Number(line) } : { kind: error ? "error" : "note", text };
  });
}

/** A panic's message names its file from the workspace's root. */
function isAt({ backtrace }: Remark, { file = "", line = 0 }: Printed): boolean {
  const tail = file.replaceAll("\\", "/").replace(/^(\.\.?\/)+/, "");
  return backtrace.some(
    ({ location }) =>
      location.file.replaceAll("\\", "/").endsWith(tail) && location.line <= line && line <= location.endLine,
  );
}

/** The frames of the panic machinery are left out. */
function panicRemark(panic: Remark | undefined, message: string): Remark {
  if (!panic) return { message, label: "", related: [], notes: [], backtrace: [] };
  const start = Math.max(
    panic.backtrace.findIndex(({ std }) => !std),
    0,
  );
  return {
    ...panic,
    message,
    label: "it panics here",
    notes: [],
    related: [],
    backtrace: panic.backtrace.slice(start),
  };
}

function causeOf({
  outcome,
  measurements,
  message,
  job,
  errorOutput = "",
}: JobResult): Pick<Problem, "code" | "remark"> {
  const panics = measurements?.panics ?? [];
  const exitCode = outcome?.kind === "exit" ? outcome.code : 0;
  const printed = printedIn(errorOutput);
  const last = printed.at(-1);
  const failed = (text: string, code = "failed") => ({ code, remark: panicRemark(undefined, text) });
  if (last?.kind === "error" && (exitCode === 1 || (exitCode === 101 && job.options.onlyTest !== null))) {
    return failed(`it returned an error: ${last.text}`);
  }
  if (exitCode !== 101) return failed(message ?? "it failed", exitCode === 0 ? "failed" : "exit");
  if (last?.kind === "note") return failed(last.text.replace(/(?<=^test did not panic as expected) at .*/, ""));

  const told = printed.filter(({ kind }) => kind === "panic");
  const cause = told.at(-1);
  const panic = panics.findLast((one) => cause && isAt(one, cause)) ?? panics.at(-1);
  if (!panic && !cause) return failed("it exited with code 101", "exit");
  const remark = panicRemark(panic, cause ? `panicked: ${cause.text}` : "panicked");
  // The panic of a thread that is joined comes before the one that ends the run.
  remark.related = told.slice(0, -1).flatMap((earlier): Related[] => {
    const other = panics.findLast((one) => one.thread !== panic?.thread && isAt(one, earlier));
    const location = other && siteOf(other);
    const label = `before that, another thread panicked: ${earlier.text.split("\n")[0]}`;
    return location ? [{ role: "running", label, location, backtrace: [] }] : [];
  });
  return { code: "panic", remark };
}

export function failureProblem(result: JobResult): Problem {
  const { code, remark } = causeOf(result);
  return { kind: "failure", code, remark: { ...remark, notes: injectedBefore(result.outcome).map(injectionNote) } };
}
