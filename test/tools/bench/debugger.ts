/** `npm run bench:debugger`: what running under the debugger costs, and how soon it answers. */
import { readFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { DebugClient } from "@vscode/debugadapter-testsupport";
import type { CustomRequests } from "../../../adapter/protocol/debug";
import { geometricMean, measure } from "./measure";
import { programsIn } from "./programs";

const usage = `Usage: npm run bench:debugger -- [PROGRAM…] [OPTIONS]

  --scale N    Runs the programs to their breakpoints at N times their size. Default 10.
  --runs N     Takes the best of N runs, plain and debugged in turn. Default 3.
  --only PART  "breakpoint", "latency" or "timeline".
  --seconds N  How long the program runs before its timeline is asked for. Default 60.
`;

const folder = join(dirname(__dirname), "test/tools/bench");
const threadId = 1;
const SAMPLES = 15;
const HEADING = `${"ms".padEnd(44)}    first  median   worst`;

async function timed(action: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

class Session extends DebugClient {
  constructor(private readonly program: string) {
    super(process.execPath, join(__dirname, "dap.js"), "mirscope");
    this.defaultTimeout = 3_600_000;
  }

  async breakAt(...lines: number[]): Promise<void> {
    await this.send("setBreakpoints", { source: { path: this.program }, breakpoints: lines.map((line) => ({ line })) });
  }

  async runTo(line: number, args: string[]): Promise<void> {
    await this.start();
    await this.initializeRequest();
    await this.customRequest("launch", { program: this.program, args });
    await this.breakAt(line);
    await this.move("configurationDone");
  }

  async move(command: string, args: object = { threadId }): Promise<void> {
    await Promise.all([this.waitForEvent("stopped"), this.customRequest(command, args)]);
  }

  async ask<Name extends keyof CustomRequests>(
    name: Name,
    args: CustomRequests[Name]["arguments"],
  ): Promise<CustomRequests[Name]["body"]> {
    return (await this.customRequest(name, args)).body as CustomRequests[Name]["body"];
  }

  /** What an editor asks for when a variable is opened: its row, its facts and its last page. */
  async open(expression: string): Promise<void> {
    const { variablesReference, indexedVariables = 0 } = (await this.evaluateRequest({ expression })).body;
    await this.variablesRequest({ variablesReference, filter: "named" });
    await this.variablesRequest({ variablesReference, filter: "indexed", start: indexedVariables - 100, count: 100 });
  }
}

function lineWith(file: string, text: string): number {
  return (
    readFileSync(file, "utf8")
      .split("\n")
      .findLastIndex((line) => line.includes(text)) + 1
  );
}

/** The breakpoint is on the last line of `main`, so the function that holds it runs all the while. */
async function toBreakpoints(names: string[], scale: number, runs: number): Promise<void> {
  const chosen = programsIn(folder).filter(
    ({ name, size, manifest }) => size && !manifest && (names.length === 0 || names.includes(name)),
  );
  console.log("program       plain s  debugged s  ratio");
  const ratios: number[] = [];
  for (const { name, file, size = 0 } of chosen) {
    const plainly = (args: string[]): number =>
      measure([process.execPath, join(__dirname, "cli.js"), "run", basename(file), "--", ...args], {}, tmpdir())
        .seconds;
    const args = [String(size * scale)];
    // The export is cached by the path that the compiler is given, so this spells it as the adapter does.
    process.chdir(dirname(file));
    plainly([String(size)]);
    let [plain, debugged] = [Infinity, Infinity];
    for (let run = 0; run < runs; run++) {
      plain = Math.min(plain, plainly(args));
      const session = new Session(file);
      debugged = Math.min(debugged, (await timed(() => session.runTo(lineWith(file, "}"), args))) / 1000);
      await session.stop();
    }
    ratios.push(debugged / plain);
    console.log(
      name.padEnd(12),
      plain.toFixed(2).padStart(8),
      debugged.toFixed(2).padStart(11),
      (debugged / plain).toFixed(2).padStart(6),
    );
  }
  console.log(`geometric mean ${geometricMean(ratios).toFixed(2)}, worst ${Math.max(...ratios).toFixed(2)}\n`);
}

async function sample(title: string, action: () => Promise<unknown>, before?: () => Promise<unknown>): Promise<void> {
  const times: number[] = [];
  while (times.length < SAMPLES) {
    await before?.();
    times.push(await timed(action));
  }
  printSamples(title, times);
}

function printSamples(title: string, times: number[]): void {
  const [first] = times;
  times.sort((a, b) => a - b);
  console.log(
    title.padEnd(44),
    [first, times[SAMPLES >> 1], times[SAMPLES - 1]].map((ms) => ms.toFixed(0).padStart(8)).join(""),
  );
}

async function latencies(): Promise<void> {
  const program = join(folder, "debugged.rs");
  const session = new Session(program);
  await session.runTo(lineWith(program, "// both are there"), []);
  console.log(HEADING);
  await sample("open a Vec of 100", () => session.open("small"));
  await sample("open a Vec of 1,000,000", () => session.open("large"));

  await session.move("mirscope/travel", { position: { step: 10_000_000, statement: 0 } });
  await sample("step back, ten million steps in", () => session.move("stepBack"));
  await session.breakAt(lineWith(program, "names.insert"));
  await session.move("continue");
  await session.breakAt();
  const run = async (): Promise<void> => {
    await session.continueRequest({ threadId });
    await sleep(150);
  };
  await sample("pause", () => session.move("pause"), run);
  const pause = (lookMs: number) => async (): Promise<void> => {
    await run();
    await session.move("pause");
    await sleep(lookMs);
  };
  await sample("step back in a map, straight after a pause", () => session.move("stepBack"), pause(0));
  await sample("the same, half a second later", () => session.move("stepBack"), pause(500));
  await session.stop();
}

/** Each sample is at a stop of its own, so that nothing is left from the last. */
async function timeline(seconds: number): Promise<void> {
  const program = join(folder, "debugged.rs");
  const session = new Session(program);
  await session.runTo(lineWith(program, "for round in"), []);
  await session.breakAt();
  const runFor = async (ms: number): Promise<void> => {
    await session.continueRequest({ threadId });
    await sleep(ms);
    await session.move("pause");
  };
  await runFor(1000 * seconds);
  const times: Record<string, number[]> = {};
  const note = async (title: string, action: () => Promise<unknown>): Promise<unknown> =>
    (times[title] ??= []).push(await timed(action));
  let steps = 0;
  for (let count = 0; count < SAMPLES; count++) {
    if (count > 0) await runFor(150);
    const { stackFrames } = (await session.stackTraceRequest({ threadId })).body;
    const frameId = stackFrames.find(({ name }) => name === "main")?.id ?? 0;
    const [{ variablesReference }] = (await session.scopesRequest({ frameId })).body.scopes;
    const { allocation } = await session.ask("mirscope/borrows", { expression: "names", frameId });
    const variables = (): Promise<unknown> => session.variablesRequest({ variablesReference });
    const page = async (): Promise<void> => {
      const { events, horizon } = await session.ask("mirscope/timelinePage", { allocation: allocation.id });
      if (events.length === 0) throw new Error("the first page is empty");
      steps ||= horizon;
    };
    await Promise.all([note("the first page of a timeline", page), note("variables, during that page", variables)]);

    // The next motion cancels it.
    void session.ask("mirscope/timeline", { allocation: allocation.id }).catch(() => undefined);
    await sleep(300);
    await note("variables, during a whole timeline", variables);
  }
  console.log(`\nAfter ${seconds} s and ${steps} steps:\n${HEADING}`);
  for (const [title, samples] of Object.entries(times)) printSamples(title, samples);
  await session.stop();
}

async function main(): Promise<void> {
  const text = { type: "string" } as const;
  const options = {
    scale: text,
    runs: text,
    only: text,
    seconds: text,
    help: { type: "boolean", short: "h" },
  } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const [scale, runs] = [Number(values.scale ?? 10), Number(values.runs ?? 3)];
  const seconds = Number(values.seconds ?? 60);
  if (values.help || !(scale >= 1 && runs >= 1 && seconds > 0)) return console.log(usage);
  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}\n`);
  const wants = (part: string): boolean => (values.only ?? part) === part;
  if (wants("breakpoint")) await toBreakpoints(positionals, scale, runs);
  if (wants("latency")) await latencies();
  if (wants("timeline")) await timeline(seconds);
}

void main();
