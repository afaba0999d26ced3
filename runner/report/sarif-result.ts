/** One finding as a SARIF result. GitHub ignores `stacks`, so what led to the finding is also told in `codeFlows`. */
import { type BacktraceFrame, findingKinds, type Location, type Related } from "../../interpreter";
import type { ReportFinding, ReportRun } from "./model";
import { place } from "./paths";
import { escaped, message, type Places } from "./sarif-places";

/** GitHub shows 100 locations of a result and 1,000 steps of its flows, and refuses a file with ten times as many. */
const mostRelated = 99;
const mostFrames = 100;
const mostScheduleSteps = 600;

/** GitHub requires a location, so a finding that has none goes on the package's manifest. */
const manifest: Location = { file: "Cargo.toml", line: 1, column: 1, endLine: 1, endColumn: 1 };

interface Step {
  location: Location;
  label: string;
}

function outsideStd(backtrace: BacktraceFrame[]): Location[] {
  return backtrace.filter(({ std }) => !std).map(({ location }) => location);
}

/** Code hosts show only results that lie in the checkout. */
function primaryOf(finding: ReportFinding, run: ReportRun, places: Places): Location {
  const { userLocation, location, backtrace, related } = finding;
  const all = [userLocation, location, ...outsideStd(backtrace), ...related.map((one) => one.location), run.location];
  const known = all.filter((one) => one !== undefined);
  return known.find((one) => places.isInCheckout(one)) ?? known.at(0) ?? manifest;
}

/** Events whose time is not known keep their order, after the others. */
function inOrderOfTime(events: Related[]): Related[] {
  const never = { step: Number.MAX_SAFE_INTEGER, statement: 0 };
  return events.toSorted(
    ({ position: a = never }, { position: b = never }) => a.step - b.step || a.statement - b.statement,
  );
}

function codeFlows(finding: ReportFinding, run: ReportRun, primary: Location, places: Places): object[] | undefined {
  /** A code host cannot show a dependency's source, so the user's call comes before it. */
  const stepsOf = ({ location, label, backtrace }: Step & { backtrace: BacktraceFrame[] }): Step[] => {
    const call = [location, ...outsideStd(backtrace)].find((one) => places.isInCheckout(one)) ?? location;
    return [...(call === location ? [] : [{ location: call, label: `in this call: ${label}` }]), { location, label }];
  };
  const label = finding.label || finding.message;
  const end = { location: finding.location ?? primary, label, backtrace: finding.backtrace };
  const events = inOrderOfTime(finding.related.slice(0, mostRelated));
  const schedule = (run.story ?? []).slice(-mostScheduleSteps).flatMap(({ text, location, userLocation }) => {
    const at = userLocation ?? location;
    return at ? [{ location: at, label: text }] : [];
  });
  const calls = finding.backtrace
    .filter(({ std }) => !std)
    .slice(0, mostFrames)
    .map((frame) => ({ location: frame.location, label: `in \`${frame.function}\`` }));
  const flows: [title: string, steps: Step[]][] = [
    ["What led to the finding", events.length > 0 ? [...events, end].flatMap(stepsOf) : []],
    ["The schedule of the threads", schedule.length > 0 ? [...schedule, ...stepsOf(end)] : []],
    ["The calls that reached the finding", calls.reverse()],
  ];
  const told = flows.filter(([, steps]) => steps.length > 1);
  if (told.length === 0) return undefined;
  return told.map(([title, steps]) => ({
    message: message(title),
    threadFlows: [{ locations: steps.map((step) => ({ location: places.located(step.location, step.label) })) }],
  }));
}

function stacks(finding: ReportFinding, places: Places): object[] {
  const all = [{ label: "backtrace", backtrace: finding.backtrace }, ...finding.related.slice(0, mostRelated)]
    .filter(({ backtrace }) => backtrace.length > 0)
    .map(({ label, backtrace }) => ({
      message: message(label),
      frames: backtrace.slice(0, mostFrames).map((frame) => ({
        module: frame.crate,
        location: { ...places.located(frame.location), logicalLocations: [{ fullyQualifiedName: frame.function }] },
      })),
    }));
  // The schema wants them distinct.
  return [...new Map(all.map((stack) => [JSON.stringify(stack), stack])).values()];
}

/** A finding, the first run that had it, and the names of all that did. */
export interface Occurrences {
  finding: ReportFinding;
  run: ReportRun;
  names: string[];
}

/** A `brief` result leaves out the largest parts that GitHub does not show. */
export function sarifResult({ finding, run, names }: Occurrences, places: Places, brief: boolean): object {
  const primary = primaryOf(finding, run, places);
  const inner = finding.location && place(finding.location) !== place(primary) && finding.location;
  const related = [
    ...(inner ? [{ location: inner, label: finding.label }] : []),
    ...finding.related.slice(0, mostRelated),
  ];
  // GitHub shows a related location only if the message links to it.
  const links = related.map(({ label }, id) => `${escaped(label)} ([source](${id}))`);
  const lines = [finding.message || finding.kind, ...finding.notes].map(escaped);
  const repeat = run.reproduce === undefined ? [] : [escaped(`to reproduce: ${run.reproduce}`)];
  return {
    ruleId: finding.kind,
    ruleIndex: findingKinds.indexOf(finding.kind),
    level: "error",
    message: { text: [...lines, ...links, ...repeat].join("\n") },
    locations: [places.located(primary, inner ? undefined : finding.label)],
    partialFingerprints: places.fingerprints(primary),
    relatedLocations: related.map(({ location, label }, id) => ({ id, ...places.located(location, label) })),
    codeFlows: codeFlows(finding, run, primary, places),
    stacks: brief ? undefined : stacks(finding, places),
    suppressions: finding.suppressed === undefined ? [] : [{ kind: "external", justification: finding.suppressed }],
    occurrenceCount: names.length,
    properties: {
      runs: brief ? names.slice(0, 10) : names,
      reproduce: run.reproduce,
      reproduceNotes: run.reproduceNotes,
    },
  };
}
