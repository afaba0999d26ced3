/**
 * When two runs have met the same problem. Sizes, addresses and names in a message differ from test to test, and so
 * does what each test does in its own function. The places in the code that the tests share do not.
 */
import type { BacktraceFrame, Finding, Location, Related, Remark } from "../../interpreter";
import type { ReportRun, Stop } from "./model";
import { place } from "./paths";

type Event = Pick<Remark, "location" | "backtrace">;

function frameOf({ location, backtrace }: Event): BacktraceFrame | undefined {
  return backtrace.find((frame) => location !== undefined && place(frame.location) === place(location));
}

/** `walk::<u8>::{closure#0}` is part of `walk`. */
function functionOf(frame: BacktraceFrame | undefined): string | undefined {
  if (frame === undefined) return undefined;
  let depth = 0;
  const outside = frame.function.replaceAll("->", "").replace(/[<>]|[^<>]+/g, (part) => {
    depth += part === "<" ? 1 : part === ">" ? -1 : 0;
    return depth > 0 || part === ">" ? "" : part;
  });
  return `${frame.location.file} ${outside
    .replace(/::\{.*/, "")
    .split(":")
    .filter(Boolean)
    .join("::")}`;
}

/** Whether it happened outside the function that its thread began with: a test, `main`, or a closure in one. */
function isShared(event: Event): boolean {
  return functionOf(frameOf(event)) !== functionOf(event.backtrace.findLast(({ std }) => !std));
}

function places(events: readonly { location?: Location }[]): string[] {
  return [...new Set(events.flatMap(({ location }) => (location ? [place(location)] : [])))].sort();
}

function having(related: readonly Related[], ...roles: Related["role"][]): Related[] {
  return related.filter(({ role }) => roles.includes(role));
}

/** Numbers in a name, which is in backticks, are kept. */
function withoutNumbers(message: string): string {
  return message.replace(/(`[^`]*`)|\b(?:0x[\da-f]+|\d+)\b/g, (_, name?: string) => name ?? "#");
}

/** The same kind at the same place, made wrong by the same lines of shared code. */
export function findingIdentity(finding: Finding): string {
  const { kind, location, related, message } = finding;
  if (location === undefined) return JSON.stringify([kind, withoutNumbers(message)]);
  if (kind === "data-race" || kind === "deadlock") {
    // The schedule decides which of the threads the headline points at.
    const sides = [finding, ...having(related, "other-access", "waiting")];
    return JSON.stringify([kind, places(sides.some(isShared) ? sides.filter(isShared) : sides)]);
  }
  return JSON.stringify([kind, place(location), places(having(related, "invalidated", "freed").filter(isShared))]);
}

export function stopIdentity(stop: Stop): string {
  const { kind, message, related } = stop;
  switch (kind) {
    case "unsupported":
      return JSON.stringify(isShared(stop) ? [kind, withoutNumbers(message), places([stop])] : [kind, message]);
    case "limit": {
      // A limit stops a loop at any of its lines.
      const waits = places(having(related, "waiting").filter(isShared));
      // Whatever the tasks of an async runtime wait for, its threads sleep in the same function.
      const isBlocked = stop.threads?.every(({ state }) => state === "waiting");
      const location = (isBlocked && stop.userLocation) || stop.location;
      return JSON.stringify([kind, withoutNumbers(message), functionOf(frameOf({ ...stop, location })), waits]);
    }
    case "bad-input":
    case "internal":
      return JSON.stringify([kind, message, places([stop])]);
  }
}

/** A failure with nothing found is the same only as another seed's of that test. */
export function failureIdentity(run: ReportRun): string {
  const panic = /^thread .* panicked at (.*):$/m.exec(run.output ?? "")?.[1];
  const injected = run.injected?.map(({ kind }) => kind).sort();
  return JSON.stringify([run.package, run.suite, run.name, run.exitCode, panic, injected]);
}

/** Remembers what has been told, so that each problem is told once. */
export class Reported {
  private readonly identities = new Set<string>();

  /** The run without what earlier ones have had; nothing, if that leaves nothing. */
  news(run: ReportRun): ReportRun | undefined {
    const isNew = (identity: string): boolean => !this.identities.has(identity);
    const findings = run.findings.filter((one) => one.suppressed === undefined && isNew(findingIdentity(one)));
    const stop = run.stop && isNew(stopIdentity(run.stop)) ? run.stop : undefined;
    const failed = run.outcome === "failed" || run.injected !== undefined;
    const news = [
      ...findings.map(findingIdentity),
      ...(stop ? [stopIdentity(stop)] : []),
      ...(failed ? [failureIdentity(run)].filter(isNew) : []),
    ];
    for (const identity of news) this.identities.add(identity);
    return news.length > 0 ? { ...run, findings, stop } : undefined;
  }
}
