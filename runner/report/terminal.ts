/** A finding or other remark, told as a story in the user's source. */
import type { BacktraceFrame, Finding, Notice, Related, Remark } from "../../interpreter";
import type { Settings } from "../options";
import { fullBacktrace, shortBacktrace } from "./backtrace";
import { storyLines } from "./explored";
import { fuzzParagraphs } from "./fuzz";
import { injectionNote } from "./injected";
import type { ReportRun } from "./model";
import { place } from "./paths";
import { gutterFor, snippet, type Mark } from "./snippet";
import type { Sources } from "./sources";
import { counted, neutralise, oneLine, type Paint, type Tone } from "./text";
import { threadLines } from "./threads";

export interface Style {
  sources: Sources;
  paint: Paint;
  backtrace: Settings["backtrace"];
}

function marksOf({ location, userLocation, label, related }: Remark, tone: Tone): Mark[] {
  const marks: Mark[] = related.map((other) => ({ location: other.location, label: other.label }));
  if (location && userLocation && place(location) !== place(userLocation)) {
    marks.unshift({ location: userLocation, label: "reached from here" });
  }
  const guilty = location ?? userLocation;
  return guilty ? [{ location: guilty, label, tone }, ...marks] : marks;
}

/** The calls that led to the innermost of the user's frames. */
function callers(frames: readonly BacktraceFrame[]): string {
  return frames
    .filter(({ std }) => !std)
    .slice(1)
    .map(({ location }) => `\n${place(location)}`)
    .join("");
}

function titled(title: string, rows: readonly string[]): string {
  return [`${title}:`, ...rows.map((row) => `  ${row}`)].join("\n");
}

/** The backtraces that say more than the marks do, each under its title. */
function backtracesOf(remark: Remark, { backtrace, paint }: Style): string[] {
  if (backtrace === "off") return [];
  const rowsOf = ({ backtrace: frames, location }: Remark | Related): string[] =>
    backtrace === "full"
      ? fullBacktrace(frames, paint)
      : shortBacktrace(frames, paint, { location, userCrates: remark.userCrates });

  const ownCallers = callers(remark.backtrace);
  const others = remark.related.flatMap((other) => {
    const { role, label, backtrace: frames } = other;
    const otherThread = role === "other-access" || role === "waiting" || role === "running";
    // A weak ordering is wrong on its own line, whatever called that.
    const isWeak = role === "weak-ordering";
    const saysMore = otherThread || (role !== "cycle" && !isWeak && !ownCallers.endsWith(callers(frames)));
    const title = otherThread
      ? `backtrace of "${oneLine(label)}"`
      : isWeak
        ? `backtrace of the weak ordering at line ${other.location.line}`
        : `backtrace when ${role === "cycle" ? "looping" : role === "panic" ? "panicking" : oneLine(String(role))}`;
    return frames.length > 0 && (saysMore || backtrace === "full") ? [titled(title, rowsOf(other))] : [];
  });
  const own = rowsOf(remark);
  const elsewhere = remark.thread !== undefined && remark.thread !== "main";
  if (own.length === 0 || (own.length === 1 && others.length === 0 && !elsewhere && remark.location)) return others;
  const name = oneLine(remark.thread ?? "");
  const thread = /^thread \d+$/.test(name) ? name : `thread \`${name}\``;
  return [titled(elsewhere ? `backtrace, on ${thread}` : "backtrace", own), ...others];
}

function tell(heading: string, tone: Tone, remark: Remark, style: Style, moreNotes: string[] = []): string {
  const { paint, sources } = style;
  const marks = marksOf(remark, tone);
  const margin = " ".repeat(gutterFor(marks) + 1);
  const message = neutralise(remark.message).replaceAll("\n", `\n${margin}  `);
  const threads = threadLines(remark);
  const notes = [
    ...[...remark.notes, ...moreNotes].map(neutralise),
    ...(threads.length > 0 ? [titled("threads", threads)] : []),
    ...backtracesOf(remark, style),
  ];
  return [
    paint(tone, heading) + paint("strong", `: ${message}`),
    ...snippet(marks, sources, paint),
    ...notes.map((note) => `${margin}${paint("frame", "=")} ${note.trimEnd().replaceAll("\n", `\n${margin}  `)}`),
    "",
  ].join("\n");
}

export function tellFinding(finding: Finding, style: Style): string {
  const { count = 1 } = finding;
  return tell(`error[${finding.kind}]`, "error", finding, style, count > 1 ? [`this happened ${count} times`] : []);
}

export function tellNotice(notice: Notice, style: Style): string {
  return tell(notice.severity, notice.severity, notice, style);
}

const endings = {
  unsupported: [
    "no verdict[unsupported]",
    "warning",
    "this says nothing against the program: mirscope cannot run it past here",
  ],
  limit: ["no verdict[limit]", "warning", "the rest of the run was not checked"],
  "bad-input": ["error", "error"],
  internal: ["internal error", "error", "this is a fault in mirscope, not in the program"],
} as const;

/** All that went wrong in a run, as paragraphs. A suppressed finding is left to the summary. */
export function tellRun(run: ReportRun, style: Style): string[] {
  const findings = run.findings.filter((finding) => finding.suppressed === undefined);
  const told = findings.map((finding) => tellFinding(finding, style));
  if (findings.length > 1 && findings[0].kind !== "leak") {
    told.push(
      `${style.paint("note", "note")}: the run went on after the first finding, so later ones may follow from it\n`,
    );
  }
  if (run.stop) {
    const [heading, tone, ...notes] = endings[run.stop.kind];
    told.push(tell(heading, tone, run.stop, style, notes));
  }
  if (run.story !== undefined && run.story.length > 0) {
    const effort = run.explored ? `, found in ${counted(run.explored.runs, "run")}` : "";
    const rows = storyLines(run.story).map((row) => `   ${row}\n`);
    told.push(`${style.paint("note", "note")}: the schedule${effort}:\n${rows.join("")}`);
  }
  for (const injection of run.injected ?? []) {
    told.push(`${style.paint("note", "note")}: ${oneLine(injectionNote(injection))}\n`);
  }
  if (run.fuzz?.panic) told.push(tell("error", "error", run.fuzz.panic, style));
  return [...told, ...fuzzParagraphs(run, style.paint)];
}

/** The command that repeats a run, and what it leaves out. */
export function reproductionLines({ reproduce, reproduceNotes = [] }: ReportRun, paint: Paint): string[] {
  if (!reproduce) return [];
  const notes = reproduceNotes.map((note) => `   ${paint("frame", "=")} ${oneLine(note)}`);
  return [`${paint("note", "to reproduce")}: ${oneLine(reproduce)}`, ...notes];
}
